# The arithmetic coder proper: an interval that narrows, and the digits that name a point in it.
#
# The coder sees the interval through a window of base-`radix` digits. Between steps,
# floor <= range <= floor * limb <= 2^63 and floor >= 2^39, so a step's rounding moves an edge by
# less than 2^-39 of the range. Every model's bound on its need rests on that.

cdef struct Base:
    u64 radix
    u64 floor
    u64 limb  # the window moves by this factor
    int floor_bits  # or 0, if floor is no power of two
    int limb_digits
    int window_digits
    Py_ssize_t length  # digits in the output
    Py_ssize_t limbs  # limbs that hold them

cdef struct Lane:  # one word's coder
    u64 low  # writing: the lower edge. Reading: how far above it the point lies.
    u64 range
    u64 state  # the model's own
    u8 *word
    Py_ssize_t at  # limbs written, or digits read
    u32 *limbs  # writing: the output, with carries still to be made
    u8 *digits  # reading: the input, with a window of zeros after it
    int excess  # writing: the digits past the end, as a signed number. It must end as 0.
    bint failed


cdef Base make_base(u64 radix, Py_ssize_t length) noexcept nogil:
    cdef Base base = Base(radix, 1, 1, 0, 0, 0, length, 0)
    while base.floor < 1ULL << 39:
        base.floor *= radix
        base.window_digits += 1
    while base.floor * base.limb <= ONE // radix:
        base.limb *= radix
        base.limb_digits += 1
    while radix & (radix - 1) == 0 and base.floor >> base.floor_bits > 1:
        base.floor_bits += 1
    base.window_digits += base.limb_digits
    base.limbs = length // base.limb_digits + 1
    return base


cdef inline void emit(Lane *lane, const Base *base, u64 limb) noexcept nogil:
    cdef i64 excess = lane.excess
    if lane.at < base.limbs:
        lane.limbs[lane.at] = <u32>limb
    else:
        if lane.at == base.limbs:
            excess = -<i64>((limb + base.limb // 2) // base.limb)
            lane.limbs[lane.at - 1] += <u32>-excess
        excess = excess * <i64>base.limb + <i64>limb
        lane.failed |= excess != 0 and excess != -1  # only -1 can still carry to 0
        lane.excess = -(excess != 0)
    lane.at += 1


cdef inline void shift_out(Lane *lane, const Base *base) noexcept nogil:
    cdef u64 limb
    if lane.range == 0:  # the model rules this word out
        lane.failed = True
        lane.range = base.floor
    while lane.range < base.floor:
        limb = lane.low >> base.floor_bits if base.floor_bits else lane.low // base.floor
        emit(lane, base, limb)
        lane.low = (lane.low - limb * base.floor) * base.limb
        lane.range *= base.limb


cdef inline void shift_in(Lane *lane, const Base *base) noexcept nogil:
    while lane.range < base.floor:
        lane.low *= base.limb
        if lane.at < base.length and base.radix == 2:
            lane.low += gather(lane.digits + lane.at, 24, 2)  # constants make this three products
        elif lane.at < base.length:
            lane.low += gather(lane.digits + lane.at, base.limb_digits, base.radix)
        lane.at += base.limb_digits
        lane.range *= base.limb


# Whether a lane's window must move after a step is a coin toss to the processor. So `put` and
# `take` only push a bit onto `due`, without a branch, and `settle` moves those windows together.

cdef inline u64 put(Lane *lane, u64 start, u64 stop, u64 floor, u64 due) noexcept nogil:
    lane.low += start
    lane.range = stop - start
    return 2 * due + (stop - start < floor)


cdef inline u64 take(Lane *lane, u64 start, u64 stop, u64 floor, u64 due) noexcept nogil:
    return put(lane, -start, stop - 2 * start, floor, due)


cdef inline void settle(Lane *last, u64 due, const Base *base, bint reading) noexcept nogil:
    while due:
        if reading:
            shift_in(last - lowest_bit(due), base)
        else:
            shift_out(last - lowest_bit(due), base)
        due &= due - 1


cdef inline u64 put_choice(Lane *lane, const u64 *edge, u64 floor, u64 due) noexcept nogil:
    return put(lane, scale(lane.range, edge[0]), scale(lane.range, edge[1]), floor, due)


cdef inline u64 take_choice(Lane *lane, const u64 *edge, u64 floor, u64 due) noexcept nogil:
    return take(lane, scale(lane.range, edge[0]), scale(lane.range, edge[1]), floor, due)


cdef inline u64 find(const Lane *lane, const u64 *edges, u64 count) noexcept nogil:
    """The choice whose part of the interval holds the point."""
    cdef u64 choice = 0, half
    while count > 1:
        half = count // 2
        choice += half & -<u64>(scale(lane.range, edges[choice + half]) <= lane.low)
        count -= half
    return choice


cdef u64 shortest(u64 low, u64 range, const Base *base) noexcept nogil:
    """The point of the interval with the fewest digits, and the smallest such, less `low`."""
    cdef u64 unit = base.floor, gap, best = 0
    while True:
        gap = low % unit
        gap = unit - gap if gap else 0
        if gap >= range:
            return best
        if unit == base.floor * base.limb:
            return gap
        best = gap
        unit *= base.radix


cdef bint finish_writing(Lane *lane, const Base *base, u8 *digits) noexcept nogil:
    """Write the shortest point to `digits`, and tell whether it fits in `length` of them."""
    cdef Py_ssize_t i
    cdef u64 limb, carry = 0
    emit(lane, base, (lane.low + shortest(lane.low, lane.range, base)) // base.floor)
    for i in range(base.limbs - 1, -1, -1):
        limb = carry + (lane.limbs[i] if i < lane.at else 0)
        if base.radix == 2:  # with constants, the compiler needs no division
            carry = limb >> 24
            scatter(digits + 24 * i, 24, 2, limb)
        elif base.radix == 4:
            carry = limb >> 22
            scatter(digits + 11 * i, 11, 4, limb)
        else:
            carry = limb // base.limb
            scatter(digits + i * base.limb_digits, base.limb_digits, base.radix, limb)
    i = base.limbs * base.limb_digits - base.length
    return not (lane.failed or lane.excess or largest(digits + base.length, i))


cdef bint finish_reading(Lane *lane, const Base *base) noexcept nogil:
    """Tell whether the point read is the one that `finish_writing` would have written."""
    cdef u64 window = base.floor * base.limb, point = 0
    cdef Py_ssize_t start = lane.at - base.window_digits
    if start < base.length:
        point = gather(lane.digits + start, base.window_digits, base.radix)
    if lane.at < base.length and largest(lane.digits + lane.at, base.length - lane.at):
        return False
    return shortest((point + window - lane.low) % window, lane.range, base) == lane.low
