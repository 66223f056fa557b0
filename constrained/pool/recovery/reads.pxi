# Bases from text, and seeds from bases. A seed is k bases in a row, with no N.

cdef struct Window:
    u64 forward
    u64 reverse  # the same bases, as the other strand has them
    Py_ssize_t run  # bases since the last N
    int k


cdef inline bint slide(Window *window, u8 base) noexcept nogil:
    """Take in a base, and tell whether it ends a seed."""
    window.forward = (window.forward << 2 | base & 3) & (1ULL << 2 * window.k) - 1
    window.reverse = window.reverse >> 2 | <u64>(~base & 3) << (2 * window.k - 2)
    window.run = window.run + 1 if base > 3 else 0
    return window.run >= window.k


cdef inline u64 hashed(const Window *window, int bits) noexcept nogil:
    """It is the same on both strands."""
    return min(window.forward, window.reverse) * 0x9E3779B97F4A7C15ULL >> (64 - bits)


def seeds(const u8[::1] data, const i64[::1] edges, int k, bint either):
    """Return the seed that starts at each base, or -1. With `either`, both strands give the same."""
    longest_of(data, edges)
    require(0 < k < 32)
    result = np.full(data.shape[0], -1, np.int64)
    cdef i64[::1] found = result
    cdef Window window
    cdef Py_ssize_t read, at
    with nogil:
        for read in range(edges.shape[0] - 1):
            window = Window(0, 0, 0, k)
            for at in range(edges[read], edges[read + 1]):
                if slide(&window, data[at]):
                    found[at + 1 - k] = min(window.forward, window.reverse) if either else window.forward
    return result


cdef wide code_bases(u8 *target, const u8 *text, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    cdef u8 letter, known
    for i in range(size):
        letter = text[i] & 0xDF
        known = (letter == c'A') | (letter == c'C') | (letter == c'G') | (letter == c'T')
        target[i] = ((letter >> 1 ^ letter >> 2) & 3 | PLAIN << 2) & <u8>-known


cdef wide code_qualities(u8 *target, const u8 *text, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        target[i] &= <u8>(min(max(text[i], <u8>34), <u8>(32 + PLAIN)) - 33) << 2 | 3


def coded(str sequence not None, str quality not None=""):
    """Return the bases of a read. A quality of another length is no quality."""
    cdef bytes text = sequence.encode("ascii", "replace")
    cdef bytes result = PyBytes_FromStringAndSize(NULL, len(text))
    code_bases(<u8 *>result, text, len(text))
    if len(quality) == len(text):
        text = quality.encode("ascii", "replace")
        code_qualities(<u8 *>result, text, len(text))
    return result
