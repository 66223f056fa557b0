# The last symbols of words, read backwards as a number. `bits` is 1, 2 or 8.

cdef int require_endings(
    Py_ssize_t count, Py_ssize_t width, const i64[::1] rows, int bits, Py_ssize_t n, int length
) except -1:
    require(bits in (1, 2, 8) and 0 < length <= n <= 8 * width // bits)
    return require_rows(rows, count)


def read_endings(
    const u8[:, ::1] words, const i64[::1] rows, int bits, Py_ssize_t n, u64 q, int length
):
    """Return the number that the last `length` symbols make, for each of these rows."""
    require_endings(words.shape[0], words.shape[1], rows, bits, n, length)
    result = np.zeros(rows.shape[0], np.int64)
    cdef i64[::1] numbers = result
    cdef Py_ssize_t i, at, byte
    cdef int shift, mask = (1 << bits) - 1
    cdef u64 number
    with nogil:
        for i in range(rows.shape[0]):
            number = 0
            for at in range(n - 1, n - 1 - length, -1):
                byte, shift = <size_t>at * bits // 8, 8 - bits - <size_t>at * bits % 8
                number = number * q + (words[rows[i], byte] >> shift & mask)
            numbers[i] = number
    return result


def write_endings(
    u8[:, ::1] words, const i64[::1] rows, int bits, Py_ssize_t n, u64 q, int length,
    const i64[::1] numbers,
):
    """The inverse."""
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
