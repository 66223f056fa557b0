# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The three kinds of model, run on the coder in interval.pxi.

A model offers each choice as `edges`: cumulative probabilities from 0 to ONE. So the choices tile
the interval, and any digits decode to some word. Words advance in groups, position by position:
each word's steps depend on one another, and the other words' steps fill the wait.
"""

from libc.string cimport memcpy

import numpy as np

from constrained.models.machine cimport *

include "interval.pxi"

cdef enum:
    LANES = 16
    GUESS_BITS = 12


cdef int require_edges(const u64 *edges, Py_ssize_t count) except -1:
    cdef Py_ssize_t i
    require(count > 0 and edges[0] == 0 and edges[count] == ONE)
    for i in range(count):
        require(edges[i] <= edges[i + 1])
    return 0


cdef class Kernel:
    """Maps words to fractions of `length` digits, and back.

    The first `lead` digits of a fraction, read as a number, are its pick: one of `picks`.
    """

    cdef readonly Py_ssize_t n
    cdef readonly int q

    cdef void write(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        pass

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        pass

    cdef u64 first_range(self, const Base *base, int lead, u64 picks) except 0:
        require(self.n > 0 and 0 <= lead <= min(base.length, base.window_digits))
        whole = int(base.radix) ** int(lead)
        require(0 < picks <= whole)
        return picks * (base.floor * base.limb // <u64>whole)

    def compress(self, const u8[:, ::1] words, int radix, Py_ssize_t length, int lead, u64 picks):
        """Return the digits after the lead, the picks, and which words fit."""
        require(2 <= radix <= 256 and length >= 0 and words.shape[1] == self.n)
        cdef Base base = make_base(radix, length)
        cdef u64 first = self.first_range(&base, lead, picks)
        cdef Py_ssize_t total = words.shape[0], row = 0
        bodies = np.empty((total, length - lead), np.uint8)
        picked, fits = np.empty(total, np.int64), np.empty(total, np.uint8)
        cdef u8[:, ::1] body = bodies
        cdef i64[::1] pick = picked
        cdef u8[::1] fit = fits
        cdef u8[::1] digits = np.empty(base.limbs * base.limb_digits, np.uint8)
        cdef u32[:, ::1] limbs = np.empty((LANES, base.limbs), np.uint32)
        cdef Lane lanes[LANES]
        cdef int i, count
        with nogil:
            while row < total:
                count = <int>min(<Py_ssize_t>LANES, total - row)
                if largest(&words[row, 0], count * self.n) >= self.q:
                    break
                for i in range(count):
                    lanes[i] = Lane(0, first, 0, <u8 *>&words[row + i, 0], 0, &limbs[i, 0], NULL, 0, 0)
                    shift_out(&lanes[i], &base)
                self.write(lanes, count, &base)
                for i in range(count):
                    fit[row] = finish_writing(&lanes[i], &base, &digits[0])
                    pick[row] = gather(&digits[0], lead, radix)
                    memcpy(&body[row, 0], &digits[lead], length - lead)
                    row += 1
        require(row == total)
        return bodies, picked, fits.view(np.bool_)

    def expand(self, const u8[:, ::1] body, const i64[::1] pick, int radix, int lead, u64 picks):
        """Return the words, and which of them `compress` maps back to the same digits."""
        require(2 <= radix <= 256 and pick.shape[0] == body.shape[0])
        cdef Base base = make_base(radix, lead + body.shape[1])
        cdef u64 first = self.first_range(&base, lead, picks)
        cdef Py_ssize_t total = body.shape[0], row = 0
        for row in range(total):
            require(<u64>pick[row] < picks)
        words, exacts = np.empty((total, self.n), np.uint8), np.empty(total, np.uint8)
        cdef u8[:, ::1] word = words
        cdef u8[::1] exact = exacts
        cdef u8[:, ::1] digits = np.zeros((LANES, base.length + base.window_digits), np.uint8)
        cdef Lane lanes[LANES]
        cdef int i, count
        row = 0
        with nogil:
            while row < total:
                count = <int>min(<Py_ssize_t>LANES, total - row)
                if largest(&body[row, 0], count * body.shape[1]) >= radix:
                    break
                for i in range(count):
                    scatter(&digits[i, 0], lead, radix, pick[row + i])
                    memcpy(&digits[i, lead], &body[row + i, 0], body.shape[1])
                    lanes[i] = Lane(
                        gather(&digits[i, 0], base.window_digits, radix), first, 0,
                        &word[row + i, 0], base.window_digits, NULL, &digits[i, 0], 0, 0,
                    )
                    shift_in(&lanes[i], &base)
                self.read(lanes, count, &base)
                for i in range(count):
                    exact[row] = finish_reading(&lanes[i], &base)
                    row += 1
        require(row == total)
        return words, exacts.view(np.bool_)

    def width(self, const u8[::1] word):
        """Return the width of a word's interval in base q, as numerator and denominator."""
        require(word.shape[0] == self.n > 0 and largest(&word[0], self.n) < self.q)
        cdef Base base = make_base(self.q, 128 * (self.n + 1))  # more digits than any word takes
        cdef u32[::1] limbs = np.empty(base.limbs, np.uint32)
        cdef u64 window = base.floor * base.limb
        cdef Lane lane = Lane(0, window, 0, <u8 *>&word[0], 0, &limbs[0], NULL, 0, 0)
        self.write(&lane, 1, &base)
        return 0 if lane.failed else lane.range, int(window) * int(base.limb) ** int(lane.at)


cdef struct Blocks:  # the choices when `size` symbols make one step
    int size
    u64 edges[257]
    u8 value[256]  # of each choice: its symbols, read as a number
    u8 choice[256]  # of each value
    u8 guess[1 << GUESS_BITS]  # the choice at evenly spaced points


cdef int fill(Blocks *blocks, q, size, const u64[::1] edges, const u8[::1] values) except -1:
    cdef Py_ssize_t count = values.shape[0], i, choice = 0
    require(1 <= size <= 8 and count == q ** size == edges.shape[0] - 1)
    require(sorted(values) == list(range(count)))
    require_edges(&edges[0], count)
    blocks.size = size
    memcpy(blocks.edges, &edges[0], 8 * (count + 1))
    for i in range(count):
        blocks.value[i] = values[i]
        blocks.choice[values[i]] = <u8>i
    for i in range(1 << GUESS_BITS):
        while edges[choice + 1] <= <u64>i << (63 - GUESS_BITS):
            choice += 1
        blocks.guess[i] = <u8>choice
    return 0


cdef class MemorylessKernel(Kernel):
    """Takes several symbols a step while that many are left, and then one at a time."""

    cdef Blocks several, single

    def __cinit__(self, Py_ssize_t n, int q, several, single):
        require(2 <= q <= 256 and single[0] == 1)
        fill(&self.several, q, several[0], several[1], several[2])
        fill(&self.single, q, single[0], single[1], single[2])
        self.n, self.q = n, q

    cdef void write(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef const Blocks *blocks
        cdef Py_ssize_t at = 0
        cdef u64 q = self.q, value
        cdef int i, size
        while at < self.n:
            blocks = &self.several if at + self.several.size <= self.n else &self.single
            size = blocks.size
            for i in range(count):
                if size == 8:  # with constants, the compiler makes this one product
                    value = gather(lanes[i].word + at, 8, 2)
                else:
                    value = gather(lanes[i].word + at, size, q)
                put_choice(&lanes[i], base, blocks.edges + blocks.choice[value])
            at += size

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef const Blocks *blocks
        cdef Lane *lane
        cdef Py_ssize_t at = 0
        cdef u64 q = self.q, choice, stop
        cdef int i, size
        while at < self.n:
            blocks = &self.several if at + self.several.size <= self.n else &self.single
            size = blocks.size
            for i in range(count):
                lane = &lanes[i]
                choice = blocks.guess[lane.low // ((lane.range >> GUESS_BITS) + 1)]  # never too high
                stop = scale(lane.range, blocks.edges[choice + 1])
                while stop <= lane.low:
                    choice += 1
                    stop = scale(lane.range, blocks.edges[choice + 1])
                take(lane, base, scale(lane.range, blocks.edges[choice]), stop)
                if size == 8:
                    scatter(lane.word + at, 8, 2, blocks.value[choice])
                else:
                    scatter(lane.word + at, size, q, blocks.value[choice])
            at += size


cdef class CountingKernel(Kernel):
    """Codes how often a class occurs, then at each position the class, then which of its symbols.

    A lane's state is the number of the class's symbols still to come. Side 0 is the class, and
    side 1 the other symbols.
    """

    cdef const u64[::1] counts
    cdef u8 member[256]
    cdef u8 rank[256]  # of a symbol, in its side
    cdef u8 symbol[2][256]
    cdef u64 size[2]
    cdef u64 even[2][257]

    def __cinit__(self, const u64[::1] counts, const u8[::1] members):
        cdef int symbol, side
        cdef u64 i
        require(2 <= members.shape[0] <= 256 and counts.shape[0] > 2)
        require_edges(&counts[0], counts.shape[0] - 1)
        for symbol in range(members.shape[0]):
            side = not members[symbol]
            self.member[symbol] = not side
            self.rank[symbol] = <u8>self.size[side]
            self.symbol[side][self.size[side]] = symbol
            self.size[side] += 1
        require(self.size[0] and self.size[1])
        for side in range(2):
            for i in range(self.size[side] + 1):
                self.even[side][i] = ratio(i, self.size[side])
        self.counts, self.n, self.q = counts, counts.shape[0] - 2, <int>members.shape[0]

    cdef void write(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef Lane *lane
        cdef Py_ssize_t at
        cdef u64 each, cut, other, total
        cdef u8 symbol
        cdef int i
        for i in range(count):
            total = 0
            for at in range(self.n):
                total += self.member[lanes[i].word[at]]
            lanes[i].state = total
            put_choice(&lanes[i], base, &self.counts[total])
        for at in range(self.n):
            each = (ONE - 1) // <u64>(self.n - at) + 1
            for i in range(count):
                lane = &lanes[i]
                symbol = lane.word[at]
                other = <u64>self.member[symbol] - 1  # all ones for side 1
                cut = scale(lane.range, min(lane.state * each, ONE))
                lane.state -= other + 1
                put(lane, base, cut & other, cut + (lane.range - cut & other))
            if self.q > 2:
                for i in range(count):
                    symbol = lanes[i].word[at]
                    put_choice(&lanes[i], base, &self.even[not self.member[symbol]][self.rank[symbol]])

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef Lane *lane
        cdef Py_ssize_t at
        cdef u64 each, cut, other, side, rank
        cdef u64 flip = self.symbol[0][0] if self.q == 2 else 0
        cdef int i
        for i in range(count):
            lanes[i].state = take_choice(&lanes[i], base, &self.counts[0], self.n + 1)
        for at in range(self.n):
            each = (ONE - 1) // <u64>(self.n - at) + 1
            for i in range(count):
                lane = &lanes[i]
                cut = scale(lane.range, min(lane.state * each, ONE))
                other = -<u64>(lane.low >= cut)
                lane.state -= other + 1
                take(lane, base, cut & other, cut + (lane.range - cut & other))
                lane.word[at] = <u8>(-other ^ flip)
            if self.q > 2:
                for i in range(count):
                    side = lanes[i].word[at]
                    rank = take_choice(&lanes[i], base, self.even[side], self.size[side])
                    lanes[i].word[at] = self.symbol[side][rank]


cdef class GraphKernel(Kernel):
    """Walks a graph from node 0. Each node has its own edges, and a successor for each symbol."""

    cdef const u64[:, ::1] edges
    cdef const i32[:, ::1] successors

    def __cinit__(self, Py_ssize_t n, const u64[:, ::1] edges, const i32[:, ::1] successors):
        cdef Py_ssize_t nodes = successors.shape[0], q = successors.shape[1], node, symbol
        require(nodes == edges.shape[0] > 0 and 2 <= q <= 256 and edges.shape[1] == q + 1)
        for node in range(nodes):
            require_edges(&edges[node, 0], q)
            for symbol in range(q):
                require(0 <= successors[node, symbol] < nodes)
        self.edges, self.successors, self.n, self.q = edges, successors, n, <int>q

    cdef void write(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef const u64 *edges = &self.edges[0, 0]
        cdef const i32 *successors = &self.successors[0, 0]
        cdef Py_ssize_t at
        cdef u64 q = self.q, node, arc
        cdef int i
        for at in range(self.n):
            for i in range(count):
                node = lanes[i].state
                arc = node * q + lanes[i].word[at]
                lanes[i].state = successors[arc]
                put_choice(&lanes[i], base, edges + arc + node)

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef const u64 *edges = &self.edges[0, 0]
        cdef const i32 *successors = &self.successors[0, 0]
        cdef Py_ssize_t at
        cdef u64 q = self.q, node, symbol
        cdef int i
        for at in range(self.n):
            for i in range(count):
                node = lanes[i].state
                symbol = take_choice(&lanes[i], base, edges + node * (q + 1), q)
                lanes[i].state = successors[node * q + symbol]
                lanes[i].word[at] = <u8>symbol
