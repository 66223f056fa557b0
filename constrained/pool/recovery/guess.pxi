# The sets of edits that bring a draft to length n, down to some chance.
#
# Edits are taken to be independent, so a set's chance is the product of its edits' odds, over the
# sum of that for all sets. An edit's cost is the negative logarithm of its odds.

cdef enum:
    DRIFT = 8  # a draft may be this far from n
    DEEPEST = 24  # edits in a set

cdef struct Edit:
    float cost
    i32 at
    i32 kind
    i32 follows  # the place of an equal edit that must be chosen first, or -1

cdef struct Search:
    Edit *edits
    Py_ssize_t count
    i32 *chosen
    float cheapest[3]  # deletion, nothing, insertion
    double least  # the cost from which sets are new, and
    double most  # that up to which they are wanted
    double whole  # the logarithm of the sum over all sets
    Py_ssize_t visits
    Py_ssize_t done
    Py_ssize_t stop
    u8 *rows
    float *chances


cdef int by_cost(const void *left, const void *right) noexcept nogil:
    cdef const Edit *a = <const Edit *>left
    cdef const Edit *b = <const Edit *>right
    if a.cost != b.cost:
        return 1 if a.cost > b.cost else -1
    return EDITS * (a.at - b.at) + a.kind - b.kind


cdef void list_edits(Consensus cluster, Search *search, double heat) noexcept nogil:
    """In a run of one base, all deletions are alike, and so are all insertions of that base."""
    cdef double sums[2 * DRIFT + 3]
    cdef double last[2 * DRIFT + 3]
    cdef double odds[3]
    cdef double gain, first = 0
    cdef Py_ssize_t at, d, kind, follows
    cdef const u8 *draft = cluster.draft
    memset(sums, 0, sizeof(sums))
    sums[DRIFT + 1], search.count = 1, 0
    search.cheapest[0], search.cheapest[1], search.cheapest[2] = 1e9, 0, 1e9
    for at in range(cluster.size + 1):
        odds[0], odds[1], odds[2] = 0, 1, 0
        search.chosen[at] = -1
        for kind in range(EDITS):
            gain, follows = cluster.gains[EDITS * at + kind], -1
            if gain <= 0 or (kind < 4 and kind == draft[at] & 3):
                continue
            if at and 4 <= kind < DELETE and kind - 4 == draft[at - 1] & 3:
                continue
            if kind == DELETE and at and draft[at] == draft[at - 1]:
                gain, follows = first, at - 1
            elif kind == DELETE:
                first = gain
            gain = min(0, log(gain) / heat)
            search.edits[search.count] = Edit(-gain, at, kind, follows)
            search.count += 1
            if follows < 0:
                odds[1 + growth(kind)] += exp(gain)
                search.cheapest[1 + growth(kind)] = min(search.cheapest[1 + growth(kind)], -gain)
        memcpy(last, sums, sizeof(sums))
        for d in range(1, 2 * DRIFT + 2):
            sums[d] = odds[0] * last[d + 1] + odds[1] * last[d] + odds[2] * last[d - 1]
    search.whole = log(sums[DRIFT + 1 + cluster.n - cluster.size])
    d = 0
    for at in range(search.count):
        if search.edits[at].cost <= search.most - search.whole:
            search.edits[d] = search.edits[at]
            d += 1
    search.count = d
    qsort(search.edits, search.count, sizeof(Edit), by_cost)


cdef void extend(
    Consensus cluster, Search *search, Py_ssize_t first, double cost, int lacking, int depth
) noexcept nogil:
    """Write out this set if it has the right length, and try it with each dearer edit."""
    cdef Py_ssize_t width = (cluster.n + 3) // 4, i
    cdef const Edit *edit
    cdef int rest
    if lacking == 0 and search.least < cost <= search.most and search.done < search.stop:
        cluster.edited(search.chosen, cluster.spare)
        for i in range(2):
            pack_word(search.rows + (2 * search.done + i) * width, cluster.spare, cluster.n, i)
        search.chances[search.done] = -cost
        search.done += 1
    for i in range(first, search.count if depth < DEEPEST else 0):
        edit = search.edits + i
        search.visits -= 1
        if cost + edit.cost * max(1, abs(lacking)) > search.most or search.visits < 0:
            return
        if search.chosen[edit.at] >= 0 or (edit.follows >= 0 and search.chosen[edit.follows] != DELETE):
            continue
        rest = lacking - growth(edit.kind)
        if cost + edit.cost + abs(rest) * max(edit.cost, search.cheapest[2 * (rest > 0)]) <= search.most:
            search.chosen[edit.at] = edit.kind
            extend(cluster, search, i + 1, cost + edit.cost, rest, depth + 1)
            search.chosen[edit.at] = -1


def guesses(Consensus cluster not None, list drafts, double least, double most, double heat, Py_ssize_t cap):
    """Return the words whose cost is above `least` and at most `most`, up to `cap` for a cluster.

    Each comes packed, on one strand and then on the other. Also return the logarithm of each one's
    chance, and how many each cluster has. Costs are divided by `heat`.
    """
    cdef Py_ssize_t group, size, before
    require(len(drafts) == cluster.groups.shape[0] - 1 and heat > 0 and cap > 0)
    all_rows = np.empty((2 * cap * len(drafts), (cluster.n + 3) // 4), np.uint8)
    all_chances, counts = np.empty(cap * len(drafts), np.float32), []
    cdef u8[:, ::1] rows = all_rows
    cdef float[::1] chances = all_chances
    cdef Arena arena = Arena()
    cdef Search search
    cdef const u8 *draft
    search.edits = <Edit *>arena.take(sizeof(Edit) * EDITS * (cluster.room + 1))
    search.chosen = <i32 *>arena.take(4 * (cluster.room + 1))
    search.rows, search.chances, search.done = &rows[0, 0], &chances[0], 0
    search.least, search.most = least, most
    for group in range(len(drafts)):
        draft, size, before = <bytes?>drafts[group], len(drafts[group]), search.done
        if size and abs(size - cluster.n) <= DRIFT:
            with nogil:
                cluster.load(group, draft, size, True)
                cluster.weigh()
                list_edits(cluster, &search, heat)
                search.stop, search.visits = search.done + cap, 200 * cap
                extend(cluster, &search, 0, search.whole, cluster.n - cluster.size, 0)
        counts.append(search.done - before)
    return all_rows[: 2 * search.done], all_chances[: search.done], counts
