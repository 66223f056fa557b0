# The kernel of automaton.py, and of a plugin's own model. graph.py has the layout of a node.

cdef class GraphKernel(Kernel):
    """Walks a graph from its first node. A lane's state is where its node starts."""

    cdef const u64[:, ::1] nodes

    def __cinit__(self, Py_ssize_t n, int q, const u64[:, ::1] nodes):
        cdef Py_ssize_t count = nodes.shape[0], node, symbol
        require(2 <= q <= 256 and 0 < count * nodes.shape[1] < 1 << 31)
        require(2 * nodes.shape[1] >= 3 * q + 2)
        cdef u32 size = <u32>nodes.shape[1], successor
        for node in range(count):
            require_edges(&nodes[node, 0], q)
            for symbol in range(q):
                successor = successor_of(&nodes[node, 0], q, symbol)
                require(successor < count * size)
                require(successor & (size - 1) == 0 if q in (2, 4) else successor % size == 0)
        require(q not in (2, 4) or nodes.shape[1] == 2 * q)
        self.nodes, self.n, self.q = nodes, n, q
        self.step_bits = q // 2 if q in (2, 4) else 8
        if count * size > 1 << 15:  # more than the cache holds, so share each fetch among more
            self.most_lanes = LANES

    cdef void write(self, const Flight *flight) noexcept nogil:
        cdef const u64 *nodes = &self.nodes[0, 0]
        cdef Py_ssize_t at, done
        cdef int place, mask = (1 << self.step_bits) - 1
        for at in range(self.n):
            fetch(flight, at, self.step_bits)
            place = place_of(at, self.step_bits)
            done = write_abreast(flight.lanes, flight.count, nodes, self.q, place, mask)
            write_step(flight, done, nodes, self.q, place, mask)
            settle(flight, False)

    cdef void read(self, const Flight *flight) noexcept nogil:
        cdef const u64 *nodes = &self.nodes[0, 0]
        cdef Py_ssize_t at, done
        cdef int place
        cdef bint whole = True
        for at in range(self.n):
            whole, place = whole and any_whole(flight), place_of(at, self.step_bits)
            if whole or self.step_bits == 8:
                read_step(flight, 0, nodes, self.q, place, True)
            else:
                done = read_abreast(flight.lanes, flight.count, nodes, self.q, place)
                if self.q == 4:
                    read_step(flight, done, nodes, 4, place, False)
                else:
                    read_step(flight, done, nodes, 2, place, False)
            settle(flight, True)
            flush(flight, at, self.step_bits, self.n)


cdef inline u32 successor_of(const u64 *node, u64 q, u64 symbol) noexcept nogil:
    return (<const u32 *>(node + q + 1))[symbol]


cdef bint any_whole(const Flight *flight) noexcept nogil:
    """Whether some range is still ONE. Once none is, a range can be doubled."""
    cdef Py_ssize_t i
    for i in range(flight.count):
        if flight.lanes[i + RANGE] == ONE:
            return True
    return False


cdef inlined write_step(
    const Flight *flight, Py_ssize_t first, const u64 *nodes, u64 q, int place, u64 mask
) noexcept nogil:
    cdef Lane *lane = flight.lanes + first
    cdef Lane *end = flight.lanes + flight.count
    cdef const u64 *node
    cdef u64 symbol, successor
    while lane < end:
        node, symbol = nodes + lane[STATE], lane[HELD] >> place & mask
        successor = successor_of(node, q, symbol)
        prefetch(nodes + successor)
        put_choice(lane, node + symbol)
        lane[STATE] = successor
        lane += 1


cdef inlined read_step(
    const Flight *flight, Py_ssize_t first, const u64 *nodes, u64 q, int place, bint general
) noexcept nogil:
    """Unless it is `general`, q is 2 or 4, and no range is whole."""
    cdef Lane *lane = flight.lanes + first
    cdef Lane *end = flight.lanes + flight.count
    cdef const u64 *node
    cdef u64 symbol, low, start, stop, twice, successor
    while lane < end:
        node = nodes + lane[STATE]
        if general:
            symbol = take_choice(lane, node, q)
        else:
            low, start, stop, twice = lane[LOW], 0, lane[RANGE], 2 * lane[RANGE]
            symbol = keep_part(low, upper(twice, node[q // 2]), &start, &stop, 1)
            if q == 4:
                symbol = 2 * symbol + 1
                symbol = keep_part(low, upper(twice, node[symbol]), &start, &stop, symbol)
            take(lane, start, stop)
        successor = successor_of(node, q, symbol)
        prefetch(nodes + successor)
        lane[STATE] = successor
        lane[HELD] |= symbol << place
        lane += 1
