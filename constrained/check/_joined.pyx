# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The walk of an automaton along a wire that comes in pieces."""

import numpy as np

from libc.stdint cimport uint16_t

from constrained.bits.machine cimport *


cdef class Follower:
    """Holds every state that the wire may be in: at first the start, and after a fault any.

    In the table, state 0 is dead and 1 is the start. A symbol past its columns is one not known.
    """

    cdef const i32[:, ::1] table
    cdef i32[::1] held
    cdef u8[::1] seen  # all zero between steps, but for the dead state
    cdef Py_ssize_t count

    def __cinit__(self, table):
        self.table = table.copy()
        require(len(table) >= 2 and np.asarray(self.table).view(np.uint32).max() < len(table))
        self.held, self.seen = np.ones(len(table), np.int32), np.zeros(len(table), np.uint8)
        self.seen[0] = self.count = 1

    def states(self):
        return np.array(self.held[:self.count])

    def advance(self, const uint16_t[::1] symbols, Py_ssize_t at):
        """Go on from `at`. Return the place of the first symbol that no state allows, or the end."""
        cdef Py_ssize_t total = symbols.shape[0]
        cdef size_t q = self.table.shape[1], state, after
        cdef const u32 *successors = <const u32 *>&self.table[0, 0]
        require(at >= 0)
        while at < total:
            if self.count == 1:
                state = self.held[0]
                while at < total - 1 and symbols[at] < q:
                    after = successors[state * q + symbols[at]]
                    if not after:
                        break
                    state, at = after, at + 1
                self.held[0] = <i32>state
            if symbols[at] >= q:
                self.forget()
            elif not self.step(symbols[at]):
                self.forget()
                if not self.step(symbols[at]):
                    self.forget()
                return at
            at += 1
        return total

    cdef void forget(self) noexcept:
        cdef Py_ssize_t i
        self.count = self.table.shape[0] - 1
        for i in range(self.count):
            self.held[i] = <i32>(i + 1)

    cdef bint step(self, Py_ssize_t symbol) noexcept:
        cdef Py_ssize_t i, kept = 0
        cdef i32 after
        for i in range(self.count):
            after = self.table[self.held[i], symbol]
            if not self.seen[after]:
                self.seen[after], self.held[kept] = 1, after
                kept += 1
        for i in range(kept):
            self.seen[self.held[i]] = 0
        self.count = kept
        return kept > 0
