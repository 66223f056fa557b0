# The last symbols of words, read backwards as a number. `bits` is 1, 2 or 8.

cdef int require_endings(
    Py_ssize_t count, Py_ssize_t width, const i64[::1] rows, int bits, Py_ssize_t n, int length
) except -1:
    require(bits in (1, 2, 8) and 0 < length <= n <= 8 * width // bits)
    return require_rows(rows, count)


cdef inline u64 ending_of(
    const u8 *word, size_t bits, size_t n, u64 q, size_t length
) noexcept nogil:
    cdef u64 number = 0
    cdef size_t i, at
    for i in range(length):
        at = (n - 1 - i) * bits
        number = number * q + (word[at // 8] >> (8 - bits - at % 8) & (1 << bits) - 1)
    return number


cdef struct Span:  # the numbers that a case owns
    u64 start
    u64 stop
    u64 owner
    u64 first_pick


cdef inline const Span *span_at(const Span *spans, size_t count, u64 number) noexcept nogil:
    """The last span that starts no later than the number, or else the first."""
    while count > 1:
        spans += if_below(number, spans[count // 2].start, 0, count // 2)
        count -= count // 2
    return spans


def sort_endings(
    const u8[:, ::1] words, const i64[::1] rows, int bits, Py_ssize_t n, u64 q, int length,
    int zeros, const i64[:, ::1] spans, u8[::1] fresh,
):
    """Note in `fresh` which of these rows end in so many `zeros`, and sort the others by case.

    `spans` has a row for each `Span`, in order. Return (case, rows, picks) for each case that owns
    the ending of some row.
    """
    require_endings(words.shape[0], words.shape[1], rows, bits, n, length)
    require(0 <= zeros <= length and spans.shape[1] == 4 and fresh.shape[0] == words.shape[0])
    cdef Py_ssize_t total = rows.shape[0], marked = 0, cases = 0, start = 0, i
    for i in range(spans.shape[0]):
        require(0 <= spans[i, 2] < 1 << 30)
        cases = max(cases, spans[i, 2] + 1)
    cdef i64[::1] memory = np.empty(3 * total + cases + 1, np.int64)
    cdef i64 *row = &memory[0]
    cdef i64 *pick = row + total
    cdef i64 *owner = pick + total
    cdef i64 *ends = owner + total  # of each case, and then of the rows that none owns
    cdef const Span *span
    cdef u64 number
    with nogil:
        for i in range(total):
            number = ending_of(&words[rows[i], 0], bits, n, q, zeros)
            fresh[rows[i]], row[marked] = number == 0, rows[i]
            marked += number != 0
    if not (marked and cases):
        return []
    result = np.empty(2 * marked, np.int64)
    cdef i64[::1] ordered = result
    with nogil:
        memset(ends, 0, 8 * (cases + 1))
        for i in range(marked):
            number = ending_of(&words[row[i], 0], bits, n, q, length)
            span = span_at(<const Span *>&spans[0, 0], spans.shape[0], number)
            owner[i] = span.owner if span.start <= number < span.stop else <u64>cases
            pick[i] = number - span.start + span.first_pick
            ends[owner[i]] += 1
        for i in range(cases + 1):
            ends[i], start = start, start + ends[i]
        for i in range(marked):
            start = ends[owner[i]]
            ordered[start], ordered[marked + start], ends[owner[i]] = row[i], pick[i], start + 1
    found, start = [], 0
    for i in range(cases):
        if ends[i] > start:
            found.append((i, result[start : ends[i]], result[marked + start : marked + ends[i]]))
        start = ends[i]
    return found


def write_endings(
    u8[:, ::1] words, const i64[::1] rows, int bits, Py_ssize_t n, u64 q, int length,
    const i64[::1] numbers,
):
    """Make the last `length` symbols of each of these rows spell its number."""
    require_endings(words.shape[0], words.shape[1], rows, bits, n, length)
    require(numbers.shape[0] == rows.shape[0] and 2 <= q <= 1ULL << bits)
    cdef Py_ssize_t i, at
    cdef int shift, mask = (1 << bits) - 1
    cdef u32 number
    cdef u8 *byte
    with nogil:
        for i in range(rows.shape[0]):
            number = <u32>numbers[i]
            for at in range(n - length, n):
                byte = &words[rows[i], <size_t>at * bits // 8]
                shift = 8 - bits - <size_t>at * bits % 8
                byte[0] = byte[0] & ~(mask << shift) | number % <u32>q << shift
                number //= <u32>q
