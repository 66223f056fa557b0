# The arithmetic coder proper: an interval that narrows, and the limbs that name a point in it.
#
# The coder sees the interval through a window of base-`radix` digits. Between steps,
# floor <= range <= floor * limb <= 2^63 and floor >= 2^39, so a step's rounding moves an edge by
# less than 2^-39 of the range. Every model's bound on its need rests on that.

cdef extern from "lanes.h" nogil:
    enum: LANES, FEW, LOW, RANGE, STATE, HELD, AT, LIMBS, TABLE
    u64 narrow_lanes(const u64 *lanes, size_t count, u64 floor)

ctypedef u64 Lane  # one word's coder. lanes.h has its fields.

cdef struct Base:
    u64 radix
    u64 floor
    u64 limb  # the window moves by this factor
    int bits  # of a digit, or 0 if the radix is no power of two
    int floor_bits
    int floor_digits
    int limb_digits
    Py_ssize_t length  # digits in the fraction
    u64 limbs  # limbs that hold them
    u64 units  # at a power of two: a bit for each power of the radix, up to the window

cdef struct Flight:  # a group of lanes, and the memory that they work in
    Base base
    Lane *lanes
    Py_ssize_t count
    u8 *sheet
    Py_ssize_t word_offset

cdef struct Notes:  # what a lane seldom needs. They lie just before its limbs.
    u64 opening  # reading: the digits in the first window
    i32 excess  # writing: the digits past the end, as a signed number. It must end as 0.
    bint failed


cdef inline u32 *limbs_of(const Lane *lane) noexcept nogil:
    """Writing: the output, with carries still to be made. Reading: the input."""
    return <u32 *><size_t>lane[LIMBS]


cdef inline Notes *notes_of(const Lane *lane) noexcept nogil:
    return <Notes *>limbs_of(lane) - 1


cdef Base make_base(u64 radix, Py_ssize_t length) noexcept nogil:
    cdef Base base = Base(radix, 1, 1, 0, 0, 0, 0, length, 0, 0)
    while base.floor < 1ULL << 39:
        base.floor *= radix
        base.floor_digits += 1
    while base.floor * base.limb <= ONE // radix:
        base.limb *= radix
        base.limb_digits += 1
    if radix & (radix - 1) == 0:
        base.bits, base.floor_bits = lowest_bit(radix), lowest_bit(base.floor)
        for _ in range(base.floor_digits + base.limb_digits + 1):
            base.units = base.units << base.bits | 1
    base.limbs = length // base.limb_digits + 1
    return base


cdef inline void begin(Lane *lane, u64 low, u64 range) noexcept nogil:
    lane[LOW], lane[RANGE], lane[STATE], lane[HELD], lane[AT] = low, range, 0, 0, 0
    notes_of(lane)[0] = Notes(low, 0, False)


cdef inline u64 modulo(u64 value, u64 power, const Base *base) noexcept nogil:
    """The remainder by a power of the radix."""
    return value & (power - 1) if base.bits else value % power


cdef inline u64 top_limb(u64 value, const Base *base) noexcept nogil:
    return value >> base.floor_bits if base.bits else value // base.floor


cdef apart overflow(Lane *lane, const Base *base, u64 limb) noexcept nogil:
    cdef Notes *notes = notes_of(lane)
    cdef i64 excess = notes.excess
    if lane[AT] == base.limbs:
        excess = -<i64>((limb + base.limb // 2) // base.limb)
        limbs_of(lane)[lane[AT] - 1] += <u32>-excess
    excess = excess * <i64>base.limb + <i64>limb
    notes.failed |= excess != 0 and excess != -1  # only -1 can still carry to 0
    notes.excess = -(excess != 0)


cdef inline void emit(Lane *lane, const Base *base, u64 limb) noexcept nogil:
    if seldom(lane[AT] >= base.limbs):
        overflow(lane, base, limb)
    else:
        limbs_of(lane)[lane[AT]] = <u32>limb
    lane[AT] += 1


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
        low[0] = low[0] * base.limb + (limbs_of(lane)[lane[AT]] if lane[AT] < base.limbs else 0)
        range[0] *= base.limb
        lane[AT] += 1
        if not seldom(range[0] < base.floor):
            return


cdef inline void put(Lane *lane, u64 start, u64 stop) noexcept nogil:
    lane[LOW] += start
    lane[RANGE] = stop - start


cdef inline void take(Lane *lane, u64 start, u64 stop) noexcept nogil:
    lane[LOW] -= start
    lane[RANGE] = stop - start


cdef inlined shift_all(const Flight *flight, Base base, bint reading) noexcept nogil:
    cdef Lane *lanes = flight.lanes
    cdef Lane *end = lanes + flight.count
    cdef Lane *lane
    cdef u64 due, low, range
    while lanes < end:
        due = narrow_lanes(lanes, min(end - lanes, 64), base.floor)
        while due:
            lane, due = lanes + lowest_bit(due), due & (due - 1)
            low, range = lane[LOW], lane[RANGE]
            if reading:
                shift_in(lane, &base, &low, &range)
            else:
                shift_out(lane, &base, &low, &range)
            lane[LOW], lane[RANGE] = low, range
        lanes += 64


cdef apart settle(const Flight *flight, bint reading) noexcept nogil:
    """After a step of all lanes, move the windows that must move.

    Which those are is a coin toss to the processor, so `put` and `take` do not ask.
    """
    cdef Base base = flight.base
    if reading:
        shift_all(flight, base, True)
    elif base.bits:
        shift_all(flight, base, False)
    else:
        shift_all(flight, base, False)


cdef inline u64 cut_at(u64 range, u64 edge) noexcept nogil:
    """The same as `scale`, with less work. Only a range that no step has narrowed can be ONE."""
    return edge if seldom(<i64>range < 0) else upper(2 * range, edge)


cdef inline void put_choice(Lane *lane, const u64 *edge) noexcept nogil:
    put(lane, cut_at(lane[RANGE], edge[0]), cut_at(lane[RANGE], edge[1]))


cdef inline u64 take_choice(Lane *lane, const u64 *edges, u64 count) noexcept nogil:
    """Take the choice whose part of the interval holds the point, and return it."""
    cdef u64 low = lane[LOW], range = lane[RANGE], start = 0, stop = range, choice = 0, half
    while count > 1:
        half = count // 2
        choice += half & -keep_part(low, cut_at(range, edges[choice + half]), &start, &stop, 1)
        count -= half
    take(lane, start, stop)
    return choice


cdef u64 shortest(u64 low, u64 range, const Base *base) noexcept nogil:
    """The point of the interval with the fewest digits, and the smallest such, less `low`."""
    cdef u64 unit = base.floor, window = base.floor * base.limb, gap, best = 0
    if base.bits:  # the interval holds a multiple of each unit up to the first bit that it changes
        unit = base.units & ~0ULL >> (63 - highest_bit(low - 1 ^ low + range - 1))
        return -low & (1ULL << highest_bit(unit)) - 1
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
    emit(lane, base, top_limb(lane[LOW] + shortest(lane[LOW], lane[RANGE], base), base))
    while lane[AT] < base.limbs:
        emit(lane, base, 0)


cdef bint finish_reading(const Lane *lane, const Base *base) noexcept nogil:
    """Tell whether the point read is the one that `finish_writing` would have written."""
    cdef u64 window = base.floor * base.limb, point = notes_of(lane).opening
    cdef u64 i
    for i in range(lane[AT], base.limbs):
        if limbs_of(lane)[i]:
            return False
    for i in range(max(lane[AT], <u64>4) - 4, lane[AT]):  # four limbs fill a window, in any radix
        point = modulo(point, base.floor, base) * base.limb
        point += limbs_of(lane)[i] if i < base.limbs else 0
    return shortest(modulo(point + window - lane[LOW], window, base), lane[RANGE], base) == lane[LOW]
