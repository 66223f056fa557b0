# The kernel of composition.py.

cdef class CompositionKernel(Kernel):
    """Draws the symbols from an urn, and puts none back.

    A lane's urn holds, for each symbol, how many of the symbols below it are left.
    """

    cdef u32 full[257]

    def __cinit__(self, list counts not None):
        cdef int symbol
        require(2 <= len(counts) <= 256 and min(counts) >= 0 and 0 < sum(counts) < 1 << 24)
        self.n, self.q = sum(counts), <int>len(counts)
        for symbol in range(self.q):
            self.full[symbol + 1] = self.full[symbol] + <u32>counts[symbol]
        self.memory = 4 * (self.q + 1)

    cdef void write(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        self.draw(lanes, count, base, False)

    cdef void read(self, Lane *lanes, int count, const Base *base) noexcept nogil:
        self.draw(lanes, count, base, True)

    cdef void draw(self, Lane *lanes, int count, const Base *base, bint reading) noexcept nogil:
        cdef Lane *lane
        cdef u32 *urn
        cdef Py_ssize_t at
        cdef u64 floor = base.floor, each, due, start, stop
        cdef int q = self.q, i, symbol, other, size, half
        for i in range(count):
            memcpy(lanes[i].word - self.memory, self.full, self.memory)
        for at in range(self.n):
            each, due = (ONE - 1) // <u64>(self.n - at) + 1, 0
            for i in range(count):
                lane = &lanes[i]
                urn = <u32 *>(lane.word - self.memory)
                if reading:
                    symbol, size = 0, q
                    while size > 1:
                        half = size // 2
                        start = scale(lane.range, min(urn[symbol + half] * each, ONE))
                        symbol += half & -<int>(start <= lane.low)
                        size -= half
                    lane.word[at] = <u8>symbol
                else:
                    symbol = lane.word[at]
                start = scale(lane.range, min(urn[symbol] * each, ONE))
                stop = scale(lane.range, min(urn[symbol + 1] * each, ONE))
                if reading:
                    due = take(lane, start, stop, floor, due)
                else:
                    due = put(lane, start, stop, floor, due)
                if start < stop:  # or else the urn has no such symbol, and the lane fails
                    for other in range(1, q + 1):
                        urn[other] -= other > symbol
            settle(lanes + count - 1, due, base, reading)
