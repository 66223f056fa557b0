# Ranking by an automaton, up to a byte of symbols at a step.
#
# A node is a live state at the start of a step, and its edges are its paths through that step, in
# order. An edge's offset counts the words that take the node's earlier edges. So an index is the
# sum of the offsets along its word's path. The top bits of what is left of an index, its key,
# nearly always tell which edge comes next. A node is laid out like this:
#
#     2 bytes   the top limb of its count
#     1 byte    the leading zeros of that limb, so that keys are scaled to the count
#     bytes     the number of the edge with each label; where there is none, that of the end mark
#     bytes     for the top bits of a key, the first edge that it can be in
#     edges     each a link, then its offset
#     2 limbs   the end mark: a link to the dead node with the top key, and the count's low limb
#
# A link holds the offset's key in its top 24 bits, the label in the next 8, then the address of the
# next node. The dead node is at address 0, and is all zeros, so it leads only to itself.
#
# A small trellis whose indexes have one limb is *direct*. In place of the edges' numbers it has the
# offset for each label, and then the address for each, which spares ranking a lookup in every step.

cdef enum:
    LABELS = 3  # where they begin in a node
    OFFSETS = 8  # the same, in a direct one
    KEY = 40  # the bits below a key
    FAR = 1 << 18  # the limbs from which a trellis is too large for the near caches
    DIRECT = 1 << 18  # the most labels that a direct trellis has in all


cdef struct Shape:  # of a trellis
    int stride  # symbols in a step
    int guess_bits
    size_t addresses  # where they begin in a node, in bytes; 0 unless it is direct
    size_t guesses  # the same
    size_t edges  # the same
    i64 size  # of all the nodes, in limbs


cdef Shape shape_of(Layers layers, int stride, i64 most) except *:
    """Measure a trellis, but stop once its size has passed `most`."""
    cdef i32[::1] places = np.full(layers.table.shape[0], -1, np.int32)
    cdef Py_ssize_t at, node, end = layers.n, nodes = 0, edges = 0, size = 0
    cdef Py_ssize_t labels = 1 << stride * layers.symbol_bits
    cdef Shape shape = Shape(stride, 1, 0, LABELS + labels, 0, 0)
    cdef Paths paths
    for at in range((layers.n - 1) // stride * stride, -1, -stride):
        layers.mark(&places[0], min(end + stride, layers.n), end)
        for node in range(layers.starts[at], layers.starts[at + 1]):
            if layers.states[node]:
                layers.follow(layers.states[node], end - at, &places[0], &paths)
                nodes, edges = nodes + 1, edges + paths.size
                size += paths.size * (layers.limbs[at] + 1) + 2
                if size + nodes * <i64>(shape.guesses // 8) > most:
                    shape.size = most + 1
                    return shape
        end = at
    if layers.limbs[0] == 1 and nodes * labels <= DIRECT:
        shape.addresses, shape.guesses = OFFSETS + 8 * labels, OFFSETS + 12 * labels
    while nodes << shape.guess_bits < 4 * edges:
        shape.guess_bits += 1
    shape.edges = (shape.guesses + (1 << shape.guess_bits) + 7) // 8 * 8
    shape.size = size + (nodes + 1) * shape.edges // 8 + 2 * layers.limbs[0] + 1
    return shape


cdef class Trellis(Ranking):
    """The words that `layers` counted. Its steps are as long as fit in `roomy` bytes, or else 1."""

    cdef Shape shape
    cdef u64[::1] nodes
    cdef i32[::1] limbs_at
    cdef u32 root

    def __init__(self, Layers layers not None, i64 roomy):
        require(layers.count is not None and layers.cost < 1 << 30 and 0 <= roomy < 1 << 30)
        Ranking.__init__(self, layers.count, layers.n, layers.q)
        cdef int stride = 8 // self.symbol_bits
        while True:
            self.shape = shape_of(layers, stride, roomy // 8 if stride > 1 else 1LL << 32)
            if stride == 1 or self.shape.size <= roomy // 8:
                break
            stride = 6 if stride == 8 else 4 if stride == 6 else stride - 1
        require(self.shape.size < 1 << 29)
        limits.claim(kept=8 * self.shape.size + 4 * self.n, passing=4 * layers.states.shape[0])
        self.nodes, self.limbs_at = np.zeros(self.shape.size, np.uint64), layers.limbs
        if self.count:
            self.fill(layers)

    cdef int fill(self, Layers layers) except -1:
        cdef Counts counts = Counts(layers)
        cdef u32[:, ::1] addresses = np.ones((2, layers.table.shape[0]), np.uint32)
        cdef Py_ssize_t stride = self.shape.stride, at, place, limbs, i
        cdef u64 *node = &self.nodes[self.shape.edges // 8 + self.limbs + 1]
        cdef u64 *edge
        cdef u64 *total
        cdef Paths paths
        cdef int turn = 0, shift
        cdef u64 label
        cdef i32 state
        for at in range((self.n - 1) // stride * stride, -1, -stride):
            limbs, turn = layers.limbs[at], 1 - turn
            shift = self.step_bits(at) - (counts.at - at) * self.symbol_bits
            counts.open(at, limbs)
            for place in range(layers.starts[at + 1] - layers.starts[at]):
                state = layers.states[layers.starts[at] + place]
                if not state:
                    continue
                layers.follow(state, counts.at - at, &counts.places[0], &paths)
                addresses[turn, place] = self.root = 8 * (node - &self.nodes[0])
                total, edge = counts.fresh(place), node + self.shape.edges // 8
                for i in range(paths.size):
                    label = paths.labels[i] << shift
                    edge[0] = label << 32 | addresses[1 - turn, paths.ends[i]]
                    memcpy(edge + 1, total, 8 * limbs)
                    add_short(total, counts.known(paths.ends[i]), counts.old_limbs)
                    edge += limbs + 1
                edge[0], edge[1] = ~0ULL << 32, total[0]
                self.add_labels(<u8 *>node, limbs, paths.size)
                self.add_keys(<u8 *>node, total, limbs, paths.size)
                node = edge + 2
            counts.close(at)
        return 0

    cdef void add_labels(self, u8 *node, Py_ssize_t limbs, int edges) noexcept:
        cdef const u64 *edge = <u64 *>(node + self.shape.edges)
        cdef size_t label
        cdef int i
        if not self.shape.addresses:
            memset(node + LABELS, edges, self.shape.guesses - LABELS)
        for i in range(edges):
            label = <u8>(edge[0] >> 32)
            if self.shape.addresses:
                store(node + OFFSETS + 8 * label, 8, edge[1])
                store(node + self.shape.addresses + 4 * label, 4, edge[0])
            else:
                node[LABELS + label] = i
            edge += limbs + 1

    cdef void add_keys(self, u8 *node, const u64 *count, Py_ssize_t limbs, int edges) noexcept:
        cdef Py_ssize_t top = limbs_in(count, limbs) - 1, top_bits, i
        cdef u64 *edge = <u64 *>(node + self.shape.edges)
        cdef u8 *guesses = node + self.shape.guesses
        cdef u64 scaled
        store(node, 2, top)
        node[2] = leading_zeros(count[top])
        for i in range(1, edges):
            edge += limbs + 1
            scaled = window(edge[1 + top], edge[top] if top else 0, node[2])
            edge[0] |= scaled >> 1 >> KEY << KEY
            top_bits = ((scaled - 1) >> (64 - self.shape.guess_bits)) + 1 if scaled else 0
            if top_bits < 1 << self.shape.guess_bits:  # the first whose keys are all this or more
                guesses[top_bits] = i
        for top_bits in range(1, 1 << self.shape.guess_bits):
            guesses[top_bits] = max(guesses[top_bits], guesses[top_bits - 1])

    cdef inline int step_bits(self, Py_ssize_t at) noexcept nogil:
        """In the step from there. Steps of a byte stay so: the last takes in the row's zeros."""
        cdef int most = self.shape.stride * self.symbol_bits
        return 8 if most == 8 else min(most, (self.n - at) * self.symbol_bits)

    cdef void unrank(self, Block block) noexcept nogil:
        self.walk(block, True)

    cdef void rank(self, Block block) noexcept nogil:
        cdef Py_ssize_t i
        self.walk(block, False)
        for i in range(block.size):
            if seldom(not block.nodes[i]):
                self.refuse(block, i)

    cdef void walk(self, Block block, bint unranking) noexcept nogil:
        """The words go through each leg together, so that their lookups overlap."""
        cdef Leg leg = Leg(<const u8 *>&self.nodes[0], self.shape, self.width, self.limbs, 0, 0)
        cdef Py_ssize_t at = 0, i
        cdef int steps = 1
        for i in range(block.size):
            block.nodes[i] = self.root
        while at < self.n:
            leg.start, leg.bits = at * self.symbol_bits, self.step_bits(at)
            if unranking:
                unrank_block(leg, block, self.limbs_at[at])
            else:
                steps = self.steps_from(at)
                rank_block(leg, block, steps, self.limbs_at[at])
            at += steps * self.shape.stride

    cdef int steps_from(self, Py_ssize_t at) noexcept nogil:
        """In a leg of ranking. More steps spare loads and stores, but wait on each other."""
        cdef bint far = self.shape.size >= FAR and not self.shape.addresses
        cdef int steps = 1 if far else 2 if self.limbs_at[at] == 1 else STEPS
        cdef Py_ssize_t last
        while True:
            last = at + (steps - 1) * self.shape.stride
            if last < self.n and self.limbs_at[last] == self.limbs_at[at]:
                if self.step_bits(last) == self.step_bits(at):
                    return steps
            steps >>= 1
