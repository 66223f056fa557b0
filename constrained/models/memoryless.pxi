# The kernel of memoryless.py.

cdef enum:
    GUESS_BITS = 12

cdef struct Blocks:  # the choices when `size` symbols make one step
    int size
    u64 edges[257]
    u8 value[256]  # of each choice: its symbols, read as a number
    u8 choice[256]  # of each value
    u8 symbols[256][8]  # of each value
    double start[256]  # of each choice, as a share of the range
    double zoom[256]  # from a share within each choice to an evenly spaced point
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
        blocks.start[i] = edges[i] / 2.0**63
        blocks.zoom[i] = 2.0 ** (63 + GUESS_BITS) / (edges[i + 1] - edges[i] + 2.0**16)
        blocks.choice[values[i]] = <u8>i
        scatter(blocks.symbols[i], blocks.size, q, i)
    for i in range(1 << GUESS_BITS):
        while edges[choice + 1] <= <u64>i << (63 - GUESS_BITS):
            choice += 1
        blocks.guess[i] = <u8>choice
    return 0


cdef class MemorylessKernel(Kernel):
    """Takes several symbols a step while that many are left, and then one at a time.

    A lane has a byte for each step, so a packed word is often ready as it is.
    """

    cdef Blocks several, single
    cdef Py_ssize_t blocks, singles

    def __cinit__(self, Py_ssize_t n, int q, several, single):
        require(n > 0 and 2 <= q <= 256 and single[0] == 1)
        fill(&self.several, q, several[0], several[1], several[2])
        fill(&self.single, q, single[0], single[1], single[2])
        self.n, self.q = n, q
        self.blocks, self.singles = n // self.several.size, n % self.several.size
        self.memory = n - self.blocks + 8  # so that steps can become symbols in place

    cdef bint load_word(self, u8 *steps, const u8 *word, int bits) noexcept nogil:
        cdef Py_ssize_t blocks = self.blocks, i
        cdef int size = self.several.size, q = self.q
        if size * bits == 8 and q == 1 << bits:
            memcpy(steps, word, blocks)
            unpack_row(steps + blocks, word + blocks, self.singles, bits)
            return True
        if not Kernel.load_word(self, steps, word, bits):
            return False
        if size == 8 or (size == 4 and q == 4):
            pack_row(steps, steps, blocks * size, 8 // size)
        else:
            for i in range(blocks):
                steps[i] = <u8>gather(steps + i * size, size, q)
        for i in range(self.singles):
            steps[blocks + i] = steps[blocks * size + i]
        return True

    cdef void store_word(self, u8 *word, u8 *steps, int bits) noexcept nogil:
        cdef Py_ssize_t blocks = self.blocks, i
        cdef int size = self.several.size
        if size * bits == 8 and self.q == 1 << bits:
            memcpy(word, steps, blocks)
            pack_row(word + blocks, steps + blocks, self.singles, bits)
            return
        cdef u8 *symbols = steps - self.memory
        for i in range(blocks):
            memcpy(symbols + i * size, self.several.symbols[steps[i]], 8)
        memmove(symbols + blocks * size, steps + blocks, self.singles)
        pack_row(word, symbols, self.n, bits)

    cdef void write(self, const Flight *flight) noexcept nogil:
        cdef const Blocks *blocks
        cdef Lane *lane
        cdef Lane *end = flight.lanes + flight.count
        cdef Py_ssize_t at, slot
        for at in range(self.blocks + self.singles):
            blocks, lane = &self.several if at < self.blocks else &self.single, flight.lanes
            slot = slot_of(at)
            fetch(flight, at, 8)
            while lane < end:
                put_choice(lane, blocks.edges + blocks.choice[held(lane)[slot]])
                lane += 1
            settle(flight, False)

    cdef void read(self, const Flight *flight) noexcept nogil:
        cdef Py_ssize_t at
        for at in range(self.blocks + self.singles):
            read_blocks(flight, &self.several if at < self.blocks else &self.single, slot_of(at))
            settle(flight, True)
            flush(flight, at, 8, self.blocks + self.singles)


cdef wide read_blocks(const Flight *flight, const Blocks *blocks, size_t slot) noexcept nogil:
    cdef u32 points[64]
    cdef Py_ssize_t first, count, i
    cdef Lane *lanes
    cdef u64 due
    for first in range(0, flight.count, 64):
        lanes, count = flight.lanes + first, min(flight.count - first, 64)
        if count < FEW:
            for i in range(count):
                read_ahead(lanes + i, blocks, slot)
            continue
        for i in range(count):  # in a loop of their own, the divisions are done in vectors
            points[i] = point_below(lanes + i)
        due = ~0ULL >> (64 - count)
        due ^= guess_abreast(lanes, count, blocks.edges, blocks.value, blocks.guess, points, slot)
        while due:
            i, due = lowest_bit(due), due & (due - 1)
            read_block(lanes + i, blocks, points[i], slot)


cdef inline u64 read_block(Lane *lane, const Blocks *blocks, u64 point, size_t slot) noexcept nogil:
    """The point only says where the search starts, so no codeword depends on a float."""
    cdef u64 low = lane[LOW], range = lane[RANGE], choice = blocks.guess[point]
    cdef u64 start = cut_at(range, blocks.edges[choice])
    cdef u64 stop = cut_at(range, blocks.edges[choice + 1])
    while stop <= low:
        choice += 1
        start, stop = stop, cut_at(range, blocks.edges[choice + 1])
    while seldom(start > low):
        choice -= 1
        start, stop = cut_at(range, blocks.edges[choice]), start
    take(lane, start, stop)
    held(lane)[slot] = blocks.value[choice]
    return choice


cdef inline void read_ahead(Lane *lane, const Blocks *blocks, size_t slot) noexcept nogil:
    """With few lanes, nothing fills the wait for a division. So each step foretells the point of
    the next, in the lane's state, and its division has until then."""
    cdef double share = share_of(lane)
    cdef u64 choice = read_block(lane, blocks, lane[STATE], slot)
    cdef i64 point = <i64>((share - blocks.start[choice]) * blocks.zoom[choice])
    lane[STATE] = min(<u64>point, (1 << GUESS_BITS) - 1)


cdef inline double share_of(const Lane *lane) noexcept nogil:
    """How far up its range a lane's point lies, or a little less."""
    return (roughly(lane[LOW]) - 2.0**52) / (roughly(lane[RANGE]) - (2.0**52 - 1))


cdef inline i32 point_below(const Lane *lane) noexcept nogil:
    """An evenly spaced point that is not past the lane's, however floats may round."""
    return <i32>(share_of(lane) * ((1 << GUESS_BITS) - 0.01))


cdef inline double roughly(u64 value) noexcept nogil:
    """2^52 + value // 4096, put together from its bits, since few vectors convert 64 of them."""
    cdef double result = 0
    value = value >> 12 | 0x433ULL << 52
    memcpy(&result, &value, 8)
    return result
