# The arithmetic coder proper: an interval that narrows, and the limbs that name a point in it.
#
# The coder sees the interval through a window of base-`radix` digits. Between steps,
# floor <= range <= floor * limb <= 2^63 and floor >= 2^39, so a step's rounding moves an edge by
# less than 2^-39 of the range. Every model's bound on its need rests on that.

cdef struct Base:
    u64 radix
    u64 floor
    u64 limb  # the window moves by this factor
    int bits  # of a digit, or 0 if the radix is no power of two
    int floor_bits
    int floor_digits
    int limb_digits
    Py_ssize_t length  # digits in the fraction
    i32 limbs  # limbs that hold them

cdef struct Lane:  # one word's coder: as small as can be, so that hundreds stay in the cache
    u64 low  # writing: the lower edge. Reading: how far above it the point lies.
    u64 range
    u32 *limbs  # writing: the output, with carries still to be made. Reading: the input.
    u8 held[8]  # the part of the word that the model is at
    u32 state  # the model's own
    i32 at  # limbs written or read

cdef struct Notes:  # what a lane seldom needs. They lie just before its limbs.
    u64 opening  # reading: the digits in the first window
    i32 excess  # writing: the digits past the end, as a signed number. It must end as 0.
    bint failed


cdef inline Notes *notes_of(const Lane *lane) noexcept nogil:
    return <Notes *>lane.limbs - 1


cdef Base make_base(u64 radix, Py_ssize_t length) noexcept nogil:
    cdef Base base = Base(radix, 1, 1, 0, 0, 0, 0, length, 0)
    while base.floor < 1ULL << 39:
        base.floor *= radix
        base.floor_digits += 1
    while base.floor * base.limb <= ONE // radix:
        base.limb *= radix
        base.limb_digits += 1
    if radix & (radix - 1) == 0:
        base.bits, base.floor_bits = lowest_bit(radix), lowest_bit(base.floor)
    base.limbs = <i32>(length // base.limb_digits + 1)
    return base


cdef inline void begin(Lane *lane, u64 low, u64 range) noexcept nogil:
    lane.low, lane.range, lane.state, lane.at = low, range, 0, 0
    notes_of(lane)[0] = Notes(low, 0, False)


cdef inline u64 modulo(u64 value, u64 power, const Base *base) noexcept nogil:
    """The remainder by a power of the radix."""
    return value & (power - 1) if base.bits else value % power


cdef inline u64 top_limb(u64 value, const Base *base) noexcept nogil:
    return value >> base.floor_bits if base.bits else value // base.floor


cdef apart overflow(Lane *lane, const Base *base, u64 limb) noexcept nogil:
    cdef Notes *notes = notes_of(lane)
    cdef i64 excess = notes.excess
    if lane.at == base.limbs:
        excess = -<i64>((limb + base.limb // 2) // base.limb)
        lane.limbs[lane.at - 1] += <u32>-excess
    excess = excess * <i64>base.limb + <i64>limb
    notes.failed |= excess != 0 and excess != -1  # only -1 can still carry to 0
    notes.excess = -(excess != 0)


cdef inline void emit(Lane *lane, const Base *base, u64 limb) noexcept nogil:
    if seldom(lane.at >= base.limbs):
        overflow(lane, base, limb)
    else:
        lane.limbs[lane.at] = <u32>limb
    lane.at += 1


cdef inlined shift_out(Lane *lane, const Base *base, u64 *low, u64 *range) noexcept nogil:
    """Move the window of a lane whose range is below the floor. Its interval may be held apart."""
    cdef u64 limb
    if seldom(range[0] == 0):  # the model rules this word out
        notes_of(lane).failed, range[0] = True, base.floor
        return
    while True:
        limb = top_limb(low[0], base)
        emit(lane, base, limb)
        low[0] = (low[0] - limb * base.floor) * base.limb
        range[0] *= base.limb
        if not seldom(range[0] < base.floor):
            return


cdef inlined shift_in(Lane *lane, const Base *base, u64 *low, u64 *range) noexcept nogil:
    while True:
        low[0] = low[0] * base.limb + (lane.limbs[lane.at] if lane.at < base.limbs else 0)
        range[0] *= base.limb
        lane.at += 1
        if not seldom(range[0] < base.floor):
            return


# Whether a lane's window must move after a step is a coin toss to the processor. So `put` and
# `take` only add the lane to a list, without a branch, and `settle` moves those windows together.

cdef struct Due:
    Lane **lanes
    size_t count
    u64 floor


cdef inline void put(Lane *lane, u64 start, u64 stop, Due *due) noexcept nogil:
    lane.low += start
    lane.range = stop - start
    due.lanes[due.count] = lane
    due.count += stop - start < due.floor


cdef inline void take(Lane *lane, u64 start, u64 stop, Due *due) noexcept nogil:
    put(lane, -start, stop - 2 * start, due)


cdef apart shift_all(Lane **lanes, size_t count, Base base, bint reading) noexcept nogil:
    cdef size_t i
    if reading:
        for i in range(count):
            shift_in(lanes[i], &base, &lanes[i].low, &lanes[i].range)
    else:
        for i in range(count):
            shift_out(lanes[i], &base, &lanes[i].low, &lanes[i].range)


cdef inline void settle(Due *due, const Base *base, bint reading) noexcept nogil:
    if due.count:
        shift_all(due.lanes, due.count, base[0], reading)
        due.count = 0


cdef inline u64 cut_at(u64 range, u64 edge) noexcept nogil:
    """The same as `scale`, with less work. Only a range that no step has narrowed can be ONE."""
    return edge if seldom(<i64>range < 0) else upper(2 * range, edge)


cdef inline void put_choice(Lane *lane, const u64 *edge, Due *due) noexcept nogil:
    put(lane, cut_at(lane.range, edge[0]), cut_at(lane.range, edge[1]), due)


cdef inline u64 take_choice(Lane *lane, const u64 *edges, u64 count, Due *due) noexcept nogil:
    """Take the choice whose part of the interval holds the point, and return it."""
    cdef u64 low = lane.low, range = lane.range, start = 0, stop = range, choice = 0, half
    while count > 1:
        half = count // 2
        choice += half & -keep_part(low, cut_at(range, edges[choice + half]), &start, &stop, 1)
        count -= half
    take(lane, start, stop, due)
    return choice


cdef u64 shortest(u64 low, u64 range, const Base *base) noexcept nogil:
    """The point of the interval with the fewest digits, and the smallest such, less `low`."""
    cdef u64 unit = base.floor, window = base.floor * base.limb, gap, best = 0
    while True:
        gap = modulo(low, unit, base)
        gap = unit - gap if gap else 0
        if gap >= range:
            return best
        if unit == window:
            return gap
        best = gap
        unit *= base.radix


cdef inline void finish_writing(Lane *lane, const Base *base) noexcept nogil:
    """Add the last limb of the shortest point, and zeros after it."""
    emit(lane, base, top_limb(lane.low + shortest(lane.low, lane.range, base), base))
    while lane.at < base.limbs:
        emit(lane, base, 0)


cdef bint finish_reading(const Lane *lane, const Base *base) noexcept nogil:
    """Tell whether the point read is the one that `finish_writing` would have written."""
    cdef u64 window = base.floor * base.limb, point = notes_of(lane).opening
    cdef i32 i
    for i in range(lane.at, base.limbs):
        if lane.limbs[i]:
            return False
    for i in range(max(0, lane.at - 4), lane.at):  # four limbs fill a window, in any radix
        point = modulo(point, base.floor, base) * base.limb
        point += lane.limbs[i] if i < base.limbs else 0
    return shortest(modulo(point + window - lane.low, window, base), lane.range, base) == lane.low
