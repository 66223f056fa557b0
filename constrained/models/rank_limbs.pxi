# Whole numbers as `size` limbs of 64 bits, the least significant first.

cdef inline u64 add(u64 *x, const u64 *y, Py_ssize_t size) noexcept nogil:
    """x += y. Return the carry."""
    cdef u64 carry = 0, total
    cdef Py_ssize_t i
    for i in range(size):
        total = x[i] + y[i]
        x[i] = total + carry
        carry = (total < y[i]) | (x[i] < total)
    return carry


cdef inline void add_short(u64 *x, const u64 *y, Py_ssize_t size) noexcept nogil:
    """x += y, where x has more limbs than y if the sum needs them."""
    cdef u64 carry = add(x, y, size)
    while carry:
        x[size] += 1
        carry, size = x[size] == 0, size + 1


cdef inline u64 subtract(u64 *x, const u64 *y, Py_ssize_t size) noexcept nogil:
    """x -= y. Return the borrow."""
    cdef u64 borrow = 0, rest, under
    cdef Py_ssize_t i
    for i in range(size):
        rest, under = x[i] - y[i], x[i] < y[i]
        x[i] = rest - borrow
        borrow = under | (rest < borrow)
    return borrow


cdef inline void take_multiple(u64 *x, const u64 *y, Py_ssize_t size, u64 factor) noexcept nogil:
    """x -= y * factor, modulo the size."""
    cdef u64 borrow = 0, product
    cdef Py_ssize_t i
    for i in range(size):
        product = y[i] * factor + borrow
        borrow = upper(y[i], factor) + (product < borrow) + (x[i] < product)
        x[i] -= product


cdef inline bint below(const u64 *x, const u64 *y, Py_ssize_t size) noexcept nogil:
    while size > 1 and x[size - 1] == y[size - 1]:
        size -= 1
    return x[size - 1] < y[size - 1]


cdef inline Py_ssize_t limbs_in(const u64 *x, Py_ssize_t size) noexcept nogil:
    """How many limbs are left without the leading zeros."""
    while size and not x[size - 1]:
        size -= 1
    return size


cdef inline int leading_zeros(u64 x) noexcept nogil:
    cdef int zeros = 0, half = 32
    while half:
        if not x >> (64 - half):
            x, zeros = x << half, zeros + half
        half >>= 1
    return zeros


cdef inline u64 window(u64 high, u64 low, int skip) noexcept nogil:
    """The 64 bits of two limbs that follow the first `skip`, from 0 to 63."""
    return high << skip | low >> 1 >> (63 - skip)


cdef struct Divisor:  # odd << twos
    u64 odd
    u64 inverse  # of `odd`, modulo 2^64
    int twos


cdef inline Divisor divisor_of(u64 value) noexcept nogil:
    cdef int twos = lowest_bit(value)
    cdef u64 odd = value >> twos, inverse = 3 * odd ^ 2
    for _ in range(4):  # Newton's method doubles the 5 bits that are right
        inverse *= 2 - odd * inverse
    return Divisor(odd, inverse, twos)


cdef inline void rescale(u64 *x, Py_ssize_t size, u64 factor, Divisor by) noexcept nogil:
    """x = x * factor / by, where the product fits and nothing is left over.

    Such a quotient can be found from the low end, by multiplying, and so in the same pass.
    """
    cdef u64 carry = 0, borrow = 0, before = 0, product, quotient
    cdef Py_ssize_t i
    for i in range(size):
        product = x[i] * factor + carry
        carry = upper(x[i], factor) + (product < carry)
        quotient = (product - borrow) * by.inverse
        borrow = upper(quotient, by.odd) + (product < borrow)
        if i:
            x[i - 1] = before >> by.twos | quotient << 1 << (63 - by.twos)
        before = quotient
    x[size - 1] = before >> by.twos


cdef object as_limbs(object number, Py_ssize_t size):
    return np.frombuffer(number.to_bytes(8 * size, "little"), "<u8").astype(np.uint64)


cdef object as_int(const u64 *x, Py_ssize_t size):
    cdef bytes digits = PyBytes_FromStringAndSize(NULL, 8 * size)
    cdef Py_ssize_t i
    for i in range(size):
        store(<u8 *>PyBytes_AS_STRING(digits) + 8 * i, 8, x[i])
    return int.from_bytes(digits, "little")
