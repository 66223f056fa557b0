# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Moving and counting symbols in bulk. Packed bits run from the most significant down."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.string cimport memchr, memcpy, memset

import numpy as np

from constrained.bits.machine cimport *

include "packing.pxi"
include "pieces.pxi"
include "letters.pxi"
include "rebase.pxi"
include "tally.pxi"
include "endings.pxi"

# A chunk passes through a few buffers. glibc would hand them back to the system after each chunk,
# and fault them in again for the next, until it has seen a larger block freed: see mallopt(3).
PyMem_RawFree(PyMem_RawMalloc(1 << 24))


def fresh(Py_ssize_t size):
    """Return bytes of any value, to be overwritten. They ask for large pages, to spare faults."""
    require(size >= 0)
    result = PyBytes_FromStringAndSize(NULL, size)
    ask_for_large_pages(PyBytes_AS_STRING(result), size)
    return result


cdef u64 STRIDE = 0x9E3779B97F4A7C15ULL


cdef inline u64 stirred(u64 x) noexcept nogil:
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL
    return x ^ x >> 31


cdef inline u64 keystream(u64 counter) noexcept nogil:
    """SplitMix64, as a function of its counter."""
    return stirred(counter * STRIDE)


cdef widest whiten_words(u8 *target, const u8 *source, Py_ssize_t count, u64 counter) noexcept nogil:
    cdef u64 state = counter * STRIDE  # a sum spares vectors a third of their products
    cdef Py_ssize_t i
    for i in range(count):
        store(target + 8 * i, 8, load(source + 8 * i, 8) ^ stirred(state))
        state += STRIDE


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
