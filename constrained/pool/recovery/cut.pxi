# Where stretches of reads are copies of each other. Seeds that two copies share lie along one
# diagonal, which wanders a little with each insertion and deletion.

cdef enum:
    PARTNERS = 24  # the latest places of a seed that are looked at
    OPEN = 128  # chains that may be growing at once
    GAP = 72  # bases between two seeds of a chain

cdef struct Chain:
    i64 start  # of its first seed,
    i64 last  # and of its last
    i64 other_start  # where the same two lie in the other copy
    i64 other_last
    i64 sign  # -1 if that is from the other strand


@cython.final
cdef class SeedIndex:
    """All the seeds of some reads."""

    cdef Arena arena
    cdef const u8[::1] data
    cdef const i64[::1] edges
    cdef int k, bits
    cdef u32 *latest  # for each bucket: 2 more than twice a place, plus the seed's strand
    cdef u32 *earlier  # the same for each place

    def __cinit__(self, data, edges, int k):
        self.data, self.edges, self.k, self.arena = data, edges, k, Arena()
        longest_of(self.data, self.edges)
        require(4 <= k <= 24 and self.data.shape[0] < (1LL << 31) - 1)
        self.bits = max(10, int(self.data.shape[0]).bit_length() - 1)
        self.latest = <u32 *>self.arena.take(<Py_ssize_t>4 << self.bits)
        self.earlier = <u32 *>self.arena.take(4 * self.data.shape[0])
        cdef Window window
        cdef Py_ssize_t read, at
        cdef u32 *bucket
        with nogil:
            for read in range(self.edges.shape[0] - 1):
                window = Window(0, 0, 0, k)
                for at in range(self.edges[read], self.edges[read + 1]):
                    if slide(&window, self.data[at]):
                        bucket = self.latest + hashed(&window, self.bits)
                        self.earlier[at + 1 - k] = bucket[0]
                        bucket[0] = 2 * (at + 2 - k) + (window.reverse < window.forward)

    def copies(self, Py_ssize_t read, Py_ssize_t least):
        """Return a row for each stretch of a read, of `least` bases or more, that has a copy: its
        start and stop, and where those lie in the copy. All are places in `data`."""
        require(0 <= read < self.edges.shape[0] - 1)
        cdef Chain chains[OPEN]
        cdef Chain *chain
        cdef Window window = Window(0, 0, 0, self.k)
        cdef Py_ssize_t count = 0, stop = self.edges[read + 1], k = self.k, end, at, other, sign, i, turn
        cdef u32 entry
        rows = []
        for end in range(self.edges[read], stop + 1):
            at = end + 1 - k
            for i in range(count - 1 if end % 16 == 0 or end == stop else -1, -1, -1):
                chain = chains + i
                if at - chain.last > GAP or end == stop:
                    if chain.last + k - chain.start >= least:
                        other = k if chain.sign < 0 else 0
                        rows.append((chain.start, chain.last + k, chain.other_start + other, chain.other_last + k - other))
                    count -= 1
                    chains[i] = chains[count]
            if end == stop or not slide(&window, self.data[end]):
                continue
            entry = self.latest[hashed(&window, self.bits)]
            for turn in range(PARTNERS):
                if not entry:
                    break
                other, sign = (entry >> 1) - 1, -1 if (entry & 1) != (window.reverse < window.forward) else 1
                entry = self.earlier[other]
                if abs(other - at) >= k and self.same(at, other, sign):
                    count = link(chains, count, Chain(at, at, other, other, sign))
        return np.array(rows, np.int64).reshape(-1, 4)

    cdef bint same(self, Py_ssize_t at, Py_ssize_t other, Py_ssize_t sign) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.k):
            if (self.data[at + i] ^ (self.data[other + i] if sign > 0 else ~self.data[other + self.k - 1 - i])) & 3:
                return False
        return True


cdef Py_ssize_t link(Chain *chains, Py_ssize_t count, Chain seed) noexcept nogil:
    """Add a seed to the chain on its diagonal, or open one. Return how many are open."""
    cdef Py_ssize_t i, step, drift
    for i in range(count):
        step = seed.start - chains[i].last
        drift = seed.sign * (seed.other_start - chains[i].other_last) - step
        if chains[i].sign == seed.sign and max(drift, -drift) <= 2 + step // 8:
            chains[i].last, chains[i].other_last = seed.start, seed.other_start
            return count
    if count < OPEN:
        chains[count] = seed
    return min(count + 1, <Py_ssize_t>OPEN)
