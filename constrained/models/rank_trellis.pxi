# Ranking by an automaton, up to a byte of symbols at a step.
#
# A node is a live state at the start of a step, and its edges are its paths through that step, in
# order. An edge's offset counts the words that take the node's earlier edges. So an index is the
# sum of the offsets along its word's path. The top bits of what is left of an index, its key,
# nearly always tell which edge comes next. A node is laid out like this:
#
#     2 bytes   the top limb of its count
#     1 byte    the leading zeros of that limb, so that keys are scaled to the count
#     bytes     the number of the edge with each label; where there is none, 0
#     bytes     for the top bits of a key, the first edge that it can be in
#     edges     each a link, then its offset; and after them a link of all ones
#
# A link holds the offset's key in its top 24 bits, the label in the next 8, then the next node.

cdef enum:
    LABELS = 3  # where they begin in a node
    AHEAD = 8  # words by which the fetching of long edges leads their use
    KEY = 40  # the bits below a key


cdef struct Shape:  # of a trellis
    int stride  # symbols in a step
    int guess_bits
    size_t guesses  # where they begin in a node, in bytes
    size_t edges  # the same, in limbs
    i64 size  # of all the nodes, in limbs


cdef struct Step:
    size_t start  # its first bit in a row
    int bits
    size_t width  # of a row
    size_t spacing  # of the indexes


cdef inline u64 key_of(const u64 *x, const u8 *node, bint narrow) noexcept nogil:
    """Its top bit is clear, so it is below the last link, and its bits below the key are set."""
    cdef size_t top = 0 if narrow else load(node, 2)
    cdef u64 scaled = x[0] << node[2] if narrow else window(x[top], (x + top)[-1], node[2])
    return scaled >> 1 | (1ULL << KEY) - 1


cdef inline const u64 *guess(const u8 *node, u64 key, Shape shape, size_t span) noexcept nogil:
    cdef size_t number = node[shape.guesses + (key >> (63 - shape.guess_bits))]
    return <const u64 *>node + shape.edges + span * number


cdef inline const u64 *labelled(
    const u64 *node, size_t label, Shape shape, size_t span
) noexcept nogil:
    return node + shape.edges + span * (<const u8 *>node)[LABELS + label]


cdef inlined unrank_step(
    const u64 *nodes, Shape shape, Step step, Block block, size_t limbs, bint aligned
) noexcept nogil:
    cdef const u64 *edge
    cdef const u8 *node
    cdef u64 *x = block.indexes
    cdef u8 *row = block.rows + (step.start >> 3 if aligned else 0)
    cdef u64 key, link
    cdef size_t span = limbs + 1
    cdef Py_ssize_t i
    for i in range(block.size):
        if limbs > 1 and i + AHEAD < block.size:
            node = <const u8 *>(nodes + block.nodes[i + AHEAD])
            edge = guess(node, key_of(x + AHEAD * step.spacing, node, False), shape, span)
            prefetch(edge)
            prefetch(edge + span)
        node = <const u8 *>(nodes + block.nodes[i])
        key = key_of(x, node, limbs == 1)
        edge = guess(node, key, shape, span)
        edge += span & -<size_t>(edge[span] <= key)
        while seldom(edge[span] <= key):
            edge += span
        while seldom(subtract(x, edge + 1, limbs)):  # the keys were equal, and the offset greater
            add(x, edge + 1, limbs)
            edge -= span
        link = edge[0]
        block.nodes[i] = <u32>link
        if aligned:
            row[0] = <u8>(link >> 32)
        else:
            put_bits(row, step.start, step.bits, <u8>(link >> 32))
        x, row = x + step.spacing, row + step.width


cdef inlined rank_step(
    const u64 *nodes, Shape shape, Step step, Block block, size_t limbs, bint aligned, bint short
) noexcept nogil:
    """A word that has no edge takes the first. So it stays on a path, and its sum in range."""
    cdef const u64 *edge
    cdef u64 *x = block.indexes
    cdef const u8 *row = block.rows + (step.start >> 3 if aligned else 0)
    cdef size_t label
    cdef u64 link
    cdef Py_ssize_t i
    for i in range(block.size):
        if limbs > 1 and aligned and i + AHEAD < block.size:
            label = row[AHEAD * step.width]
            edge = labelled(nodes + block.nodes[i + AHEAD], label, shape, limbs + 1)
            prefetch(edge)
            prefetch(edge + limbs)
        label = row[0] if aligned else bits_at(row, step.start, step.bits)
        edge = labelled(nodes + block.nodes[i], label, shape, limbs + 1)
        link = edge[0]
        if short:
            x[0] += edge[1]
        else:
            add_short(x, edge + 1, limbs)
        block.nodes[i] = <u32>link
        block.faults[i] |= <u8>(link >> 32 ^ label)
        x, row = x + step.spacing, row + step.width


cdef wide unrank_block(
    const u64 *nodes, Shape shape, Step step, Block block, size_t limbs
) noexcept nogil:
    """Each case is compiled with its own constants."""
    cdef bint aligned = step.bits == 8
    if limbs == 1 and aligned:
        unrank_step(nodes, shape, step, block, 1, True)
    elif limbs == 1:
        unrank_step(nodes, shape, step, block, 1, False)
    elif limbs == 2:
        unrank_step(nodes, shape, step, block, 2, aligned)
    else:
        unrank_step(nodes, shape, step, block, limbs, aligned)


cdef wide rank_block(
    const u64 *nodes, Shape shape, Step step, Block block, size_t limbs
) noexcept nogil:
    cdef bint aligned = step.bits == 8, short = step.spacing == 2
    if short and aligned:
        rank_step(nodes, shape, step, block, 1, True, True)
    elif short:
        rank_step(nodes, shape, step, block, 1, False, True)
    elif limbs == 1:
        rank_step(nodes, shape, step, block, 1, aligned, False)
    elif limbs == 2:
        rank_step(nodes, shape, step, block, 2, aligned, False)
    else:
        rank_step(nodes, shape, step, block, limbs, aligned, False)


cdef Shape shape_of(Layers layers, int stride, i64 most) except *:
    """Measure a trellis, but stop once its size has passed `most`."""
    cdef i32[::1] places = np.full(layers.table.shape[0], -1, np.int32)
    cdef Py_ssize_t at, node, end = layers.n, nodes = 0, edges = 0, size = 0
    cdef Shape shape = Shape(stride, 1, LABELS + (1 << stride * layers.symbol_bits), 0, 0)
    cdef Paths paths
    for at in range((layers.n - 1) // stride * stride, -1, -stride):
        layers.mark(&places[0], min(end + stride, layers.n), end)
        for node in range(layers.starts[at], layers.starts[at + 1]):
            if layers.states[node]:
                layers.follow(layers.states[node], end - at, &places[0], &paths)
                nodes, edges = nodes + 1, edges + paths.size
                size += paths.size * (layers.limbs[at] + 1) + 1
                if size + nodes * <i64>(shape.guesses // 8) > most:
                    shape.size = most + 1
                    return shape
        end = at
    while nodes << shape.guess_bits < 4 * edges:
        shape.guess_bits += 1
    shape.edges = (shape.guesses + (1 << shape.guess_bits) + 7) // 8
    shape.size = size + nodes * shape.edges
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
        limits.claim(kept=8 * self.shape.size + 4 * self.n, passing=4 * layers.states.shape[0])
        self.nodes, self.limbs_at = np.zeros(self.shape.size, np.uint64), layers.limbs
        if self.count:
            self.fill(layers)

    cdef int fill(self, Layers layers) except -1:
        cdef Counts counts = Counts(layers)
        cdef u32[:, ::1] addresses = np.zeros((2, layers.table.shape[0]), np.uint32)
        cdef Py_ssize_t stride = self.shape.stride, at, place, limbs, i
        cdef u64 *node = &self.nodes[0]
        cdef u64 *edge
        cdef u64 *total
        cdef Paths paths
        cdef int turn = 0
        cdef i32 state
        for at in range((self.n - 1) // stride * stride, -1, -stride):
            limbs, turn = layers.limbs[at], 1 - turn
            counts.open(at, limbs)
            for place in range(layers.starts[at + 1] - layers.starts[at]):
                state = layers.states[layers.starts[at] + place]
                if not state:
                    continue
                layers.follow(state, counts.at - at, &counts.places[0], &paths)
                addresses[turn, place] = self.root = node - &self.nodes[0]
                total, edge = counts.fresh(place), node + self.shape.edges
                for i in range(paths.size):
                    (<u8 *>node)[LABELS + paths.labels[i]] = i
                    edge[0] = <u64>paths.labels[i] << 32 | addresses[1 - turn, paths.ends[i]]
                    memcpy(edge + 1, total, 8 * limbs)
                    add_short(total, counts.known(paths.ends[i]), counts.old_limbs)
                    edge += limbs + 1
                edge[0] = <u64>-1
                self.add_keys(<u8 *>node, total, limbs, paths.size)
                node = edge + 1
            counts.close(at)
        return 0

    cdef void add_keys(self, u8 *node, const u64 *count, Py_ssize_t limbs, int edges) noexcept:
        cdef Py_ssize_t top = limbs_in(count, limbs) - 1, top_bits, i
        cdef u64 *edge = <u64 *>node + self.shape.edges
        cdef u8 *guesses = node + self.shape.guesses
        cdef u64 key
        store(node, 2, top)
        node[2] = leading_zeros(count[top])
        for i in range(1, edges):
            edge += limbs + 1
            key = window(edge[1 + top], edge[top] if top else 0, node[2]) >> 1 >> KEY << KEY
            edge[0] |= key
            top_bits = ((key - 1) >> (63 - self.shape.guess_bits)) + 1 if key else 0
            if top_bits < 1 << self.shape.guess_bits:  # the first whose keys are all this or more
                guesses[top_bits] = i
        for top_bits in range(1, 1 << self.shape.guess_bits):
            guesses[top_bits] = max(guesses[top_bits], guesses[top_bits - 1])

    cdef void unrank(self, Block block) noexcept nogil:
        self.walk(block, True)

    cdef void rank(self, Block block) noexcept nogil:
        self.walk(block, False)

    cdef void walk(self, Block block, bint unranking) noexcept nogil:
        """The words go through each step together, so that their lookups overlap."""
        cdef Step step = Step(0, 0, self.width, self.limbs + 1)
        cdef Py_ssize_t at = 0, i
        for i in range(block.size):
            block.nodes[i] = self.root
        while at < self.n:
            step.bits = min(self.shape.stride, self.n - at) * self.symbol_bits
            if unranking:
                unrank_block(&self.nodes[0], self.shape, step, block, self.limbs_at[at])
            else:
                rank_block(&self.nodes[0], self.shape, step, block, self.limbs_at[at])
            at, step.start = at + self.shape.stride, step.start + step.bits
