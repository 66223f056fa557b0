# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Reading a wire at many positions. Zeros follow its end.

A position p is `(p - origin) * scale` bits into the wire.
"""

from libc.string cimport memcpy, memset

import numpy as np

from constrained.bits.machine cimport *


cdef inline u64 bits_at(const u8 *wire, Py_ssize_t size, u64 position) noexcept nogil:
    """At least 57 of them, from the top down."""
    cdef u64 at = position >> 3
    cdef u8[8] tail
    if seldom(at + 8 > <u64>size):
        memset(tail, 0, 8)
        if at < <u64>size:
            memcpy(tail, wire + at, size - at)
        return load_big(tail) << (position & 7)
    return load_big(wire + at) << (position & 7)


def rows_at(const u8[::1] wire, i64 origin, int scale, const i64[::1] positions, Py_ssize_t bits):
    """So many bits from each position, as packed rows."""
    require(bits > 0)
    cdef Py_ssize_t width = (bits + 7) // 8, count = positions.shape[0], size = wire.shape[0], i, j
    whole = np.empty(count * width + 8, np.uint8)  # each store runs on into the next row
    cdef u8[::1] room = whole
    cdef const u8 *start = &wire[0]
    cdef const u8 *source
    cdef u8 *row
    cdef u64 position
    with nogil:
        for i in range(count):
            row, position = &room[i * width], (positions[i] - origin) * scale
            if seldom((position >> 3) + width + 16 > <u64>size):
                for j in range(width):
                    row[j] = bits_at(start, size, position + 8 * j) >> 56
            else:
                source = start + (position >> 3)
                for j in range((width + 7) // 8):
                    store_big(
                        row + 8 * j,
                        load_big(source + 8 * j) << (position & 7)
                        | source[8 * j + 8] >> 8 - (position & 7),
                    )
            row[width - 1] &= 255 << 8 * width - bits
    return whole[: count * width].reshape(count, width)


def surviving(
    const u8[::1] wire, i64 origin, int scale, const i64[::1] positions,
    const unsigned short[:, ::1] table, int stride, Py_ssize_t steps,
):
    """The positions from which an automaton lives through so many steps, of `stride` bits each.

    It starts in state 1, dies in state 0, and has a successor for each value of the next 8 bits.
    """
    require(table.shape[0] > 1 and table.shape[1] == 256 and 0 < stride <= 8)
    cdef Py_ssize_t count = positions.shape[0], size = wire.shape[0], step = 0, i, kept
    result = np.array(positions)
    cdef i64[::1] alive = result
    cdef unsigned short[::1] states = np.ones(count, np.uint16)
    cdef const unsigned short *successors = &table[0, 0]
    cdef const u8 *start = &wire[0]
    cdef size_t state, most = table.shape[0] - 1
    cdef u64 bits
    cdef int some = 1
    with nogil:
        while step < steps and count:
            some = min(2 * some, 6, steps - step)  # of which one read holds the bits
            for i in range(count):
                bits = bits_at(start, size, (alive[i] - origin) * scale + step * stride)
                state = states[i]
                for _ in range(some):
                    state = successors[min(state, most) << 8 | bits >> 56]
                    bits <<= stride
                states[i] = <unsigned short>state
            kept = 0
            for i in range(count):  # with no branch, since none could be foreseen
                state = states[i]
                alive[kept], states[kept] = alive[i], <unsigned short>state
                kept += state != 0
            step, count = step + some, kept
    return result[:count]
