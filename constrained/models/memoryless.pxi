# The kernel of memoryless.py.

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
