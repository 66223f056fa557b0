# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""A fixed pseudo-random permutation of bit strings, which docs/codewords.md defines.

A row is a head, and then a tail of up to 64 bits. The tail and a digest of the head are mixed into
a key, which takes the tail's place and masks the head. So the key gives the head back, and the
head the tail.
"""

from constrained.bits.machine cimport *


cdef extern from "permutation.h" nogil:
    u64 fold(u64 a, u64 b)
    u64 scalar(u64 x)
    int count_ones(u64 x)
    const u64 STEP "UINT64_C(0xA0761D6478BD642F)"


cdef struct Form:
    Py_ssize_t head  # its bits
    Py_ssize_t blocks  # of 64 bits, in the head
    u64 last  # the head's bits in its last block
    int tail  # its bits
    u64 most  # the greatest tail


cdef inline Form form_of(Py_ssize_t bits) noexcept nogil:
    cdef Form form
    form.tail = <int>min(bits, 64)
    form.head = bits - form.tail
    form.blocks = (form.head + 63) // 64
    form.last = swap_bytes(~<u64>0 << (64 * form.blocks - form.head))
    form.most = ~<u64>0 >> (64 - form.tail)
    return form


cdef inline u64 scramble(u64 x, int bits) noexcept nogil:
    cdef u64 most = ~<u64>0 >> (64 - bits)
    cdef int half = (bits + 1) // 2
    x &= most
    x = (x ^ x >> half) * 0x9E3779B97F4A7C15ULL & most
    x = (x ^ x >> half) * 0xBF58476D1CE4E5B9ULL & most
    x = (x ^ x >> half) * 0x94D049BB133111EBULL & most
    return x ^ x >> half


cdef inline u64 mix(u64 x, int bits) noexcept nogil:
    return scramble(x + STEP, bits)


cdef inline u64 unmix(u64 x, int bits) noexcept nogil:
    cdef u64 most = ~<u64>0 >> (64 - bits)
    cdef int half = (bits + 1) // 2
    x = (x ^ x >> half) * 0x319642B2D24D8EC3ULL & most
    x = (x ^ x >> half) * 0x96DE1B173F119089ULL & most
    x = (x ^ x >> half) * 0xF1DE83E19937733DULL & most
    return ((x ^ x >> half) - STEP) & most


cdef inline u64 key_of(u64 tail, u64 digest, int bits) noexcept nogil:
    return mix(mix(tail, bits) + digest, bits)


cdef inline u64 mask(u64 key, Py_ssize_t block) noexcept nogil:
    cdef u64 state = key + <u64>(block + 1) * STEP
    return fold(state ^ 0xE7037ED1A0B428DBULL, state)


cdef inline u64 digest(const u8 *row, Form form) noexcept nogil:
    cdef Py_ssize_t i, last = form.blocks - 1
    cdef u64 total = 0, salt = STEP  # with the STEP that `mix` would add
    for i in range(last):
        total += scramble(scalar(load(row + 8 * i, 8) + salt), 64)
        salt += STEP
    if form.blocks:
        total += scramble((load(row + 8 * last, 8) & form.last) + salt, 64)
    return total


cdef inline void mask_head(u8 *row, Form form, u64 key) noexcept nogil:
    cdef Py_ssize_t i, last = form.blocks - 1
    for i in range(last):
        store(row + 8 * i, 8, load(row + 8 * i, 8) ^ mask(key, i))
    if form.blocks:
        store(row + 8 * last, 8, load(row + 8 * last, 8) ^ mask(key, last) & form.last)


cdef inline u64 get_tail(const u8 *row, Form form) noexcept nogil:
    cdef int skip = form.head & 7
    if form.tail < 64:
        return swap_bytes(load(row, (form.tail + 7) // 8)) >> (64 - form.tail)
    row += form.head >> 3
    if skip:
        return load_big(row) << skip | row[8] >> (8 - skip)
    return load_big(row)


cdef inline void set_tail(u8 *row, Form form, u64 tail) noexcept nogil:
    cdef int skip = form.head & 7
    if form.tail < 64:
        store(row, (form.tail + 7) // 8, swap_bytes(tail << (64 - form.tail)))
        return
    row += form.head >> 3
    if skip:
        row[8] = <u8>(tail << (8 - skip))
        tail = <u64>(row[0] >> (8 - skip)) << (64 - skip) | tail >> skip
    store_big(row, tail)


cdef inline void forwards(u8 *row, Form form) noexcept nogil:
    cdef u64 key = key_of(get_tail(row, form), digest(row, form), form.tail)
    mask_head(row, form, key)
    set_tail(row, form, key)


cdef inline void backwards(u8 *row, Form form) noexcept nogil:
    cdef u64 key = get_tail(row, form)
    mask_head(row, form, key)
    set_tail(row, form, unmix((unmix(key, form.tail) - digest(row, form)) & form.most, form.tail))


def permute(u8[:, ::1] rows, Py_ssize_t bits):
    """Permute the first `bits` bits of each packed row, in place."""
    require(0 < bits <= 8 * rows.shape[1])
    cdef Form form = form_of(bits)
    cdef Py_ssize_t row
    with nogil:
        for row in range(rows.shape[0]):
            forwards(&rows[row, 0], form)


def unpermute(u8[:, ::1] rows, Py_ssize_t bits):
    """The inverse of `permute`."""
    require(0 < bits <= 8 * rows.shape[1])
    cdef Form form = form_of(bits)
    cdef Py_ssize_t row
    with nogil:
        for row in range(rows.shape[0]):
            backwards(&rows[row, 0], form)


include "slots.pxi"
