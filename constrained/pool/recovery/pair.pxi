# Mates lie side by side in `data`. Their span is the length of the molecule that they come from.

cdef enum:
    SPACER = 24  # bases that may lie between mates in one record


def overlaps(const u8[::1] data, const i64[::1] edges):
    """Return, for each pair and each span, the log odds that the mates agree there."""
    cdef Py_ssize_t longest = longest_of(data, edges), pair, span, size, other, start, stop, i
    result = np.full(((edges.shape[0] - 1) // 2, 2 * longest + 1), -1e4, np.float32)
    cdef float[:, ::1] scores = result
    cdef Arena arena = Arena()
    cdef u8 *second = <u8 *>arena.take(longest)
    cdef const u8 *first
    cdef u32 same
    with nogil:
        for pair in range(scores.shape[0]):
            first, size = &data[edges[2 * pair]], edges[2 * pair + 1] - edges[2 * pair]
            other = edges[2 * pair + 2] - edges[2 * pair + 1]
            orient(second, first + size, other, True)
            for span in range(1, size + other + 1):
                start, stop, same = max(0, span - other), min(size, span), 0
                for i in range(start, stop):
                    same += not (first[i] ^ second[i + other - span]) & 3
                scores[pair, span] = 1.2 * same - 1.6 * (stop - start - same)  # if 15% differ
    return result


cdef inline u8 combine(u8 surer, u8 other) noexcept nogil:
    cdef int high = surer >> 2, low = other >> 2
    if not low:
        return surer
    if (surer ^ other) & 3:
        return max(high - low, 2) << 2 | surer & 3
    return (PLAIN if high == PLAIN else min(high + low, PLAIN - 1)) << 2 | surer & 3


def merge(const u8[::1] first, const u8[::1] second, Py_ssize_t span):
    """Return two mates as one read. Where they differ, the surer wins, or the nearer its start."""
    require(0 < span <= first.shape[0] + second.shape[0])
    result = bytearray(span)
    cdef u8 *merged = result
    cdef u8 left, right
    cdef Py_ssize_t i
    for i in range(span):
        left = first[i] if i < first.shape[0] else 0
        right = second[span - 1 - i] ^ 3 if span - 1 - i < second.shape[0] else 0
        if (left >> 2) + (2 * i < span) > right >> 2 and left > 3:
            merged[i] = combine(left, right)
        else:
            merged[i] = combine(right, left)
    return bytes(result)


cdef inline bint central(Py_ssize_t at, Py_ssize_t size) noexcept nogil:
    return size < 4 * at < 3 * size


def folds(const u8[::1] data, const i64[::1] edges):
    """Find, in each read that may be two mates end to end, the best overlap of the two.

    Return a row for each: the log odds, where the first mate stops and the second starts, and their
    span. A second mate that is turned round repeats the end of the first, a few bases later at most.
    One that is not ends with the other strand of that. Primers can do either, but only near an end.
    """
    longest_of(data, edges)
    result = np.zeros((edges.shape[0] - 1, 4), np.int64)
    cdef i64[:, ::1] rows = result
    cdef Py_ssize_t read, size, at, shift, i, score, most, start, stop
    cdef const u8 *bases
    with nogil:
        for read in range(rows.shape[0]):
            bases, size = &data[edges[read]], edges[read + 1] - edges[read]
            for at in range(size):
                score = 0
                for i in range((size - at) // 2):
                    score += 3 if (bases[at + i] ^ bases[size - 1 - i]) & 3 == 3 else -4
                    if score < -16:
                        break
                    if score > rows[read, 0] and central(at + i, size):
                        rows[read, 0], rows[read, 3] = score, size - i - 1
                        rows[read, 1] = rows[read, 2] = at + i + 1
            for shift in range(8, size // 2 + SPACER):
                score = most = start = stop = at = 0
                for i in range(size - shift):
                    score += 3 if matches(bases[i], bases[i + shift]) else -4
                    if score <= 0:
                        score, at = 0, i + 1
                    elif score > most and central(i, size):
                        most, start, stop = score, at, i + 1
                if most > rows[read, 0] and -8 <= start + shift - stop <= SPACER:
                    rows[read, 0], rows[read, 3] = most, size - shift
                    rows[read, 1], rows[read, 2] = min(stop, start + shift), max(stop, start + shift)
            rows[read, 0] = 2 * rows[read, 0] // 5
    return result
