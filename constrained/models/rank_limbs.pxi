# Whole numbers as `size` limbs of 64 bits, the least significant first. A size is 1 or more.

cdef extern from * nogil:
    """
    /* Compilers spend a dozen instructions a limb on a carry that x86 keeps in a flag. */
    #if defined(__GNUC__) && defined(__x86_64__) && !defined(CONSTRAINED_PORTABLE)
    #include <x86intrin.h>
    #define CHAIN(name, instruction, op, intrinsic) \
        static inline uint64_t name(uint64_t *x, const uint64_t *y, Py_ssize_t size) { \
            uint64_t limb; \
            Py_ssize_t i = -size; \
            if (__builtin_constant_p(size) && size == 1) \
                return __builtin_##op##_overflow(*x, *y, x); \
            if (__builtin_constant_p(size)) { \
                unsigned char carry = 0; \
                unsigned long long result; \
                for (i = 0; i < size; i++) \
                    carry = intrinsic(carry, x[i], y[i], &result), x[i] = result; \
                return carry; \
            } \
            __asm__ volatile( \
                "xor %k0, %k0; 1: mov (%2,%1,8), %0;" instruction " (%3,%1,8), %0;" \
                "mov %0, (%2,%1,8); inc %1; jnz 1b; setc %b1" \
                : "=&r"(limb), "+&q"(i) : "r"(x + size), "r"(y + size) : "cc", "memory"); \
            return i; \
        }
    CHAIN(add_limbs, "adc", add, _addcarry_u64)
    CHAIN(subtract_limbs, "sbb", sub, _subborrow_u64)
    #else
    static inline uint64_t add_limbs(uint64_t *x, const uint64_t *y, Py_ssize_t size) {
        uint64_t carry = 0;
        for (; size--; x++, y++) {
            uint64_t total = *x + *y;
            *x = total + carry;
            carry = (total < *y) | (*x < total);
        }
        return carry;
    }
    static inline uint64_t subtract_limbs(uint64_t *x, const uint64_t *y, Py_ssize_t size) {
        uint64_t borrow = 0;
        for (; size--; x++, y++) {
            uint64_t rest = *x - *y, under = *x < *y;
            *x = rest - borrow;
            borrow = under | (rest < borrow);
        }
        return borrow;
    }
    #endif
    """
    u64 add "add_limbs"(u64 *x, const u64 *y, Py_ssize_t size)  # x += y; return the carry
    u64 subtract "subtract_limbs"(u64 *x, const u64 *y, Py_ssize_t size)  # the same for x -= y


cdef inline void add_short(u64 *x, const u64 *y, Py_ssize_t size) noexcept nogil:
    """x += y, where x has more limbs than y if the sum needs them."""
    cdef u64 carry = add(x, y, size)
    while carry:
        x[size] += 1
        carry, size = x[size] == 0, size + 1


cdef inline void take_multiple(u64 *x, const u64 *y, Py_ssize_t size, u64 factor) noexcept nogil:
    """x -= y * factor, modulo the size."""
    cdef u64 borrow = 0, product
    cdef Py_ssize_t i
    if factor == 1:
        subtract(x, y, size)
        return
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
    cdef u64 carry = 0, borrow = 0, product
    cdef Py_ssize_t i
    if factor != by.odd:
        for i in range(size):
            product = x[i] * factor + carry
            carry = upper(x[i], factor) + (product < carry)
            x[i] = (product - borrow) * by.inverse
            borrow = upper(x[i], by.odd) + (product < borrow)
    if by.twos:
        for i in range(size - 1):
            x[i] = x[i] >> by.twos | x[i + 1] << (64 - by.twos)
        x[size - 1] >>= by.twos


cdef object as_limbs(object number, Py_ssize_t size):
    return np.frombuffer(number.to_bytes(8 * size, "little"), "<u8").astype(np.uint64)


cdef object as_int(const u64 *x, Py_ssize_t size):
    cdef bytes digits = PyBytes_FromStringAndSize(NULL, 8 * size)
    cdef Py_ssize_t i
    for i in range(size):
        store(<u8 *>PyBytes_AS_STRING(digits) + 8 * i, 8, x[i])
    return int.from_bytes(digits, "little")
