# The draft of one cluster, and what each single edit would do to the likelihood of its reads.
#
# The pair HMM has one state. A base of the draft is deleted, or read, and up to two insertions
# follow. Chances are relative to random bases, so flanks cost nothing, and `ends` weighs where in
# a read the word starts and stops. Rows keep to a band about the path of least edits.

cdef enum:
    BAND = 16
    ROW = 32  # a band, with zeros on either side
    PAD = 32  # zeros on either side of a read
    EDITS = 9  # at each place: four substitutions, four insertions before it, and a deletion
    DELETE = 8
    FLANK = 12

cdef float TINY = 1e-12  # keeps a row alive through junk, and away from subnormal numbers
cdef double OUTLIER = 1e-5  # the chance that a read is no witness at all


@cython.final
cdef class Consensus:
    """Holds one cluster at a time. `rates` are the chances of each kind of error. `flanks`, if
    known, are the odds of what lies around a word."""

    cdef Arena arena
    cdef Aligner aligner
    cdef const u8[::1] data, turned
    cdef const i64[::1] edges, groups
    cdef float rates[RATES]
    cdef float flanks[2][2][FLANK][5]  # by side, strand, distance and base; 4 is the read's end
    cdef bint flanked
    cdef Py_ssize_t n, room, stride, size, count
    cdef u8 *draft
    cdef u8 *spare
    cdef u8 *reads
    cdef i32 *lengths
    cdef i32 *path
    cdef i32 *lows
    cdef float *ends
    cdef float *emissions
    cdef float *forward
    cdef double *gains

    def __cinit__(self, data, edges, turned, groups, Py_ssize_t n, rates, flanks):
        self.data, self.edges, self.turned, self.groups, self.n = data, edges, turned, groups, n
        cdef Py_ssize_t longest = longest_of(self.data, self.edges), i
        cdef Py_ssize_t most = longest_of(self.turned, self.groups)
        require(self.turned.shape[0] == self.edges.shape[0] - 1 and most <= 60 and n > 0)
        cdef const float[::1] numbers = rates
        require(numbers.shape[0] == RATES)
        memcpy(self.rates, &numbers[0], sizeof(self.rates))
        self.flanked = flanks is not None
        if self.flanked:
            numbers = flanks
            require(4 * numbers.shape[0] == sizeof(self.flanks))
            memcpy(self.flanks, &numbers[0], sizeof(self.flanks))
        self.room, self.stride = max(longest, n) + 64, longest + 1 + 2 * PAD
        self.arena = arena = Arena()
        make_aligner(&self.aligner, arena, self.room, longest)
        self.aligner.wild = True
        self.draft, self.spare = <u8 *>self.arena.take(self.room), <u8 *>self.arena.take(2 * self.room)
        self.reads, self.lengths = <u8 *>self.arena.take(most * self.stride), <i32 *>self.arena.take(4 * most)
        self.path, self.lows = <i32 *>self.arena.take(4 * self.room), <i32 *>self.arena.take(4 * self.room)
        self.ends = <float *>self.arena.take(8 * most * self.stride)
        self.emissions = <float *>self.arena.take(16 * self.stride)
        self.forward = <float *>self.arena.take(4 * ROW * (self.room + 1))
        self.gains = <double *>self.arena.take(8 * EDITS * (self.room + 1))

    cdef void load(self, Py_ssize_t group, const u8 *draft, Py_ssize_t size, bint weigh) noexcept nogil:
        """Take a cluster's reads, all on the draft's strand. With no draft, the first serves."""
        cdef Py_ssize_t read, length, side, at
        cdef const u8 *source
        cdef float *ends
        self.count = 0
        for read in range(self.groups[group], self.groups[group + 1]):
            source, length = &self.data[self.edges[read]], self.edges[read + 1] - self.edges[read]
            orient(self.reads + self.count * self.stride, source, length, self.turned[read])
            self.lengths[self.count] = length
            for side in range(2 if weigh else 0):
                ends = self.ends + (2 * self.count + (side ^ self.turned[read] & 1)) * self.stride
                memset(ends, 0, 4 * self.stride)
                for at in range(length + 1):
                    ends[PAD + (length - at if self.turned[read] else at)] = self.edge(source, length, at, side)
            self.count += 1
        self.size = min(size, self.room - 1) if size or not self.count else self.lengths[0]
        memcpy(self.draft, draft if size else self.reads, self.size)
        for at in range(self.size):
            self.draft[at] = self.draft[at] & 3 | PLAIN << 2

    cdef float edge(self, const u8 *read, Py_ssize_t size, Py_ssize_t at, int side) noexcept nogil:
        """The odds that the word starts there, or on side 1 that it stops there."""
        cdef float total = 1e-4
        cdef float odds[2]
        cdef Py_ssize_t step, place, base
        if not self.flanked:
            return 1
        if (size - at if side else at) > size - self.n // 2:
            return total
        odds[0] = odds[1] = 0.5
        for step in range(FLANK):
            place = at + step if side else at - 1 - step
            base = read[place] & 3 if 0 <= place < size else 4
            if base == 4 or read[place] > 3:
                odds[0] *= self.flanks[side][0][step][base]
                odds[1] *= self.flanks[side][1][step][base]
            if base == 4:
                break
        return total + odds[0] + odds[1]

    cdef const u8 *follow(self, Py_ssize_t read) noexcept nogil:
        trace(&self.aligner, self.reads + read * self.stride, self.lengths[read], self.path)
        return self.reads + read * self.stride

    cdef bint vote(self) noexcept nogil:
        """Give each place to the majority of the reads that have no N there, and tell whether that
        changed more than an end."""
        cdef Py_ssize_t size = self.size, read, i, at, stop, length = 0
        cdef double *votes
        cdef double voters
        cdef const u8 *text
        cdef int best, base
        cdef bint changed = False
        set_pattern(&self.aligner, self.draft, size)
        memset(self.gains, 0, 8 * EDITS * (size + 1))
        for read in range(self.count):
            text = self.follow(read)
            for i in range(size + 1):
                votes, at = self.gains + EDITS * i, self.path[i] >> 1
                stop = at if i < size else min(at + 1, <Py_ssize_t>self.lengths[read])
                if stop > (after(self.path[i - 1]) if i else 0) and text[stop - 1] > 3:
                    votes[4 + (text[stop - 1] & 3)] += 1
                if i < size and self.path[i] & 1:
                    votes[DELETE] += 1
                elif i < size and text[at] > 3:
                    votes[text[at] & 3] += 1
        for i in range(size + 1):
            votes = self.gains + EDITS * i
            voters = max(2, votes[0] + votes[1] + votes[2] + votes[3] + votes[DELETE]) if i < size else self.count
            for base in range(4):
                if 2 * votes[4 + base] > voters:
                    self.spare[length] = base | PLAIN << 2
                    length += 1
                    changed |= 0 < i < size
            if i < size:
                best = self.draft[i] & 3
                for base in range(4):
                    best = base if votes[base] > votes[best] else best
                if 2 * votes[DELETE] <= voters:
                    self.spare[length] = best | PLAIN << 2
                    length += 1
                changed |= 2 * votes[DELETE] > voters or best != self.draft[i] & 3
        self.keep(self.spare, length)
        return changed

    cdef void lengthen(self) noexcept nogil:
        """A draft that began as part of a word gains a base at each end with each vote."""
        cdef Py_ssize_t before = 0
        while before < self.size < self.n - 1:
            before = self.size
            self.vote()

    cdef void keep(self, const u8 *draft, Py_ssize_t size) noexcept nogil:
        if 0 < size < self.room:
            self.size = size
            memcpy(self.draft, draft, size)

    cdef void trim(self) noexcept nogil:
        """Cut the flanks off the draft, where the reads put the word's ends."""
        cdef Py_ssize_t size = self.size, reach = min(size // 2, max(0, size - self.n) + 12)
        cdef Py_ssize_t read, i, j, start = 0, cut = 0
        cdef const float *ends
        cdef double best = -1e300, score
        set_pattern(&self.aligner, self.draft, size)
        memset(self.gains, 0, 16 * reach)
        for read in range(self.count):
            self.follow(read)
            ends = self.ends + 2 * read * self.stride + PAD
            for i in range(reach):
                self.gains[i] += log(ends[self.path[i] >> 1])
                self.gains[reach + i] += log(ends[self.stride + after(self.path[size - 1 - i])])
        for i in range(reach):
            for j in range(reach):
                score = self.gains[i] + self.gains[reach + j] - fabs(size - i - j - self.n)
                if score > best:
                    best, start, cut = score, i, j
        memcpy(self.spare, self.draft + start, size - start - cut)
        self.keep(self.spare, size - start - cut)

    cdef void weigh(self) noexcept nogil:
        """Fill `gains` with the ratio by which each edit would change the likelihood."""
        cdef Py_ssize_t read, i, at, base
        cdef const u8 *text
        cdef float wrong, chance, kept = 4 * (1 - self.rates[DELETED + NEAR] - self.rates[INSERTED])
        set_pattern(&self.aligner, self.draft, self.size)
        for i in range(EDITS * (self.size + 1)):
            self.gains[i] = 1
        for read in range(self.count):
            text = self.follow(read)
            self.lows[0] = (self.path[0] >> 1) - BAND // 2
            for i in range(1, self.size + 1):
                self.lows[i] = min((self.path[i] >> 1) - BAND // 2, self.lows[i - 1] + 4)
            memset(self.emissions, 0, 16 * self.stride)
            for at in range(self.lengths[read]):
                wrong = self.rates[WRONG + (text[at] >> 2)]
                for base in range(4):
                    chance = wrong * self.rates[CHANGED + base] if base else 1 - wrong
                    self.emissions[(base ^ text[at] & 3) * self.stride + PAD + at] = kept * (
                        chance if text[at] > 3 else 0.25
                    )
            sweep(
                self.draft, self.size, self.lows, self.emissions + PAD, self.stride,
                self.ends + 2 * read * self.stride + PAD, self.rates + DELETED, self.rates[INSERTED],
                self.forward + BAND // 2, self.gains,
            )

    cdef bint improve(self, Py_ssize_t apart) noexcept nogil:
        """Make the best edits that lie far enough apart to be independent. False if none gains."""
        cdef Py_ssize_t size = self.size, length = size, edits = EDITS * (size + 1), i, best
        cdef double pull = 7 if self.flanked else 1  # the odds for a length one nearer to n
        cdef double most
        cdef double bonus[EDITS]
        cdef i32 *chosen = self.lows
        cdef bint changed = False
        for i in range(size + 1):
            chosen[i] = -1
        while True:
            for i in range(4):
                bonus[i], bonus[4 + i] = 1, pull if length < self.n else 1 / pull
            bonus[DELETE], most, best = pull if length > self.n else 1 / pull, 1.05, -1
            for i in range(edits - 1):
                if self.gains[i] > 0.1 and self.gains[i] * bonus[i % EDITS] > most:
                    most, best = self.gains[i] * bonus[i % EDITS], i
            if best < 0:
                break
            chosen[best // EDITS], changed = best % EDITS, True
            length += growth(best % EDITS)
            for i in range(max(0, best // EDITS - apart) * EDITS, min(edits, (best // EDITS + apart + 1) * EDITS)):
                self.gains[i] = 0
        self.keep(self.spare, self.edited(chosen, self.spare))
        return changed

    cdef Py_ssize_t edited(self, const i32 *chosen, u8 *target) noexcept nogil:
        cdef Py_ssize_t length = 0, further, i
        for i in range(self.size + 1):
            further = chosen[i] >> 4
            while further > 1:
                target[length], further = further & 3 | PLAIN << 2, further >> 2
                length += 1
            if 0 <= chosen[i] != DELETE:
                target[length] = chosen[i] & 3 | PLAIN << 2
                length += 1
            if i < self.size and (chosen[i] < 0 or growth(chosen[i]) > 0):
                target[length] = self.draft[i]
                length += 1
        return length

    def refine(self, const u8[::1] drafts, const i64[::1] edges, int votes, int rounds):
        """Return each cluster's draft after at most that many votes, and rounds by likelihood.

        They come as data and edges, and then each place in those data where a word may start.
        """
        longest_of(drafts, edges)
        cdef Py_ssize_t count = self.groups.shape[0] - 1, found = 0, group, turn, at, starts
        require(edges.shape[0] == count + 1)
        all_data, all_edges = np.empty(count * self.room, np.uint8), np.zeros(count + 1, np.int64)
        all_places = np.empty(count * self.room, np.int64)
        cdef u8[::1] data = all_data
        cdef i64[::1] stops = all_edges, places = all_places
        cdef double most
        with nogil:
            for group in range(count):
                self.load(group, &drafts[edges[group]], edges[group + 1] - edges[group], rounds > 0)
                for turn in range(votes if self.count > 2 and self.size else 0):
                    if not self.vote():
                        break
                if votes and rounds and self.count > 2:
                    self.lengthen()
                if rounds and self.flanked and self.size > 1:
                    self.trim()
                for turn in range(rounds if self.size and self.count > 1 else 0):
                    self.weigh()
                    if not self.improve(3 + turn):
                        break
                memcpy(&data[stops[group]], self.draft, self.size)
                stops[group + 1], starts, most = stops[group] + self.size, self.size - self.n + 1, 0
                for at in range(starts):  # after likelihood, a draft has lost any flanks that are known
                    self.gains[at] = 1 if rounds else self.edge(self.draft, self.size, at, 0)
                    self.gains[at] *= 1 if rounds else self.edge(self.draft, self.size, at + self.n, 1)
                    most = max(most, self.gains[at])
                for at in range(starts):
                    places[found] = stops[group] + at
                    found += self.gains[at] >= most / 50
        return all_data[: stops[count]].tobytes(), all_edges, all_places[:found].copy()


cdef inline int growth(int edit) noexcept nogil:
    if edit == DELETE:
        return -1
    return (edit >= 4) + (edit >> 6 > 0) + (edit >> 8 > 0) + (edit >> 10 > 0)


cdef inline float total(const float *values) noexcept nogil:
    cdef float half[4]
    cdef int k
    for k in range(4):
        half[k] = (values[k] + values[k + 8]) + (values[k + 4] + values[k + 12])
    return (half[0] + half[2]) + (half[1] + half[3])


cdef inline float dot(const float *left, const float *right) noexcept nogil:
    cdef float products[BAND]
    cdef int k
    for k in range(BAND):
        products[k] = left[k] * right[k]
    return total(products)


cdef inline void rescale(float *row) noexcept nogil:
    cdef float factor = 1 / total(row)
    cdef int k
    for k in range(BAND):
        row[k] *= factor


cdef inline void cross(
    float *odds, const float *before, const float *beyond, const float *emissions,
    Py_ssize_t stride, float deleted,
) noexcept nogil:
    """The likelihood with each of the four bases between a forward row and a backward one."""
    cdef float both[BAND]
    cdef float skipped = deleted * dot(before, beyond)
    cdef int k
    for k in range(BAND):
        both[k] = before[k] * beyond[k + 1]
    for k in range(4):
        odds[k] = skipped + dot(both, emissions + k * stride)


cdef wide sweep(
    const u8 *draft, Py_ssize_t size, const i32 *lows, const float *emissions, Py_ssize_t stride,
    const float *ends, const float *deletions, float inserted, float *forward, double *gains,
) noexcept nogil:
    """One read, forward and then backward. A bare row is one without its insertions."""
    cdef float rows[3][ROW]
    cdef float *bare = rows[0] + BAND // 2
    cdef float *backward = rows[1] + BAND // 2
    cdef float *fresh = rows[2] + BAND // 2
    cdef float odds[EDITS]
    cdef float *row
    cdef const float *last
    cdef const float *emitted
    cdef float now, deleted
    cdef Py_ssize_t i, shift
    cdef int k
    memset(rows, 0, sizeof(rows))
    for i in range(size + 1):
        if i:
            deleted = deletions[nearness(i - 1, size)]
            last = forward + (i - 1) * ROW + lows[i] - lows[i - 1]
            emitted = emissions + (draft[i - 1] & 3) * stride + lows[i]
            for k in range(BAND):
                bare[k] = deleted * last[k] + emitted[k - 1] * last[k - 1] + TINY
        else:
            memcpy(bare, ends + lows[0], 4 * BAND)
        if i % 4 == 0:
            rescale(bare)
        row = forward + i * ROW
        for k in range(BAND):
            row[k] = bare[k] + inserted * (bare[k - 1] + inserted * bare[k - 2])
    for i in range(size, -1, -1):
        row, deleted = forward + i * ROW, deletions[nearness(i, size)]
        if i < size:
            shift = lows[i + 1] - lows[i]
            cross(odds, row, backward - shift, emissions + lows[i], stride, deleted)
            odds[DELETE] = dot(row, bare - shift)
            now = 1 / (odds[draft[i] & 3] + 1e-30)
            for k in range(4):
                gains[EDITS * i + k] *= OUTLIER + min(odds[k] * now, 1 / OUTLIER)
            gains[EDITS * i + DELETE] *= OUTLIER + min(odds[DELETE] * now, 1 / OUTLIER)
            last, emitted = backward - shift, emissions + (draft[i] & 3) * stride + lows[i]
            for k in range(BAND):
                fresh[k] = deleted * last[k] + emitted[k] * last[k + 1] + TINY
            bare, fresh = fresh, bare
        else:
            for k in range(BAND):
                bare[k] = ends[stride + lows[i] + k] + TINY
            for k in range(4):
                gains[EDITS * i + k] = 0
            gains[EDITS * i + DELETE] = 0
        if i % 4 == 0 or i == size:
            rescale(bare)
        for k in range(BAND):
            backward[k] = bare[k] + inserted * (bare[k + 1] + inserted * bare[k + 2])
        cross(odds, row, backward, emissions + lows[i], stride, deleted)
        now = 1 / (dot(row, bare) + 1e-30)
        for k in range(4):
            gains[EDITS * i + 4 + k] *= OUTLIER + min(odds[k] * now, 1 / OUTLIER)
