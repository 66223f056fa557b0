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

    cdef void write(self, const Flight *flight) noexcept nogil:
        if self.q == 4:
            draw(flight, self.full, self.n, 4, False)
        else:
            draw(flight, self.full, self.n, self.q, False)

    cdef void read(self, const Flight *flight) noexcept nogil:
        if self.q == 4:
            draw(flight, self.full, self.n, 4, True)
        else:
            draw(flight, self.full, self.n, self.q, True)


cdef inline u64 urn_cut(u64 range, u32 below, u64 each) noexcept nogil:
    return cut_at(range, min(below * each, ONE))


cdef inlined draw(
    const Flight *flight, const u32 *full, Py_ssize_t n, int q, bint reading
) noexcept nogil:
    cdef Lane *lane
    cdef u32 *urn
    cdef Py_ssize_t at, slot, i
    cdef u64 each, start, stop, cut
    cdef int symbol, other, size, half
    for i in range(flight.count):
        memcpy(word_of(flight.lanes + i, flight) - 4 * (q + 1), full, 4 * (q + 1))
    for at in range(n):
        each, slot = (ONE - 1) // <u64>(n - at) + 1, slot_of(at)
        if not reading:
            fetch(flight, at, 8)
        for i in range(flight.count):
            lane = flight.lanes + i
            urn = <u32 *>word_of(lane, flight) - (q + 1)
            if reading:
                symbol, size, start, stop = 0, q, 0, lane[RANGE]
                while size > 1:
                    half = size // 2
                    cut = urn_cut(lane[RANGE], urn[symbol + half], each)
                    symbol += half & -<int>keep_part(lane[LOW], cut, &start, &stop, 1)
                    size -= half
                take(lane, start, stop)
                held(lane)[slot] = <u8>symbol
            else:
                symbol = held(lane)[slot]
                start = urn_cut(lane[RANGE], urn[symbol], each)
                stop = urn_cut(lane[RANGE], urn[symbol + 1], each)
                put(lane, start, max(start, stop))  # the urn of a failed lane is too full
            if start < stop:  # or else the urn has no such symbol, and the lane fails
                for other in range(1, q + 1):
                    urn[other] -= other > symbol
        settle(flight, reading)
        if reading:
            flush(flight, at, 8, n)
