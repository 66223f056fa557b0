# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The inner loops of recovery. Each included file serves the module of its name.

A base of a read is one byte: its symbol, plus four times its quality. Quality 0 is an N. Reads lie
back to back in `data`, and `edges` holds where each starts and the last one stops.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.list cimport PyList_GET_ITEM
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport exp, fabs, log, sqrt
from libc.stdint cimport uint16_t as u16
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memcpy, memset

import numpy as np

from constrained.bits.machine cimport *

cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void *)

cdef enum:
    PLAIN = 63  # the quality of a base that came with none
    # Counts and rates of errors are laid out alike:
    WRONG = 0  # for each quality
    CHANGED = 64  # for each way to be wrong: the XOR of the two symbols
    DELETED = 68  # for each distance from the word's nearer end, and last for all the rest
    NEAR = 15
    INSERTED = 84
    RATES = 85


cdef Py_ssize_t longest_of(const u8[::1] data, const i64[::1] edges) except -1:
    cdef Py_ssize_t longest = 0, i
    require(edges.shape[0] > 0 and edges[0] >= 0 and edges[edges.shape[0] - 1] <= data.shape[0])
    for i in range(edges.shape[0] - 1):
        require(edges[i] <= edges[i + 1])
        longest = max(longest, edges[i + 1] - edges[i])
    return longest


cdef class Arena:
    """Zeroed memory that lives as long as this object."""

    cdef void *blocks[32]
    cdef int count

    cdef void *take(self, Py_ssize_t size) except NULL:
        require(self.count < 32)
        self.blocks[self.count] = calloc(size + 64, 1)
        if not self.blocks[self.count]:
            raise MemoryError
        self.count += 1
        return self.blocks[self.count - 1]

    def __dealloc__(self):
        for i in range(self.count):
            free(self.blocks[i])


cdef void orient(u8 *target, const u8 *read, Py_ssize_t size, bint turned) noexcept nogil:
    cdef Py_ssize_t i
    if turned:
        for i in range(size):
            target[i] = read[size - 1 - i] ^ 3
    else:
        memcpy(target, read, size)


include "align.pxi"
include "reads.pxi"
include "locate.pxi"
include "pair.pxi"
include "cut.pxi"
include "cluster.pxi"
include "consensus.pxi"
include "guess.pxi"
