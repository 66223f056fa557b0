# A block of words on its way through a trellis. These loops are all of its time, and are bound by
# their number of instructions, so each common case is compiled with its own constants.

cdef enum:
    STEPS = 4  # the most in a leg
    AHEAD = 8  # words by which the fetching of far edges leads their use


cdef struct Leg:  # a few steps that are alike, and that each word takes without a pause
    const u8 *nodes
    Shape shape
    size_t width  # of a row
    size_t limbs  # of a whole index
    size_t start  # its first bit in a row
    int bits  # in a step


cdef inline u64 key_of(const u64 *x, const u8 *node) noexcept nogil:
    """Its top bit is clear, so it is below the end mark, and its bits below the key are set."""
    x += <Py_ssize_t>load(node, 2) - 1
    return window(x[1], x[0], node[2]) >> 1 | (1ULL << KEY) - 1


cdef inline const u64 *numbered(Leg leg, size_t node, size_t number, size_t limbs) noexcept nogil:
    return <const u64 *>(leg.nodes + leg.shape.edges + (node + 8 * (limbs + 1) * number))


cdef inline const u64 *guessed(Leg leg, size_t node, u64 scaled, size_t limbs) noexcept nogil:
    cdef const u8 *guesses = leg.nodes + leg.shape.guesses
    return numbered(leg, node, guesses[node + (scaled >> (64 - leg.shape.guess_bits))], limbs)


cdef inline size_t label_of(Leg leg, const u8 *row, int step, bint aligned) noexcept nogil:
    return row[step] if aligned else bits_at(row, leg.start + step * leg.bits, leg.bits)


cdef inline const u64 *labelled(Leg leg, size_t node, size_t label, size_t limbs) noexcept nogil:
    return numbered(leg, node, leg.nodes[LABELS + node + label], limbs)


cdef inline u64 take_short(Leg leg, size_t node, u64 *x) noexcept nogil:
    """Find the edge that holds an index of one limb, take off its offset, and return its link."""
    cdef const u64 *edge = guessed(leg, node, x[0] << leg.nodes[node + 2], 1)
    edge += if_below(x[0], edge[3], 0, 2)
    while seldom(edge[3] <= x[0]):
        edge += 2
    x[0] -= edge[1]
    return edge[0]


cdef inline u64 take_long(Leg leg, size_t node, u64 *x, size_t limbs) noexcept nogil:
    """The same for more limbs, by the keys."""
    cdef u64 key = key_of(x, leg.nodes + node)
    cdef const u64 *edge = guessed(leg, node, key << 1, limbs)
    edge += if_below(key, edge[limbs + 1], 0, limbs + 1)
    while seldom(edge[limbs + 1] <= key):
        edge += limbs + 1
    while seldom(subtract(x, edge + 1, limbs)):  # the keys were equal, and the offset greater
        add(x, edge + 1, limbs)
        edge -= limbs + 1
    return edge[0]


cdef inlined unrank_step(Leg leg, Block block, size_t limbs, bint aligned) noexcept nogil:
    cdef const u64 *edge
    cdef u64 *x = block.indexes
    cdef u8 *row = block.rows + (leg.start >> 3 if aligned else 0)
    cdef bint far = limbs > 1 and leg.shape.size >= FAR
    cdef u64 key, link
    cdef Py_ssize_t i
    for i in range(block.size):
        if far and i + AHEAD < block.size:
            key = key_of(x + AHEAD * (leg.limbs + 1), leg.nodes + block.nodes[i + AHEAD])
            edge = guessed(leg, block.nodes[i + AHEAD], key << 1, limbs)
            prefetch(edge)
            prefetch(edge + limbs + 1)
        if limbs == 1:
            link = take_short(leg, block.nodes[i], x)
        else:
            link = take_long(leg, block.nodes[i], x, limbs)
        block.nodes[i] = <u32>link
        if aligned:
            row[0] = <u8>(link >> 32)
        else:
            put_bits(row, leg.start, leg.bits, <u8>(link >> 32))
        x, row = x + leg.limbs + 1, row + leg.width


cdef wide unrank_block(Leg leg, Block block, size_t limbs) noexcept nogil:
    if leg.bits != 8 and limbs == 1:
        unrank_step(leg, block, 1, False)
    elif leg.bits != 8:
        unrank_step(leg, block, limbs, False)
    elif limbs == 1:
        unrank_step(leg, block, 1, True)
    elif limbs == 2:
        unrank_step(leg, block, 2, True)
    elif limbs == 3:
        unrank_step(leg, block, 3, True)
    else:
        unrank_step(leg, block, limbs, True)


cdef inlined rank_leg(
    Leg leg, Block block, int steps, size_t limbs, bint aligned, bint far
) noexcept nogil:
    """A word that is no path adds up what lies behind an end mark, so its carry needs a bound."""
    cdef const u64 *edges[STEPS]
    cdef u64 *x = block.indexes
    cdef const u8 *row = block.rows + (leg.start >> 3 if aligned else 0)
    cdef size_t node, label, limb
    cdef u64 total, carry
    cdef Py_ssize_t i
    cdef int step
    for i in range(block.size):
        if far and i + AHEAD < block.size:
            label = label_of(leg, row + AHEAD * leg.width, 0, aligned)
            edges[0] = labelled(leg, block.nodes[i + AHEAD], label, limbs)
            prefetch(edges[0])
            prefetch(edges[0] + limbs)
        node, carry = block.nodes[i], 0
        for step in range(steps):
            edges[step] = labelled(leg, node, label_of(leg, row, step, aligned), limbs)
            node = <u32>edges[step][0]
        for limb in range(limbs):
            total = x[limb] + carry
            carry = total < carry
            for step in range(steps):
                total += edges[step][1 + limb]
                carry += total < edges[step][1 + limb]
            x[limb] = total
        for limb in range(limbs, leg.limbs):
            x[limb] += carry
            if not seldom(x[limb] < carry):
                break
            carry = 1
        block.nodes[i] = node
        x, row = x + leg.limbs + 1, row + leg.width


cdef inlined direct_leg(Leg leg, Block block, int steps, bint aligned) noexcept nogil:
    cdef const u8 *row = block.rows + (leg.start >> 3 if aligned else 0)
    cdef const u8 *node
    cdef size_t addresses = OFFSETS + 8 * 256 if aligned else leg.shape.addresses
    cdef size_t address, label
    cdef u64 total
    cdef Py_ssize_t i
    cdef int step
    for i in range(block.size):
        address, total = block.nodes[i], block.indexes[2 * i]
        for step in range(steps):
            node, label = leg.nodes + address, label_of(leg, row, step, aligned)
            total += load(node + OFFSETS + 8 * label, 8)
            address = load(node + addresses + 4 * label, 4)
        block.nodes[i], block.indexes[2 * i] = address, total
        row += leg.width


cdef inlined rank_steps(Leg leg, Block block, int steps, size_t limbs, bint aligned) noexcept nogil:
    if limbs == 1 and leg.shape.addresses and steps == 2:
        direct_leg(leg, block, 2, aligned)
    elif limbs == 1 and leg.shape.addresses:
        direct_leg(leg, block, 1, aligned)
    elif limbs > 1 and steps == STEPS:
        rank_leg(leg, block, STEPS, limbs, aligned, False)
    elif steps == 2:
        rank_leg(leg, block, 2, limbs, aligned, False)
    else:
        rank_leg(leg, block, 1, limbs, aligned, limbs > 1 and leg.shape.size >= FAR)


cdef wide rank_block(Leg leg, Block block, int steps, size_t limbs) noexcept nogil:
    if leg.bits != 8 and limbs == 1:
        rank_steps(leg, block, steps, 1, False)
    elif leg.bits != 8:
        rank_steps(leg, block, steps, limbs, False)
    elif limbs == 1:
        rank_steps(leg, block, steps, 1, True)
    elif limbs == 2:
        rank_steps(leg, block, steps, 2, True)
    else:
        rank_steps(leg, block, steps, limbs, True)
