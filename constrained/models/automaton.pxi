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

    cdef void write(self, const Flight *flight) noexcept nogil:
        cdef Py_ssize_t at
        cdef bint whole = True
        for at in range(self.n):
            fetch(flight, at)
            whole = whole and any_whole(flight)
            if whole:
                write_step(flight, &self.nodes[0, 0], at % 8, self.q, True)
            else:
                write_step(flight, &self.nodes[0, 0], at % 8, self.q, False)

    cdef void read(self, const Flight *flight) noexcept nogil:
        cdef Py_ssize_t at
        cdef bint whole = True
        for at in range(self.n):
            whole = whole and any_whole(flight)
            if self.q == 4 and not whole:
                read_step(flight, &self.nodes[0, 0], at % 8, 4, False)
            elif self.q == 2 and not whole:
                read_step(flight, &self.nodes[0, 0], at % 8, 2, False)
            else:
                read_step(flight, &self.nodes[0, 0], at % 8, self.q, True)
            flush(flight, at, self.n)


cdef inline u32 successor_of(const u64 *node, u64 q, u64 symbol) noexcept nogil:
    return (<const u32 *>(node + q + 1))[symbol]


cdef bint any_whole(const Flight *flight) noexcept nogil:
    """Whether some range is still ONE. Once none is, a range can be doubled."""
    cdef Py_ssize_t i
    for i in range(flight.count):
        if flight.lanes[i].range == ONE:
            return True
    return False


cdef inlined write_step(
    const Flight *flight, const u64 *nodes, size_t slot, u64 q, bint whole
) noexcept nogil:
    cdef Due due = Due(flight.due, 0, flight.base.floor)
    cdef Lane *lane = flight.lanes
    cdef Lane *end = lane + flight.count
    cdef const u64 *edge
    cdef u64 symbol, twice
    cdef u32 successor
    while lane < end:
        symbol, twice = lane.held[slot], 2 * lane.range
        successor = successor_of(nodes + lane.state, q, symbol)
        prefetch(nodes + successor)
        edge, lane.state = nodes + lane.state + symbol, successor
        if whole:
            put_choice(lane, edge, &due)
        else:
            put(lane, upper(twice, edge[0]), upper(twice, edge[1]), &due)
        lane += 1
    settle(&due, &flight.base, False)


cdef inlined read_step(
    const Flight *flight, const u64 *nodes, size_t slot, u64 q, bint general
) noexcept nogil:
    """Unless it is `general`, q is 2 or 4, and no range is whole."""
    cdef Due due = Due(flight.due, 0, flight.base.floor)
    cdef Lane *lane = flight.lanes
    cdef Lane *end = lane + flight.count
    cdef const u64 *node
    cdef u64 symbol, low, start, stop, twice, cut, edge
    cdef u32 successor
    while lane < end:
        node = nodes + lane.state
        if general:
            symbol = take_choice(lane, node, q, &due)
        else:
            low, start, stop, twice = lane.low, 0, lane.range, 2 * lane.range
            cut = upper(twice, node[q // 2])
            symbol = keep_part(low, cut, &start, &stop, 1)
            if q == 4:
                edge = if_below(low, cut, node[1], node[3])
                symbol = keep_part(low, upper(twice, edge), &start, &stop, 2 * symbol + 1)
            take(lane, start, stop, &due)
        successor = successor_of(node, q, symbol)
        prefetch(nodes + successor)
        lane.state, lane.held[slot] = successor, <u8>symbol
        lane += 1
    settle(&due, &flight.base, True)
