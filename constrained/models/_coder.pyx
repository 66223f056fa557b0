# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The three kinds of model, run on the coder in interval.pxi.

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
        cdef u8[:, ::1] copies = scratch(total, self.n), limbs = scratch(total, 4 * base.limbs)
        cdef Lane lanes[LANES]
        cdef int i, count
        cdef u8 highest = 0
        with nogil:
            while done < total:
                count = <int>min(copies.shape[0], total - done)
                for i in range(count):
                    lanes[i] = Lane(0, first, 0, &copies[i, 0], 0, <u32 *>&limbs[i, 0], NULL, 0, 0)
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
        cdef u8[:, ::1] copies = scratch(total, self.n)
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
                        &copies[i, 0], base.window_digits, NULL, &digits[i, 0], 0, 0,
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
        cdef u64 due
        cdef Py_ssize_t at = 0
        cdef u64 q = self.q, floor = base.floor, value
        cdef int i, size
        while at < self.n:
            blocks = &self.several if at + self.several.size <= self.n else &self.single
            size, due = blocks.size, 0
            for i in range(count):
                if size == 8:  # with constants, the compiler makes this one product
                    value = gather(lanes[i].word + at, 8, 2)
                elif size == 4 and q == 4:
                    value = gather(lanes[i].word + at, 4, 4)
                else:
                    value = gather(lanes[i].word + at, size, q)
                due = put_choice(&lanes[i], blocks.edges + blocks.choice[value], floor, due)
            settle(lanes + count - 1, due, base, False)
            at += size

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef const Blocks *blocks
        cdef u64 due
        cdef Lane *lane
        cdef Py_ssize_t at = 0
        cdef u64 q = self.q, floor = base.floor, choice, stop
        cdef int i, size
        while at < self.n:
            blocks = &self.several if at + self.several.size <= self.n else &self.single
            size, due = blocks.size, 0
            for i in range(count):
                lane = &lanes[i]
                choice = blocks.guess[lane.low // ((lane.range >> GUESS_BITS) + 1)]  # or later
                stop = scale(lane.range, blocks.edges[choice + 1])
                while stop <= lane.low:
                    choice += 1
                    stop = scale(lane.range, blocks.edges[choice + 1])
                due = take(lane, scale(lane.range, blocks.edges[choice]), stop, floor, due)
                if size == 8:
                    scatter(lane.word + at, 8, 2, blocks.value[choice])
                else:
                    scatter(lane.word + at, size, q, blocks.value[choice])
            settle(lanes + count - 1, due, base, True)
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
        cdef u64 due = 0
        cdef Lane *lane
        cdef Py_ssize_t n = self.n, at
        cdef u64 floor = base.floor, each, cut, other
        cdef const u64 *edge
        cdef u32 total
        cdef u8 symbol
        cdef int i
        for i in range(count):
            total, lane = 0, &lanes[i]
            if self.q == 2:
                for at in range(n):
                    total += lane.word[at]
                total = total if self.member[1] else <u32>n - total
            else:
                for at in range(n):
                    total += self.member[lane.word[at]]
            lane.state = total
            due = put_choice(lane, &self.counts[total], floor, due)
        settle(lanes + count - 1, due, base, False)
        for at in range(n):
            each, due = (ONE - 1) // <u64>(n - at) + 1, 0
            for i in range(count):
                lane = &lanes[i]
                other = <u64>self.member[lane.word[at]] - 1  # all ones for side 1
                cut = scale(lane.range, min(lane.state * each, ONE))
                lane.state += ~other
                due = put(lane, cut & other, cut + (lane.range - cut & other), floor, due)
            settle(lanes + count - 1, due, base, False)
            if self.q > 2:
                due = 0
                for i in range(count):
                    symbol = lanes[i].word[at]
                    edge = &self.even[not self.member[symbol]][self.rank[symbol]]
                    due = put_choice(&lanes[i], edge, floor, due)
                settle(lanes + count - 1, due, base, False)

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef u64 due = 0
        cdef Lane *lane
        cdef Py_ssize_t n = self.n, at
        cdef u64 floor = base.floor, each, cut, other, side, rank
        cdef u64 flip = self.symbol[0][0] if self.q == 2 else 0
        cdef int i
        for i in range(count):
            lanes[i].state = find(&lanes[i], &self.counts[0], n + 1)
            due = take_choice(&lanes[i], &self.counts[lanes[i].state], floor, due)
        settle(lanes + count - 1, due, base, True)
        for at in range(n):
            each, due = (ONE - 1) // <u64>(n - at) + 1, 0
            for i in range(count):
                lane = &lanes[i]
                cut = scale(lane.range, min(lane.state * each, ONE))
                other = -<u64>(lane.low >= cut)
                lane.state += ~other
                due = take(lane, cut & other, cut + (lane.range - cut & other), floor, due)
                lane.word[at] = <u8>(-other ^ flip)
            settle(lanes + count - 1, due, base, True)
            if self.q > 2:
                due = 0
                for i in range(count):
                    side = lanes[i].word[at]
                    rank = find(&lanes[i], self.even[side], self.size[side])
                    due = take_choice(&lanes[i], &self.even[side][rank], floor, due)
                    lanes[i].word[at] = self.symbol[side][rank]
                settle(lanes + count - 1, due, base, True)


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
        cdef u64 due
        cdef Py_ssize_t at
        cdef u64 q = self.q, floor = base.floor, node, arc
        cdef int i
        for at in range(self.n):
            due = 0
            for i in range(count):
                node = lanes[i].state
                arc = node * q + lanes[i].word[at]
                due = put_choice(&lanes[i], edges + arc + node, floor, due)
                lanes[i].state = node = successors[arc]
                prefetch(edges + node * (q + 1) + q // 2)
                prefetch(successors + node * q)
            settle(lanes + count - 1, due, base, False)

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        cdef const u64 *edges = &self.edges[0, 0]
        cdef const i32 *successors = &self.successors[0, 0]
        cdef const u64 *edge
        cdef u64 due
        cdef Lane *lane
        cdef Py_ssize_t at
        cdef u64 q = self.q, floor = base.floor, node, symbol
        cdef u64 cuts[5]
        cdef int i
        cuts[0] = 0
        for at in range(self.n):
            due = 0
            for i in range(count):
                lane = &lanes[i]
                node = lane.state
                edge = edges + node * (q + 1)
                if q == 4:  # DNA: three products side by side beat a search
                    cuts[1] = scale(lane.range, edge[1])
                    cuts[2] = scale(lane.range, edge[2])
                    cuts[3] = scale(lane.range, edge[3])
                    cuts[4] = lane.range
                    symbol = <u64>(lane.low >= cuts[1]) + (lane.low >= cuts[2]) + (lane.low >= cuts[3])
                    due = take(lane, cuts[symbol], cuts[symbol + 1], floor, due)
                else:
                    symbol = find(lane, edge, q)
                    due = take_choice(lane, edge + symbol, floor, due)
                lane.state = node = successors[node * q + symbol]
                lane.word[at] = <u8>symbol
                prefetch(edges + node * (q + 1) + q // 2)
                prefetch(successors + node * q)
            settle(lanes + count - 1, due, base, True)
