# Edit distance by Myers's bit vectors. The whole pattern is aligned, anywhere in the text.

cdef enum:
    HELD = 5  # words of a column that are worth keeping in registers

cdef struct Aligner:
    const u8 *pattern
    Py_ssize_t size
    Py_ssize_t words
    Py_ssize_t edits  # of the last alignment, and
    Py_ssize_t end  # where it stops in the text
    bint wild  # whether an N in the text matches every base, or none
    u64 *equal  # for each base, and then for N: where the pattern has it
    u64 *column  # where the distance rises down a column, and where it falls
    u64 *history  # for each column: where it rises, and where it equals the one diagonally before


cdef int make_aligner(Aligner *aligner, Arena arena, Py_ssize_t pattern, Py_ssize_t text) except -1:
    """Room for a pattern that long. Paths may be traced through texts as long as `text`."""
    cdef Py_ssize_t words = pattern // 64 + 1
    aligner.equal = <u64 *>arena.take(8 * words * (7 + 2 * text))
    aligner.wild = False
    aligner.column = aligner.equal + 5 * words
    aligner.history = aligner.column + 2 * words
    return 0


cdef void set_pattern(Aligner *aligner, const u8 *pattern, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t words = (size + 63) // 64, w, i, count
    cdef u64 eight, low, high, used
    aligner.pattern, aligner.size, aligner.words = pattern, size, words
    for w in range(words):
        low, high, count = 0, 0, min(64, size - 64 * w)
        for i in range(count // 8):
            eight = load(pattern + 64 * w + 8 * i, 8)
            low |= (eight & BYTES) * 0x0102040810204080ULL >> 56 << 8 * i
            high |= (eight >> 1 & BYTES) * 0x0102040810204080ULL >> 56 << 8 * i
        for i in range(count - count % 8, count):
            low |= <u64>(pattern[64 * w + i] & 1) << i
            high |= <u64>(pattern[64 * w + i] >> 1 & 1) << i
        used = ~0ULL >> (64 - count)
        for i in range(4):
            aligner.equal[i * words + w] = (low if i & 1 else ~low) & (high if i & 2 else ~high) & used
        aligner.equal[4 * words + w] = used if aligner.wild else 0


cdef inline inlined columns(
    Aligner *aligner, const u8 *text, Py_ssize_t size, bint keep, Py_ssize_t words, u64 *column
) noexcept nogil:
    cdef Py_ssize_t score = aligner.size, best = score, end = 0, j, w
    cdef int top = (aligner.size - 1) & 63
    cdef u64 *history = aligner.history
    cdef const u64 *table = aligner.equal
    cdef const u64 *equal
    cdef u64 rise, fall, same, gain = 0, loss = 0, gained, lost, right, left
    for w in range(words):
        column[2 * w], column[2 * w + 1] = ~0ULL, 0
    for j in range(size):
        equal = table + (text[j] & 3 if text[j] > 3 else 4) * words
        gained = lost = 0
        for w in range(words):
            rise, fall, same = column[2 * w], column[2 * w + 1], equal[w] | lost
            same = ((same & rise) + rise ^ rise) | same | fall
            gain, loss = fall | ~(same | rise), rise & same
            right, left = 2 * gain + gained, 2 * loss + lost
            gained, lost = gain >> 63, loss >> 63
            rise = left | ~(same | right)
            column[2 * w], column[2 * w + 1] = rise, right & same
            if keep:
                history[0], history[1] = rise, same
                history += 2
        score += <Py_ssize_t>(gain >> top & 1) - <Py_ssize_t>(loss >> top & 1)
        end = if_below(best, score, end, j + 1)
        best = min(best, score)
    aligner.edits, aligner.end = best, end


cdef inline inlined unrolled(Aligner *aligner, const u8 *text, Py_ssize_t size, bint keep) noexcept nogil:
    cdef u64 column[2 * HELD]
    if aligner.words == 1:
        columns(aligner, text, size, keep, 1, column)
    elif aligner.words == 2:
        columns(aligner, text, size, keep, 2, column)
    elif aligner.words == 3:
        columns(aligner, text, size, keep, 3, column)
    elif aligner.words == 4:
        columns(aligner, text, size, keep, 4, column)
    elif aligner.words == HELD:
        columns(aligner, text, size, keep, HELD, column)
    else:
        columns(aligner, text, size, keep, aligner.words, aligner.column)


cdef wide align(Aligner *aligner, const u8 *text, Py_ssize_t size, bint keep) noexcept nogil:
    if keep:
        unrolled(aligner, text, size, True)
    else:
        unrolled(aligner, text, size, False)


cdef inline Py_ssize_t distance(Aligner *aligner, const u8 *text, Py_ssize_t size) noexcept nogil:
    align(aligner, text, size, False)
    return aligner.edits


cdef void trace(Aligner *aligner, const u8 *text, Py_ssize_t size, i32 *path) noexcept nogil:
    """For each base of the pattern, twice its place in the text, plus 1 if it is deleted there.

    One more entry gives the end. Among equal paths, gaps lie as far left as they can.
    """
    align(aligner, text, size, True)
    cdef Py_ssize_t i = aligner.size - 1, j = aligner.end - 1, words = aligner.words
    cdef const u8 *pattern = aligner.pattern
    cdef const u64 *history = aligner.history
    cdef const u64 *cell
    path[i + 1] = 2 * (j + 1)
    while i >= 0:
        if j >= 0:
            cell = history + 2 * (j * words + (i >> 6))
            if matches(text[j], pattern[i]) or not cell[1] >> (i & 63) & 1 or (text[j] < 4 and aligner.wild):
                path[i] = 2 * j
                i, j = i - 1, j - 1
                continue
            if not cell[0] >> (i & 63) & 1:
                j -= 1
                continue
        path[i] = 2 * (j + 1) + 1
        i -= 1


cdef inline bint matches(u8 base, u8 wanted) noexcept nogil:
    return base > 3 and not (base ^ wanted) & 3


cdef inline Py_ssize_t after(i32 step) noexcept nogil:
    """The place in the text that follows a step of a path."""
    return (step >> 1) + (~step & 1)


cdef inline Py_ssize_t nearness(Py_ssize_t at, Py_ssize_t size) noexcept nogil:
    return max(0, min(at, size - 1 - at, <Py_ssize_t>NEAR))


def distances(const u8[::1] pattern, const u8[::1] data, const i64[::1] edges):
    """Return the edits that it takes to find the pattern in each read."""
    longest_of(data, edges)
    cdef Arena arena = Arena()
    cdef Aligner aligner
    make_aligner(&aligner, arena, pattern.shape[0], 0)
    result = np.empty(edges.shape[0] - 1, np.int64)
    cdef i64[::1] found = result
    cdef Py_ssize_t i
    with nogil:
        set_pattern(&aligner, &pattern[0], pattern.shape[0])
        for i in range(found.shape[0]):
            found[i] = distance(&aligner, &data[edges[i]], edges[i + 1] - edges[i])
    return result


def compare(const u8[:, ::1] words, const u8[::1] data, const i64[::1] edges):
    """Align each read with its word, which is on the read's strand.

    Return where the word starts and stops in each read, the count of each kind of error, and how
    many chances it had.
    """
    cdef Py_ssize_t longest = longest_of(data, edges), n = words.shape[1], read, i
    require(words.shape[0] == edges.shape[0] - 1 and n > 0)
    cdef Arena arena = Arena()
    cdef Aligner aligner
    make_aligner(&aligner, arena, n, longest)
    cdef i32 *path = <i32 *>arena.take(4 * (n + 1))
    all_ends, all_counts = np.empty(2 * words.shape[0], np.int64), np.zeros(2 * RATES, np.int64)
    cdef i64[::1] ends = all_ends, counts = all_counts
    cdef i64 *chances = &counts[RATES]
    cdef const u8 *text
    cdef u8 base
    with nogil:
        for read in range(words.shape[0]):
            text = &data[edges[read]]
            set_pattern(&aligner, &words[read, 0], n)
            trace(&aligner, text, edges[read + 1] - edges[read], path)
            ends[2 * read], ends[2 * read + 1] = path[0] >> 1, path[n] >> 1
            for i in range(n):
                counts[INSERTED] += (path[i + 1] >> 1) - after(path[i])
                counts[DELETED + nearness(i, n)] += path[i] & 1
                chances[DELETED + nearness(i, n)] += 1
                base = 0 if path[i] & 1 else text[path[i] >> 1]
                if base > 3:
                    counts[WRONG + (base >> 2)] += not matches(base, words[read, i])
                    chances[WRONG + (base >> 2)] += 1
                    counts[CHANGED + ((base ^ words[read, i]) & 3)] += 1
    return all_ends.reshape(-1, 2), all_counts[:RATES], all_counts[RATES:]
