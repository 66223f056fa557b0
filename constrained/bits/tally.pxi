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


cdef struct Members:  # a polynomial of a symbol's bits, which is 1 for those that count
    u64 one
    u64 low
    u64 high
    u64 both


cdef inline u64 members_of(u64 x, Members m) noexcept nogil:
    return (m.one ^ x & m.low ^ x >> 1 & (m.high ^ x & m.both)) & 0x55 * BYTES


cdef inline u64 members_in(u64 x, int bits, Members m) noexcept nogil:
    return ones_in(x if bits == 1 else members_of(x, m))


cdef inline i64 count_row(const u8 *word, size_t width, int bits, Members m) noexcept nogil:
    cdef size_t i, j, start = 0
    cdef u64 total = 0, rest = 0, x, sums
    if bits == 1:
        for i in range(width // 32):
            for j in range(4):
                total += ones_in(load(word + 32 * i + 8 * j, 8))
        start = width // 32 * 4
    while bits == 2 and start + 8 <= width // 8:  # in vectors, by sums in ever wider fields
        j, sums = min(24, (width // 8 - start) // 8 * 4), 0
        for i in range(start, start + j):
            x = members_of(load(word + 8 * i, 8), m) + members_of(load(word + 8 * (i + j), 8), m)
            x = (x & 0x33 * BYTES) + (x >> 2 & 0x33 * BYTES)
            sums += x + (x >> 4) & 0x0F * BYTES
        sums = (sums & 0x00FF00FF00FF00FFULL) + (sums >> 8 & 0x00FF00FF00FF00FFULL)
        total, start = total + (sums * 0x0001000100010001ULL >> 48), start + 2 * j
    for i in range(start, width // 8):
        total += members_in(load(word + 8 * i, 8), bits, m)
    if width % 8:
        for i in range(width // 8 * 8, width):
            rest = rest << 8 | word[i]
        total += members_in(rest, bits, m)
    return total


cdef widest count_packed(
    u8 *passes, const u8 *words, size_t width, const i64 *rows, Py_ssize_t count, int bits,
    Py_ssize_t n, int members, i64 low, i64 high,
) noexcept nogil:
    cdef Members m = Members(
        -<u64>(members & 1),
        -<u64>((members ^ members >> 1) & 1),
        -<u64>((members ^ members >> 2) & 1),
        -<u64>((members ^ members >> 1 ^ members >> 2 ^ members >> 3) & 1),
    )
    cdef i64 padding = (width + 7) // 8 * 32 - n, total  # symbols that are read past a word's end
    cdef Py_ssize_t i
    for i in range(count):
        if bits == 1:
            total = count_row(words + (rows[i] if rows else i) * width, width, 1, m)
            total = (n - total) * (members & 1) + total * (members >> 1 & 1)
        else:
            total = count_row(words + (rows[i] if rows else i) * width, width, 2, m)
            total -= padding * (members & 1)
        passes[i] = (low <= total) & (total <= high)


def tally_packed(
    const u8[:, ::1] words, int bits, Py_ssize_t n, int members, i64 low, i64 high,
    const i64[::1] rows=None,
):
    """The same for packed rows of one or two bits a symbol, by default for all of them.

    Bit s of `members` says if s counts.
    """
    cdef Py_ssize_t width = words.shape[1], count = words.shape[0]
    cdef const i64 *chosen = NULL
    require(1 <= bits <= 2 and 0 <= n <= 8 * width // bits)
    if rows is not None:
        require_rows(rows, count)
        chosen, count = &rows[0], rows.shape[0]
    result = np.empty(count, np.bool_)
    cdef u8[::1] passes = result
    with nogil:
        count_packed(&passes[0], &words[0, 0], width, chosen, count, bits, n, members, low, high)
    return result
