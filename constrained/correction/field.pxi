# Arithmetic in GF(2^m), by tables of logarithms. The logarithm of 0 leads to zeros, so that a
# product needs no test.

cdef struct Tables:
    i64 order  # of the multiplicative group
    u32 *log
    u32 *exp


cdef object tabulate(Tables *f, u32 modulus):
    """Fill in the field of a primitive polynomial. Return the array that holds its tables."""
    require(4 < modulus < 1 << 18)
    cdef u32 size = 1 << int(modulus).bit_length() - 1, value = 1, i
    memory = np.zeros(5 * size, np.uint32)
    cdef u32[::1] tables = memory
    f.order, f.log, f.exp = size - 1, &tables[0], &tables[size]
    for i in range(size - 1):
        f.exp[i] = f.exp[i + size - 1] = value
        f.log[value] = i
        value = value << 1 ^ (modulus if 2 * value >= size else 0)
    f.log[0] = 2 * (size - 1)
    return memory


cdef inline u32 times(const Tables *f, u32 a, u32 b) noexcept nogil:
    return f.exp[f.log[a] + f.log[b]]


cdef inline u32 over(const Tables *f, u32 a, u32 b) noexcept nogil:
    return f.exp[f.log[a] + f.order - f.log[b]]


cdef inline void add_times(
    const Tables *f, u32 *target, const u32 *source, Py_ssize_t count, u32 factor
) noexcept nogil:
    cdef const u32 *products = f.exp + f.log[factor]
    cdef const u32 *log = f.log
    cdef Py_ssize_t i
    for i in range(count if factor else 0):
        target[i] ^= products[log[source[i]]]


cdef inline void multiply(const Tables *f, u32 *row, Py_ssize_t count, i64 log) noexcept nogil:
    cdef const u32 *products = f.exp + (log % f.order + f.order) % f.order
    cdef Py_ssize_t i
    for i in range(count):
        row[i] = products[f.log[row[i]]]
