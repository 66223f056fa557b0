# The kernel of counting.py.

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
