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

cdef enum:
    LANES = 512


cdef int require_edges(const u64 *edges, Py_ssize_t count) except -1:
    cdef Py_ssize_t i
    require(count > 0 and edges[0] == 0 and edges[count] == ONE)
    for i in range(count):
        require(edges[i] <= edges[i + 1])
    return 0


cdef struct Flight:  # a group of lanes, and the memory that they work in
    Base base
    Lane *lanes
    Lane **due
    Py_ssize_t count
    u8 *sheet
    Py_ssize_t word_offset


cdef inline u8 *word_of(const Lane *lane, const Flight *flight) noexcept nogil:
    """A lane's word, with a byte for each step of the model, and room for 8 more."""
    return <u8 *>lane.limbs + flight.word_offset


cdef void fetch(const Flight *flight, Py_ssize_t at) noexcept nogil:
    """Before each step of writing: see that `held[at % 8]` is the word's byte for it."""
    cdef Lane *lanes = flight.lanes
    cdef Py_ssize_t offset = flight.word_offset + at, i
    if at % 8 == 0:
        for i in range(flight.count):
            memcpy(lanes[i].held, <u8 *>lanes[i].limbs + offset, 8)


cdef void flush(const Flight *flight, Py_ssize_t at, Py_ssize_t steps) noexcept nogil:
    """After each step of reading: see that `held[at % 8]` reaches the word."""
    cdef Lane *lanes = flight.lanes
    cdef Py_ssize_t offset = flight.word_offset + at // 8 * 8, i
    if at % 8 == 7 or at == steps - 1:
        for i in range(flight.count):
            memcpy(<u8 *>lanes[i].limbs + offset, lanes[i].held, 8)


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

    cdef void write(self, const Flight *flight) noexcept nogil:
        pass

    cdef void read(self, const Flight *flight) noexcept nogil:
        pass

    cdef bint load_word(self, u8 *steps, const u8 *word, int bits) noexcept nogil:
        """Give a lane its word, and tell whether all the symbols are below q."""
        unpack_row(steps, word, self.n, bits)
        return self.q == 1 << bits or largest(steps, self.n) < self.q

    cdef void store_word(self, u8 *word, u8 *steps, int bits) noexcept nogil:
        pack_row(word, steps, self.n, bits)

    cdef object prepare(self, Flight *flight, Py_ssize_t words, int radix, Py_ssize_t length):
        """Lay out the lanes, and return the array that owns their memory."""
        require(self.n > 0 and 2 <= radix <= 256 and 0 <= length < 1 << 30)
        flight.base = make_base(radix, length)
        # An odd number of cache lines apart, the lanes do not evict one another.
        flight.word_offset = 4 * flight.base.limbs + self.memory
        cdef Py_ssize_t stride = 64 * ((sizeof(Notes) + flight.word_offset + self.n + 8) // 64 + 1 | 1)
        cdef Py_ssize_t count = min(words + 1, <Py_ssize_t>LANES, max(16, (1 << 18) // stride)), i
        flight.count = count = max(2, count // 2 * 2)  # even, for the kernels that work on pairs
        cdef Py_ssize_t each = sizeof(Lane) + stride + sizeof(Lane *)
        owner = np.empty(64 + count * each + length + 2 * MARGIN, np.uint8)
        cdef u8[::1] block = owner
        cdef u8 *free = &block[0] + (-<size_t>&block[0] & 63)
        flight.lanes = <Lane *>(free + count * stride)
        for i in range(count):
            flight.lanes[i].limbs = <u32 *>(free + i * stride + sizeof(Notes))
        flight.due = <Lane **>(flight.lanes + count)
        free = <u8 *>(flight.due + count)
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
                    lane = &flight.lanes[i]
                    spelled &= self.load_word(
                        word_of(lane, &flight), &words[rows[done + i], 0], form.symbol_bits
                    )
                    begin(lane, 0, picks * form.unit)
                    if lane.range < flight.base.floor:
                        shift_all(&lane, 1, flight.base, False)
                if not spelled:
                    break
                self.write(&flight)
                for i in range(flight.count):
                    lane, body = &flight.lanes[i], &bodies[rows[done], 0]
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
                    lane = &flight.lanes[i]
                    spelled &= read_body(
                        lane, flight.base, &bodies[rows[done + i], 0], form.digit_bits, lead,
                        flight.sheet,
                    )
                    begin(lane, lane.low + pick[done + i] * form.unit, picks * form.unit)
                    if lane.range < flight.base.floor:
                        shift_all(&lane, 1, flight.base, True)
                if not spelled:
                    break
                self.read(&flight)
                for i in range(flight.count):
                    lane, word = &flight.lanes[i], &words[rows[done], 0]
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
        numerator = 0 if notes_of(lane).failed else lane.range
        return numerator, int(window) * int(flight.base.limb) ** int(lane.at)


include "automaton.pxi"
include "composition.pxi"
include "counting.pxi"
include "memoryless.pxi"
