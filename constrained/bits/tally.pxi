# Counting some of the symbols in each word.

cdef wide count_span(const u8 *word, Py_ssize_t n, u8 first, u8 extent, i64 *sum) noexcept nogil:
    cdef u8 columns[64]  # bytes, so that the compiler adds them all at once
    cdef Py_ssize_t start = 0, i, j
    cdef unsigned short total
    while start + 64 <= n:
        memset(columns, 0, 64)
        for i in range(min((n - start) // 64, 255)):
            for j in range(64):
                columns[j] += <u8>(word[start + j] - first) <= extent
            start += 64
        total = 0
        for j in range(64):
            total += columns[j]
        sum[0] += total
    total = 0
    for i in range(start, n):
        total += <u8>(word[i] - first) <= extent
    sum[0] += total


def tally(const u8[:, ::1] words, const i64[::1] rows, bytes spans not None, i64 low, i64 high):
    """Tell which of these rows have `low` to `high` symbols in the spans, each a first and a last."""
    require_rows(rows, words.shape[0])
    result = np.empty(rows.shape[0], np.bool_)
    cdef u8[::1] passes = result
    cdef const u8 *ends = spans
    cdef Py_ssize_t count = len(spans) // 2, row, i
    cdef i64 total
    cdef u8 first, last
    with nogil:
        for row in range(rows.shape[0]):
            total = 0
            for i in range(count):
                first, last = ends[2 * i], ends[2 * i + 1]
                count_span(&words[rows[row], 0], words.shape[1], first, last - first, &total)
            passes[row] = low <= total <= high
    return result


cdef inline u64 members_in(u64 x, int bits, const u64 *terms) noexcept nogil:
    """How many of the symbols in x make the polynomial `terms` of their bits true."""
    if bits == 1:
        return ones_in(terms[0] ^ x & terms[1])
    return ones_in((terms[0] ^ x & terms[1] ^ x >> 1 & (terms[2] ^ x & terms[3])) & 0x55 * BYTES)


cdef wide count_packed(
    const u8 *word, Py_ssize_t width, int bits, const u64 *terms, i64 *sum
) noexcept nogil:
    cdef Py_ssize_t i
    cdef u64 total = 0, rest = 0
    for i in range(width // 16):
        total += members_in(load(word + 16 * i, 8), bits, terms)
        total += members_in(load(word + 16 * i + 8, 8), bits, terms)
    if width & 8:
        total += members_in(load(word + width // 16 * 16, 8), bits, terms)
    if width & 7:
        for i in range(width // 8 * 8, width):
            rest = rest << 8 | word[i]
        total += members_in(rest, bits, terms)
    sum[0] += total


def tally_packed(
    const u8[:, ::1] words, int bits, Py_ssize_t n, int members, i64 low, i64 high,
    const i64[::1] rows=None,
):
    """The same for packed rows of one or two bits a symbol, by default for all of them.

    Bit s of `members` says if s counts.
    """
    cdef Py_ssize_t width = words.shape[1], count = words.shape[0], row
    cdef bint chosen = rows is not None
    require(1 <= bits <= 2 and 0 <= n <= 8 * width // bits)
    if chosen:
        require_rows(rows, count)
        count = rows.shape[0]
    result = np.empty(count, np.bool_)
    cdef u8[::1] passes = result
    cdef u64 terms[4]
    terms[0] = -<u64>(members & 1)
    terms[1] = -<u64>((members ^ members >> 1) & 1)
    terms[2] = -<u64>((members ^ members >> 2) & 1)
    terms[3] = -<u64>((members ^ members >> 1 ^ members >> 2 ^ members >> 3) & 1)
    cdef i64 padding = (members & 1) * ((width + 7) // 8 * 64 // bits - n), total
    with nogil:
        for row in range(count):
            total = -padding
            count_packed(&words[rows[row] if chosen else row, 0], width, bits, terms, &total)
            passes[row] = (low <= total) & (total <= high)
    return result
