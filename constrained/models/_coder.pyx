# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The kinds of model, run on the coder in interval.pxi.

A model offers each choice as `edges`: cumulative probabilities from 0 to ONE. So the choices tile
the interval, and any digits decode to some word. Words advance in groups, position by position:
each word's steps depend on one another, and the other words' steps fill the wait.
"""

from libc.string cimport memcpy, memset

import numpy as np

from constrained.bits.machine cimport *

include "interval.pxi"

cdef enum:
    LANES = 64  # one bit each in `due`
    GUESS_BITS = 12


cdef int require_edges(const u64 *edges, Py_ssize_t count) except -1:
    cdef Py_ssize_t i
    require(count > 0 and edges[0] == 0 and edges[count] == ONE)
    for i in range(count):
        require(edges[i] <= edges[i + 1])
    return 0


cdef wide copy(u8 *target, const u8 *source, Py_ssize_t count, u8 *highest) noexcept nogil:
    memcpy(target, source, count)
    highest[0] = max(highest[0], largest(target, count))


cdef scratch(Py_ssize_t rows, Py_ssize_t size):
    """A row for each lane. An odd number of cache lines apart, they do not evict one another."""
    return np.empty((min(rows, <Py_ssize_t>LANES), 64 * (size // 64 + 1 | 1)), np.uint8)


cdef class Kernel:
    """Maps words to fractions of `length` digits, and back.

    The first `lead` digits of a fraction, read as a number, are its pick: one of `picks`.
    """

    cdef readonly Py_ssize_t n
    cdef readonly int q
    cdef Py_ssize_t memory  # bytes that a lane needs for the model's state, just before its word

    cdef void write(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        pass

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        pass

    cdef u64 first_range(self, const Base *base, int lead, u64 picks) except 0:
        require(self.n > 0 and 0 <= lead <= min(base.length, base.window_digits))
        cdef u64 whole = base.radix ** <u64>lead
        require(0 < picks <= whole)
        return picks * (base.floor * base.limb // whole)

    def compress(
        self, const u8[:, ::1] words, u8[:, ::1] bodies, const i64[::1] rows,
        int radix, Py_ssize_t length, int lead, u64 picks,
    ):
        """Code these rows of `words`, and write the digits after the lead to the same rows of
        `bodies`, which may be the same array. Return the picks, and which words fit."""
        require(2 <= radix <= 256 and 0 <= length - lead <= bodies.shape[1])
        require(words.shape[1] == self.n)
        require_rows(rows, min(words.shape[0], bodies.shape[0]))
        cdef Base base = make_base(radix, length)
        cdef u64 first = self.first_range(&base, lead, picks)
        cdef Py_ssize_t total = rows.shape[0], done = 0
        picked, fits = np.empty(total, np.int64), np.empty(total, np.bool_)
        cdef i64[::1] pick = picked
        cdef u8[::1] fit = fits, digits = np.empty(base.limbs * base.limb_digits, np.uint8)
        cdef u8[:, ::1] copies = scratch(total, self.memory + self.n)
        cdef u8[:, ::1] limbs = scratch(total, 4 * base.limbs)
        cdef Lane lanes[LANES]
        cdef int i, count
        cdef u8 highest = 0
        with nogil:
            while done < total:
                count = <int>min(copies.shape[0], total - done)
                for i in range(count):
                    lanes[i] = Lane(
                        0, first, 0, &copies[i, self.memory], 0, <u32 *>&limbs[i, 0], NULL, 0, 0
                    )
                    copy(lanes[i].word, &words[rows[done + i], 0], self.n, &highest)
                    shift_out(&lanes[i], &base)
                if highest >= self.q:
                    break
                self.write(lanes, count, &base)
                for i in range(count):
                    fit[done] = finish_writing(&lanes[i], &base, &digits[0])
                    pick[done] = gather(&digits[0], lead, radix)
                    memcpy(&bodies[rows[done], 0], &digits[lead], length - lead)
                    done += 1
        require(done == total)
        return picked, fits

    def expand(
        self, const u8[:, ::1] bodies, u8[:, ::1] words, const i64[::1] rows,
        int radix, Py_ssize_t length, int lead, u64 picks, const i64[::1] pick,
    ):
        """The inverse. Return which words `compress` maps back to the same digits."""
        require(2 <= radix <= 256 and 0 <= length - lead <= bodies.shape[1])
        require(words.shape[1] == self.n and pick.shape[0] == rows.shape[0])
        require_rows(rows, min(words.shape[0], bodies.shape[0]))
        cdef Base base = make_base(radix, length)
        cdef u64 first = self.first_range(&base, lead, picks)
        require_rows(pick, picks)
        cdef Py_ssize_t total = rows.shape[0], done = 0
        exacts = np.empty(total, np.bool_)
        cdef u8[::1] exact = exacts
        cdef u8[:, ::1] copies = scratch(total, self.memory + self.n)
        cdef u8[:, ::1] digits = scratch(total, length + base.window_digits)
        cdef Lane lanes[LANES]
        cdef int i, count
        cdef u8 highest = 0
        with nogil:
            while done < total:
                count = <int>min(copies.shape[0], total - done)
                for i in range(count):
                    scatter(&digits[i, 0], lead, radix, pick[done + i])
                    copy(&digits[i, lead], &bodies[rows[done + i], 0], length - lead, &highest)
                    memset(&digits[i, length], 0, base.window_digits)
                    lanes[i] = Lane(
                        gather(&digits[i, 0], base.window_digits, radix), first, 0,
                        &copies[i, self.memory], base.window_digits, NULL, &digits[i, 0], 0, 0,
                    )
                    shift_in(&lanes[i], &base)
                if highest >= radix:
                    break
                self.read(lanes, count, &base)
                for i in range(count):
                    exact[done] = finish_reading(&lanes[i], &base)
                    memcpy(&words[rows[done], 0], lanes[i].word, self.n)
                    done += 1
        require(done == total)
        return exacts

    def width(self, const u8[::1] word):
        """Return the width of a word's interval in base q, as numerator and denominator."""
        require(word.shape[0] == self.n > 0 and largest(&word[0], self.n) < self.q)
        cdef Base base = make_base(self.q, 128 * (self.n + 1))  # more digits than any word takes
        cdef u32[::1] limbs = np.empty(base.limbs, np.uint32)
        cdef u64 window = base.floor * base.limb
        cdef u8[:, ::1] own = scratch(1, self.memory + self.n)
        cdef Lane lane = Lane(0, window, 0, &own[0, self.memory], 0, &limbs[0], NULL, 0, 0)
        memcpy(lane.word, &word[0], self.n)
        self.write(&lane, 1, &base)
        return 0 if lane.failed else lane.range, int(window) * int(base.limb) ** int(lane.at)


include "automaton.pxi"
include "composition.pxi"
include "counting.pxi"
include "memoryless.pxi"
