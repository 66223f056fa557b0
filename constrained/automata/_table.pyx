# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The loops over a table of successors, in which state 1 is the start."""

import numpy as np

from constrained.bits.machine cimport *


cdef int require_table(const i32[:, ::1] table) except -1:
    require(table.shape[0] >= 2 and 2 <= table.shape[1] <= 256)
    require(np.asarray(table).view(np.uint32).max() < table.shape[0])
    return 0


cdef enum:
    ABREAST = 6  # words whose lookups overlap


def walk(const i32[:, ::1] table, const u8[:, ::1] words):
    """Return the state that each word ends in, from state 1."""
    require_table(table)
    cdef Py_ssize_t total = words.shape[0], n = words.shape[1], first = 0, at
    require(total * n == 0 or largest(&words[0, 0], total * n) < table.shape[1])
    result = np.empty(total, np.int32)
    cdef i32[::1] ends = result
    cdef const u32 *successors = <const u32 *>&table[0, 0]
    cdef const u8 *word[ABREAST]
    cdef size_t state[ABREAST]
    cdef size_t q = table.shape[1]
    cdef int i
    with nogil:
        while first < total:
            for i in range(ABREAST):
                word[i], state[i] = &words[min(first + i, total - 1), 0], 1
            for at in range(n):
                for i in range(ABREAST):
                    state[i] = successors[state[i] * q + word[i][at]]
            for i in range(ABREAST):
                ends[min(first + i, total - 1)] = <i32>state[i]
            first += ABREAST
    return result
