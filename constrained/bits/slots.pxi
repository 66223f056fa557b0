# The walk over slots that screening takes. It is here so that the permutation is inlined into it.
#
# A slot is a packed row, read as a number. Encoding walks up and decoding down, and both count
# brackets: a message's first slot is "(" and an open slot is ")".

from libc.string cimport memcpy

import numpy as np

cdef enum:
    GOES_ON = -1
    LOST = -2


cdef struct Walk:
    Form form
    u64 own  # the bits that tell a message's slots apart
    int direction
    i64 deepest


cdef inline Walk walk_of(Py_ssize_t bits, int redundancy, int direction, i64 deepest) noexcept:
    cdef Walk walk
    walk.form = form_of(bits)
    walk.own = (<u64>1 << redundancy) - 1
    walk.direction, walk.deepest = direction, deepest
    return walk


cdef void carry(u8 *slot, Py_ssize_t head, int direction) noexcept nogil:
    """Add 1 to the head, or take 1 from it."""
    while head:
        head -= 1
        slot[head >> 3] ^= 128 >> (head & 7)
        if (slot[head >> 3] >> (7 - (head & 7)) & 1) == (direction > 0):
            return


cdef inline bint wraps(u64 tail, Walk walk) noexcept nogil:
    return tail == (walk.form.most if walk.direction > 0 else 0)


cdef void advance(u8 *slot, Walk walk) noexcept nogil:
    cdef u64 tail = get_tail(slot, walk.form)
    if wraps(tail, walk):
        carry(slot, walk.form.head, walk.direction)
    set_tail(slot, walk.form, tail + walk.direction)


cdef inline int count_brackets(i64 *depth, u64 tail, bint is_open, Walk walk) noexcept nogil:
    """Take in one slot. Return 0 if it is the match, and otherwise GOES_ON or LOST."""
    cdef bint is_first = (tail & walk.own) == 0
    depth[0] += is_first if walk.direction > 0 else is_open
    if not 0 < depth[0] <= walk.deepest:
        return LOST
    depth[0] -= is_open if walk.direction > 0 else is_first
    return GOES_ON if depth[0] else 0


def images(
    const u8[:, ::1] slots, const i64[::1] rows, Py_ssize_t bits, int direction, Py_ssize_t count
):
    """Return the permuted form of `count` slots, from each of these rows' slot on."""
    cdef Py_ssize_t width = slots.shape[1], row, i
    require(0 < bits <= 8 * width and count > 0)
    require_rows(rows, slots.shape[0])
    cdef Walk walk = walk_of(bits, 0, direction, 0)
    result = np.empty((rows.shape[0] * count, width), np.uint8)
    cdef u8[:, ::1] made = result
    cdef u8 *image
    with nogil:
        for row in range(rows.shape[0]):
            image = &made[row * count, 0]
            memcpy(image, &slots[rows[row], 0], width)
            for i in range(count):
                if i + 1 < count:
                    memcpy(image + width, image, width)
                    advance(image + width, walk)
                forwards(image, walk.form)
                image += width
    return result


def match(
    u8[:, ::1] slots,
    i64[::1] depths,
    const i64[::1] rows,
    const u8[:, ::1] opens,
    Py_ssize_t bits,
    int redundancy,
    int direction,
    i64 deepest,
):
    """Walk these rows on, each over the slots of which its row of `opens` tells.

    Return for each the place of its match among them, or GOES_ON, or LOST.
    """
    require(0 <= redundancy < min(bits, 64) and bits <= 8 * slots.shape[1])
    require(opens.shape[0] == rows.shape[0] and depths.shape[0] == slots.shape[0])
    require_rows(rows, slots.shape[0])
    cdef Walk walk = walk_of(bits, redundancy, direction, deepest)
    result = np.empty(rows.shape[0], np.int64)
    cdef i64[::1] places = result
    cdef Py_ssize_t row, i
    cdef u8 *slot
    cdef int state
    with nogil:
        for row in range(rows.shape[0]):
            slot, places[row] = &slots[rows[row], 0], GOES_ON
            for i in range(opens.shape[1]):
                state = count_brackets(
                    &depths[rows[row]], get_tail(slot, walk.form), opens[row, i], walk
                )
                if state != GOES_ON:
                    places[row] = LOST if state == LOST else i
                    break
                advance(slot, walk)
    return result


cdef struct Counts:
    int symbol_bits
    Py_ssize_t n
    Py_ssize_t number
    const i64 *bounds  # for each count: a bit for each of its symbols, its least and its most


cdef inline void add_up(u64 block, int symbol_bits, i64 *sums) noexcept nogil:
    """Count the ones; for pairs of bits also the odd symbols, and the threes."""
    sums[0] += count_ones(block)
    if symbol_bits == 2:
        sums[1] += count_ones(block & 0x55 * BYTES)
        sums[2] += count_ones(block & block >> 1 & 0x55 * BYTES)


cdef inline u64 block_of(const u8 *row, Py_ssize_t i, u64 key, bint masked) noexcept nogil:
    return load(row + 8 * i, 8) if masked else load(row + 8 * i, 8) ^ mask(key, i)


cdef inline bint counts_hold(
    const u8 *row, Form form, u64 key, bint masked, const Counts *counts, int symbol_bits
) noexcept nogil:
    """Test the word with this key. Unless the row's head is `masked`, it is never written down."""
    cdef Py_ssize_t i, last = form.blocks - 1
    cdef i64 sums[3]
    cdef i64 each[4]
    cdef i64 total
    cdef int symbol
    cdef bint holds = True
    sums[0] = sums[1] = sums[2] = 0
    for i in range(last >> 1):
        add_up(block_of(row, 2 * i, key, masked), symbol_bits, sums)
        add_up(block_of(row, 2 * i + 1, key, masked), symbol_bits, sums)
    if last & 1:
        add_up(block_of(row, last - 1, key, masked), symbol_bits, sums)
    add_up(block_of(row, last, key, masked) & form.last, symbol_bits, sums)
    add_up(key, symbol_bits, sums)
    if symbol_bits == 1:  # then the only count is of ones
        return (counts.bounds[1] <= sums[0]) & (sums[0] <= counts.bounds[2])
    each[3] = sums[2]
    each[2] = sums[0] - sums[1] - sums[2]
    each[1] = sums[1] - sums[2]
    each[0] = counts.n - each[1] - each[2] - each[3]
    for i in range(counts.number):
        total = 0
        for symbol in range(4):
            total += scalar(each[symbol]) & -(counts.bounds[3 * i] >> symbol & 1)
        holds &= (counts.bounds[3 * i + 1] <= total) & (total <= counts.bounds[3 * i + 2])
    return holds


cdef inline i64 walk_row(u8 *row, Walk walk, const Counts *counts, int symbol_bits) noexcept nogil:
    """Turn a message into its codeword, or back. Return the slots tested, or 0 if it is lost."""
    cdef u64 key, tail = get_tail(row, walk.form), head_digest
    cdef i64 depth = 0, steps = 1
    cdef int state
    cdef bint is_open
    if walk.direction > 0:
        head_digest = digest(row, walk.form)
        key = key_of(tail, head_digest, 64)
        mask_head(row, walk.form, key)
        if counts_hold(row, walk.form, key, True, counts, symbol_bits):
            set_tail(row, walk.form, key)
            return 1
        mask_head(row, walk.form, key)
        state = count_brackets(&depth, tail, False, walk)
    else:
        key = tail
        is_open = counts_hold(row, walk.form, key, True, counts, symbol_bits)
        mask_head(row, walk.form, key)
        head_digest = digest(row, walk.form)
        tail = unmix(unmix(key, 64) - head_digest, 64)
        state = count_brackets(&depth, tail, is_open, walk)
    while state == GOES_ON:
        if wraps(tail, walk):
            carry(row, walk.form.head, walk.direction)
            head_digest = digest(row, walk.form)
        tail += walk.direction
        key = key_of(tail, head_digest, 64)
        is_open = counts_hold(row, walk.form, key, False, counts, symbol_bits)
        state = count_brackets(&depth, tail, is_open, walk)
        steps += 1
    if walk.direction > 0:
        mask_head(row, walk.form, key)
        tail = key
    set_tail(row, walk.form, tail)
    return 0 if state == LOST else steps


cdef wide walk_rows(
    u8 *rows,
    Py_ssize_t width,
    Py_ssize_t *count,
    Walk walk,
    const Counts *counts,
    i64 *steps,
    bint until_lost,
) noexcept nogil:
    cdef Py_ssize_t row
    walk.form.tail, walk.form.most = 64, ~<u64>0  # so that the compiler knows
    for row in range(count[0]):
        if counts.symbol_bits == 1:
            steps[row] = walk_row(rows + row * width, walk, counts, 1)
        else:
            steps[row] = walk_row(rows + row * width, walk, counts, 2)
        if until_lost and not steps[row]:
            count[0] = row + 1
            return


def walk_counts(
    u8[:, ::1] rows,
    const i64[:, ::1] bounds,
    int symbol_bits,
    Py_ssize_t bits,
    int redundancy,
    int direction,
    i64 deepest,
    bint until_lost,
):
    """The whole walk, in place, where words are the images themselves and the tests are counts.

    Return the slots tested for each row that it came to, and 0 for a row that is lost.
    """
    require(0 <= redundancy < 64 < bits <= 8 * rows.shape[1] and 1 <= symbol_bits <= 2)
    require(bounds.shape[0] > 0 and bounds.shape[1] == 3)
    require(symbol_bits == 2 or (bounds.shape[0] == 1 and bounds[0, 0] == 2))
    cdef Walk walk = walk_of(bits, redundancy, direction, deepest)
    cdef Counts counts = Counts(symbol_bits, bits // symbol_bits, bounds.shape[0], &bounds[0, 0])
    cdef Py_ssize_t count = rows.shape[0]
    result = np.empty(count, np.int64)
    cdef i64[::1] steps = result
    with nogil:
        walk_rows(&rows[0, 0], rows.shape[1], &count, walk, &counts, &steps[0], until_lost)
    return result[:count]
