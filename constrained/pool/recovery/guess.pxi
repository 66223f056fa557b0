# The sets of edits that bring a draft to length n, down to some chance.
#
# Edits are taken to be independent, so a set's chance is the product of its edits' odds, over the
# sum of that for all sets. An edit's cost is the negative logarithm of its odds.

cdef enum:
    DRIFT = 8  # a draft may be this far from n
    DEEPEST = 24  # edits in a set
    BURST = 4  # bases that may be inserted at one place
    KINDS = 345  # of edit at one place, with those

cdef struct Edit:
    float cost
    i32 at
    i32 kind  # above its four lowest bits: 1, and then the further bases of an insertion
    i32 follows  # the place of an equal edit that must be chosen first, or -1

cdef struct Search:
    Edit *edits
    Py_ssize_t count
    i32 *chosen
    float cheapest[2]  # base to delete, and to insert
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
    return a.at - b.at if a.at != b.at else a.kind - b.kind


cdef inline double odds_of(Consensus cluster, Py_ssize_t at, int kind, double heat) noexcept nogil:
    cdef double gain = min(cluster.gains[EDITS * at + kind], 1)
    return gain if heat == 1 or gain <= 0 else exp(log(gain) / heat)


cdef void list_edits(Consensus cluster, Search *search, double heat) noexcept nogil:
    """In a run of one base, all deletions are alike, and so are all insertions of that base."""
    cdef double sums[2 * DRIFT + 1]
    cdef double last[2 * DRIFT + 1]
    cdef double odds[BURST + 2]  # by growth, from -1
    cdef double inserted[4]
    cdef double least, first = 0
    cdef Py_ssize_t at, d, kind, turn
    cdef const u8 *draft = cluster.draft
    cdef int before
    memset(sums, 0, sizeof(sums))
    sums[DRIFT], search.count, search.cheapest[0], search.cheapest[1] = 1, 0, 1e9, 1e9
    for turn in range(2):  # the first finds the sum over all sets, and so which edits may serve
        least = exp(search.whole - search.most) if turn else 2
        for at in range(cluster.size + 1):
            memset(odds, 0, sizeof(odds))
            odds[1], search.chosen[at], before = 1, -1, draft[at - 1] & 3 if at else -1
            for kind in range(4):
                inserted[kind] = odds_of(cluster, at, 4 + kind, heat)
                odds[2] += inserted[kind] if kind != before else 0
                search.cheapest[1] = min(search.cheapest[1], -log(inserted[kind]) if turn == 0 else 1e9)
                if at < cluster.size and kind != draft[at] & 3:
                    odds[1] += odds_of(cluster, at, kind, heat)
                    offer(search, at, kind, -1, odds_of(cluster, at, kind, heat), least)
            for kind in range(4):
                if kind != before:
                    offer_bursts(search, at, 4 + kind | 16, inserted[kind], inserted, least)
            if at < cluster.size and before == draft[at] & 3:
                offer(search, at, DELETE, at - 1, first, least)
            elif at < cluster.size:
                odds[0] = first = odds_of(cluster, at, DELETE, heat)
                search.cheapest[0] = min(search.cheapest[0], -log(first))
                offer(search, at, DELETE, -1, first, least)
            if turn:
                continue
            for kind in range(3, BURST + 2):
                odds[kind] = odds[kind - 1] * (inserted[0] + inserted[1] + inserted[2] + inserted[3])
            memcpy(last, sums, sizeof(sums))
            memset(sums, 0, sizeof(sums))
            for d in range(2 * DRIFT + 1):
                for kind in range(d == 0, min(<Py_ssize_t>BURST + 2, 2 * DRIFT + 2 - d)):
                    sums[d + kind - 1] += odds[kind] * last[d]
        if sums[DRIFT + cluster.n - cluster.size] < 1e-200:
            search.whole = 1e9  # no set is worth trying
            return
        search.whole = log(sums[DRIFT + cluster.n - cluster.size])
    qsort(search.edits, search.count, sizeof(Edit), by_cost)


cdef inline void offer(
    Search *search, Py_ssize_t at, int kind, Py_ssize_t follows, double odds, double least
) noexcept nogil:
    if odds >= least and odds > 0:
        search.edits[search.count] = Edit(-log(odds), at, kind, follows)
        search.count += 1


cdef void offer_bursts(
    Search *search, Py_ssize_t at, int kind, double odds, const double *inserted, double least
) noexcept nogil:
    """An insertion, and the longer ones that end with it."""
    cdef int base
    offer(search, at, kind, -1, odds, least)
    for base in range(4 if odds >= least and growth(kind) < BURST else 0):
        offer_bursts(search, at, (kind >> 4 << 2 | base) << 4 | kind & 15, odds * inserted[base], inserted, least)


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
        if cost + edit.cost > search.most or search.visits < 0:
            return
        if search.chosen[edit.at] >= 0 or (edit.follows >= 0 and search.chosen[edit.follows] != DELETE):
            continue
        rest = lacking - growth(edit.kind)
        if cost + edit.cost + max(abs(rest) * search.cheapest[rest > 0], edit.cost if rest else 0) <= search.most:
            search.chosen[edit.at] = edit.kind
            extend(cluster, search, i + 1, cost + edit.cost, rest, depth + 1)
            search.chosen[edit.at] = -1


def guesses(Consensus cluster not None, list drafts, double least, double most, double heat, Py_ssize_t cap):
    """Return the words whose cost is above `least` and at most `most`, up to `cap` for a cluster.

    Each comes packed, on one strand and then on the other. Also return the logarithm of each one's
    chance, how many each cluster has, and the sets that were looked at. Costs are divided by `heat`.
    """
    cdef Py_ssize_t group, size, before, visits = 0
    require(len(drafts) == cluster.groups.shape[0] - 1 and heat > 0 and cap > 0)
    all_rows = np.empty((2 * cap * len(drafts), (cluster.n + 3) // 4), np.uint8)
    all_chances, counts = np.empty(cap * len(drafts), np.float32), []
    cdef u8[:, ::1] rows = all_rows
    cdef float[::1] chances = all_chances
    cdef Arena arena = Arena()
    cdef Search search
    cdef const u8 *draft
    search.edits = <Edit *>arena.take(sizeof(Edit) * KINDS * (cluster.room + 1))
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
                visits += 200 * cap - search.visits
        counts.append(search.done - before)
    return all_rows[: 2 * search.done], all_chances[: search.done], counts, visits
