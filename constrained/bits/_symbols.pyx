# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Moving and counting symbols in bulk. Packed bits run from the most significant down."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memchr, memcpy, memset

import numpy as np

from constrained.bits.machine cimport *

include "packing.pxi"
include "letters.pxi"
include "rebase.pxi"
include "tally.pxi"
include "endings.pxi"


cdef wide copy_bits(u8 *target, const u8 *source, int skip, Py_ssize_t bits) noexcept nogil:
    """Copy the bits after the first `skip` (0 to 8), and end the last byte with zeros."""
    cdef Py_ssize_t size = bits // 8, i
    cdef u64 high = BYTES * <u8>(255 << skip)
    cdef int rest = bits % 8, value
    if skip == 0:
        memcpy(target, source, size)
    elif size < 8:
        for i in range(size):
            target[i] = <u8>(source[i] << skip | source[i + 1] >> (8 - skip))
    else:
        for i in range(size // 8):
            store(target + 8 * i, 8, shifted(source + 8 * i, skip, high))
        store(target + size - 8, 8, shifted(source + size - 8, skip, high))
    if rest:
        value = source[size] << skip
        if skip + rest > 8:
            value |= source[size + 1] >> (8 - skip)
        target[size] = <u8>(value & 255 << (8 - rest))


cdef inline u64 shifted(const u8 *source, int skip, u64 high) noexcept nogil:
    return load(source, 8) << skip & high | load(source + 1, 8) >> (8 - skip) & ~high


def cut(const u8[::1] data, Py_ssize_t count, Py_ssize_t bits, Py_ssize_t width):
    """Return `count` pieces of `bits` bits, each filled up with zeros to a row of `width` bytes.

    The data may lack up to 7 bits at its end, which are then zeros too.
    """
    cdef Py_ssize_t present = 8 * data.shape[0], row, start, taken
    require(0 < bits <= 8 * width and 0 <= count <= (present + 7) // bits)
    result = np.empty((count, width), np.uint8)
    cdef u8[:, ::1] rows = result
    with nogil:
        for row in range(count):
            start = min(row * bits, present)
            taken = min(bits, present - start)
            copy_bits(&rows[row, 0], &data[start // 8], start % 8, taken)
            if (taken + 7) // 8 < width:
                memset(&rows[row, (taken + 7) // 8], 0, width - (taken + 7) // 8)
    return result


def splice(const u8[:, ::1] rows, Py_ssize_t bits):
    """The inverse of `cut`: return the first `bits` bits of every row, back to back."""
    require(0 < bits <= 8 * rows.shape[1])
    result = PyBytes_FromStringAndSize(NULL, (rows.shape[0] * bits + 7) // 8)
    cdef u8 *data = <u8 *>PyBytes_AS_STRING(result)
    cdef Py_ssize_t row, start
    cdef int used, head
    with nogil:
        for row in range(rows.shape[0]):
            start, used, head = row * bits // 8, row * bits % 8, 0
            if used:
                head = <int>min(8 - used, bits)
                data[start] |= (rows[row, 0] & 255 << (8 - head)) >> used
                start += 1
            copy_bits(data + start, &rows[row, 0], head, bits - head)
    return result


cdef inline u64 keystream(u64 counter) noexcept nogil:
    """SplitMix64, as a function of its counter."""
    counter *= 0x9E3779B97F4A7C15ULL
    counter = (counter ^ counter >> 30) * 0xBF58476D1CE4E5B9ULL
    counter = (counter ^ counter >> 27) * 0x94D049BB133111EBULL
    return counter ^ counter >> 31


cdef products whiten_words(u8 *target, const u8 *source, Py_ssize_t count, u64 counter) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        store(target + 8 * i, 8, load(source + 8 * i, 8) ^ keystream(counter + i))


def whiten(const u8[::1] data, u64 counter, Py_ssize_t size, bytes head=b""):
    """Return `head`, then the data filled up to `size` with zeros, XOR the keystream from `counter`."""
    require(head is not None and data.shape[0] <= size < 1LL << 40)
    result = PyBytes_FromStringAndSize(NULL, len(head) + size)
    cdef u8 *target = <u8 *>PyBytes_AS_STRING(result)
    memcpy(target, PyBytes_AS_STRING(head), len(head))
    target += len(head)
    cdef const u8 *source = &data[0]
    cdef Py_ssize_t length = data.shape[0], i
    with nogil:
        whiten_words(target, source, length // 8, counter)
        for i in range(length - length % 8, size):
            target[i] = <u8>(keystream(counter + i // 8) >> i % 8 * 8) ^ (source[i] if i < length else 0)
    return result


def mix(const u64[::1] counters):
    """Return the keystream's word at each counter."""
    result = np.empty(counters.shape[0], np.uint64)
    cdef u64[::1] words = result
    cdef Py_ssize_t i
    for i in range(counters.shape[0]):
        words[i] = keystream(counters[i])
    return result
