# The kernel of automaton.py, and of a plugin's own model.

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
