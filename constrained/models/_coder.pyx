# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The kinds of model, run on the coder in interval.pxi.

A model offers each choice as `edges`: cumulative probabilities from 0 to ONE. So the choices tile
the interval, and any digits decode to some word. Words advance in groups, position by position:
each word's steps depend on one another, and the other words' steps fill the wait.
"""

from libc.string cimport memcpy, memmove, memset

import numpy as np

from constrained.bits._symbols cimport pack_row, unpack_row
from constrained.bits.machine cimport *

include "interval.pxi"
include "digits.pxi"

cdef extern from "abreast.h" nogil:
    size_t write_abreast(Lane *lanes, size_t count, const u64 *nodes, int q, int place, u64 mask)
    size_t read_abreast(Lane *lanes, size_t count, const u64 *nodes, int q, int place)
    size_t split_abreast(
        Lane *lanes, size_t count, u64 left, u64 each, u64 table, int place, bint reading
    )
    u64 guess_abreast(
        Lane *lanes, size_t count, const u64 *edges, const u8 *values, const u8 *guess,
        const u32 *points, size_t slot,
    )


cdef int require_edges(const u64 *edges, Py_ssize_t count) except -1:
    cdef Py_ssize_t i
    require(count > 0 and edges[0] == 0 and edges[count] == ONE)
    for i in range(count):
        require(edges[i] <= edges[i + 1])
    return 0


cdef inline u8 *word_of(const Lane *lane, const Flight *flight) noexcept nogil:
    """A lane's word, with its kernel's `step_bits` for each step, and room for 8 bytes more."""
    return <u8 *>limbs_of(lane) + flight.word_offset


cdef inline int place_of(size_t at, int bits) noexcept nogil:
    """How far up in HELD a step lies."""
    return 64 - bits - at * bits % 64


cdef inline u8 *held(Lane *lane) noexcept nogil:
    return <u8 *>&lane[HELD]


cdef inline size_t slot_of(size_t at) noexcept nogil:
    """Which byte of `held` a step of 8 bits is, in this machine's byte order."""
    cdef u64 steps = 0x0001020304050607ULL
    return (<u8 *>&steps)[at % 8]


cdef void fetch(const Flight *flight, size_t at, int bits) noexcept nogil:
    """Before each step of writing: see that the lanes hold it."""
    cdef Lane *lanes = flight.lanes
    cdef Py_ssize_t offset = flight.word_offset + at * bits // 8, i
    if at * bits % 64 == 0:
        for i in range(flight.count):
            lanes[i + HELD] = load_big(<u8 *>limbs_of(lanes + i) + offset)


cdef void flush(const Flight *flight, size_t at, int bits, size_t steps) noexcept nogil:
    """After each step of reading: see that it reaches the word."""
    cdef Lane *lanes = flight.lanes
    cdef Py_ssize_t offset = flight.word_offset + at * bits // 64 * 8, i
    if place_of(at, bits) == 0 or at == steps - 1:
        for i in range(flight.count):
            store_big(<u8 *>limbs_of(lanes + i) + offset, lanes[i + HELD])
            lanes[i + HELD] = 0


cdef struct Form:  # how words and bodies lie in their rows
    int symbol_bits
    int digit_bits
    Py_ssize_t word_size
    Py_ssize_t body_size
    u64 unit  # the range of one pick


cdef class Kernel:
    """Maps words to fractions of `length` digits, and back.

    The first `lead` digits of a fraction, read as a number, are its pick: one of `picks`. The rest
    are its body. Words and bodies have a byte for each symbol and digit. If they are `packed`, they
    have as few bits as hold one instead, and a row that is written is filled up with zeros.
    """

    cdef readonly Py_ssize_t n
    cdef readonly int q
    cdef Py_ssize_t memory  # bytes that a lane needs for the model's state, just before its word
    cdef int step_bits  # 8, or else just enough for a symbol
    cdef Py_ssize_t most_lanes

    def __cinit__(self):
        self.step_bits, self.most_lanes = 8, 128

    cdef void write(self, const Flight *flight) noexcept nogil:
        pass

    cdef void read(self, const Flight *flight) noexcept nogil:
        pass

    cdef bint load_word(self, u8 *steps, const u8 *word, int bits) noexcept nogil:
        """Give a lane its word, and tell whether all the symbols are below q."""
        if self.step_bits == 8:
            unpack_row(steps, word, self.n, bits)
            return self.q == 1 << bits or largest(steps, self.n) < self.q
        if bits < 8:
            memcpy(steps, word, (self.n * bits + 7) // 8)
            return True
        pack_row(steps, word, self.n, self.step_bits)
        return largest(word, self.n) < self.q

    cdef void store_word(self, u8 *word, u8 *steps, int bits) noexcept nogil:
        if self.step_bits == 8:
            pack_row(word, steps, self.n, bits)
        elif bits < 8:
            memcpy(word, steps, (self.n * bits + 7) // 8)
        else:
            unpack_row(word, steps, self.n, self.step_bits)

    cdef object prepare(self, Flight *flight, Py_ssize_t words, int radix, Py_ssize_t length):
        """Lay out the lanes, and return the array that owns their memory."""
        require(self.n > 0 and 2 <= radix <= 256 and 0 <= length < 1 << 30)
        flight.base = make_base(radix, length)
        flight.word_offset = 4 * flight.base.limbs + self.memory
        cdef Py_ssize_t word_size = self.n * self.step_bits // 8 + 9
        cdef Py_ssize_t stride = sizeof(Notes) + flight.word_offset + word_size
        # An odd number of cache lines apart, or nearly, the lanes do not evict one another.
        stride = 8 * (stride // 8 + 1 | 1) if stride < 512 else 64 * (stride // 64 + 1 | 1)
        cdef Py_ssize_t count = min(words + 1, self.most_lanes, max(16, (1 << 20) // stride)), i
        flight.count = count = max(2, count // 2 * 2)  # even, for the kernels that work on pairs
        owner = np.empty(64 + 8 * TABLE + count * stride + length + 2 * MARGIN, np.uint8)
        cdef u8[::1] block = owner
        flight.lanes = <Lane *>(&block[0] + (-<size_t>&block[0] & 63))
        cdef u8 *free = <u8 *>(flight.lanes + TABLE)
        for i in range(count):
            flight.lanes[i + LIMBS] = <size_t>(free + i * stride + sizeof(Notes))
        memset(flight.lanes + STATE, 0, 8 * (count + 4))  # `read_abreast` looks ahead
        free += count * stride
        memset(free, 0, length + 2 * MARGIN)
        flight.sheet = free + MARGIN
        return owner

    cdef int fit(
        self, const Base *base, int lead, u64 picks, bint packed, Py_ssize_t word_width,
        Py_ssize_t body_width, Form *form,
    ) except -1:
        require(0 <= lead <= min(base.length, base.floor_digits))
        cdef u64 whole = base.radix ** <u64>lead
        require(0 < picks <= whole)
        form.unit = base.floor * base.limb // whole
        form.symbol_bits = form.digit_bits = 8
        if packed:
            require(base.bits and self.q & (self.q - 1) == 0)
            form.symbol_bits, form.digit_bits = lowest_bit(self.q), base.bits
        form.word_size = (self.n * form.symbol_bits + 7) // 8
        form.body_size = ((base.length - lead) * form.digit_bits + 7) // 8
        require(form.body_size <= body_width)
        require(form.word_size <= word_width if packed else self.n == word_width)
        return 0

    def compress(
        self, const u8[:, ::1] words, u8[:, ::1] bodies, const i64[::1] rows,
        int radix, Py_ssize_t length, int lead, u64 picks, bint packed=False,
    ):
        """Code these rows of `words`, and write their bodies to the same rows of `bodies`, which
        may be the same array. Return the picks, and which words fit."""
        cdef Py_ssize_t total = rows.shape[0], width = bodies.shape[1], done = 0, i
        cdef Flight flight
        cdef Form form
        require(length - lead <= 8 * width)
        require_rows(rows, min(words.shape[0], bodies.shape[0]))
        owner = self.prepare(&flight, total, radix, length)
        self.fit(&flight.base, lead, picks, packed, words.shape[1], width, &form)
        picked, fits = np.empty(total, np.int64), np.empty(total, np.bool_)
        cdef i64[::1] pick = picked
        cdef u8[::1] fit = fits
        cdef Lane *lane
        cdef u8 *body
        cdef bint spelled = True
        with nogil:
            while done < total:
                flight.count = min(flight.count, total - done)
                for i in range(flight.count):
                    lane = flight.lanes + i
                    spelled &= self.load_word(
                        word_of(lane, &flight), &words[rows[done + i], 0], form.symbol_bits
                    )
                    begin(lane, 0, picks * form.unit)
                if not spelled:
                    break
                settle(&flight, False)
                self.write(&flight)
                for i in range(flight.count):
                    lane, body = flight.lanes + i, &bodies[rows[done], 0]
                    finish_writing(lane, &flight.base)
                    fit[done] = write_body(
                        lane, &flight.base, body, form.digit_bits, lead, flight.sheet, &pick[done]
                    ) and not (notes_of(lane).failed or notes_of(lane).excess)
                    if packed and form.body_size < width:
                        memset(body + form.body_size, 0, width - form.body_size)
                    done += 1
        require(spelled)
        return picked, fits

    def expand(
        self, const u8[:, ::1] bodies, u8[:, ::1] words, const i64[::1] rows,
        int radix, Py_ssize_t length, int lead, u64 picks, const i64[::1] pick, bint packed=False,
    ):
        """The inverse. Return which words `compress` maps back to the same digits."""
        cdef Py_ssize_t total = rows.shape[0], width = words.shape[1], done = 0, i
        cdef Flight flight
        cdef Form form
        require(length - lead <= 8 * bodies.shape[1] and pick.shape[0] == total)
        require_rows(rows, min(words.shape[0], bodies.shape[0]))
        owner = self.prepare(&flight, total, radix, length)
        self.fit(&flight.base, lead, picks, packed, width, bodies.shape[1], &form)
        require_rows(pick, picks)
        exacts = np.empty(total, np.bool_)
        cdef u8[::1] exact = exacts
        cdef Lane *lane
        cdef u8 *word
        cdef bint spelled = True
        with nogil:
            while done < total:
                flight.count = min(flight.count, total - done)
                for i in range(flight.count):
                    lane = flight.lanes + i
                    spelled &= read_body(
                        lane, flight.base, &bodies[rows[done + i], 0], form.digit_bits, lead,
                        flight.sheet,
                    )
                    begin(lane, lane[LOW] + pick[done + i] * form.unit, picks * form.unit)
                if not spelled:
                    break
                settle(&flight, True)
                self.read(&flight)
                for i in range(flight.count):
                    lane, word = flight.lanes + i, &words[rows[done], 0]
                    exact[done] = finish_reading(lane, &flight.base)
                    self.store_word(word, word_of(lane, &flight), form.symbol_bits)
                    if form.word_size < width:
                        memset(word + form.word_size, 0, width - form.word_size)
                    done += 1
        require(spelled)
        return exacts

    def width(self, const u8[::1] word):
        """Return the width of a word's interval in base q, as numerator and denominator."""
        cdef Flight flight
        owner = self.prepare(&flight, 1, self.q, 128 * (self.n + 1))  # more than any word takes
        cdef Lane *lane = flight.lanes
        cdef u64 window = flight.base.floor * flight.base.limb
        require(word.shape[0] == self.n and self.load_word(word_of(lane, &flight), &word[0], 8))
        flight.count = 1
        begin(lane, 0, window)
        self.write(&flight)
        numerator = 0 if notes_of(lane).failed else lane[RANGE]
        return numerator, int(window) * int(flight.base.limb) ** int(lane[AT])


include "automaton.pxi"
include "composition.pxi"
include "counting.pxi"
include "memoryless.pxi"
