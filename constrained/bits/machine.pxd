# cython: cdivision=True
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef uint8_t u8
ctypedef uint32_t u32
ctypedef uint64_t u64
ctypedef int32_t i32
ctypedef int64_t i64


cdef extern from "machine.h" nogil:
    const u64 ONE "(UINT64_C(1) << 63)"  # a probability of 1
    const u64 BYTES "UINT64_C(0x0101010101010101)"
    ctypedef void wide "WIDE void"  # as a return type: build for wider instructions too
    ctypedef void widest "WIDEST void"  # the same, and for AVX-512
    ctypedef void inlined "ALWAYS_INLINE void"  # the same: copy it in, where constants simplify it
    ctypedef void apart "NEVER_INLINE void"  # the same: keep it out of its callers' loops
    u64 scale(u64 a, u64 b)  # a * b // ONE
    u64 upper(u64 a, u64 b)  # a * b >> 64
    u64 ratio(u64 a, u64 b)  # a * ONE // b, for a < 2 b and b <= ONE
    u64 load(const u8 *p, int size)  # little-endian
    void store(u8 *p, int size, u64 value)
    int lowest_bit(u64 x)  # its place, for x > 0
    int highest_bit(u64 x)  # the same
    u64 gather_32(const u8 *bits)  # 32 bytes of 0 or 1, packed, for `store` to write as 4
    void shift_32(u8 *target, const u8 *source, int skip)
    u64 ones_in(u64 x)
    u64 swap_bytes(u64 x)
    u64 keep_part(u64 point, u64 cut, u64 *start, u64 *stop, u64 above)
    u64 if_below(u64 a, u64 b, u64 then, u64 otherwise)
    void put_side(u64 *low, u64 *range, u64 *wanted, u64 cut, u8 member)
    u8 take_side(u64 *low, u64 *range, u64 *wanted, u64 cut)
    bint seldom(bint condition)  # the condition, with a hint for the compiler
    bint has_avx2()
    void prefetch(const void *p)
    void ask_for_large_pages(void *memory, size_t size)


cdef inline u64 load_big(const u8 *p) noexcept nogil:
    """Eight bytes, most significant first."""
    return swap_bytes(load(p, 8))


cdef inline void store_big(u8 *p, u64 value) noexcept nogil:
    store(p, 8, swap_bytes(value))


cdef inline u64 gather(const u8 *digits, int count, u64 radix) noexcept nogil:
    """The number that digits spell, most significant first. One product moves a byte's worth."""
    cdef u64 value = 0
    cdef int i = 0
    if radix == 2:
        while i + 8 <= count:
            value = value << 8 | load(digits + i, 8) * 0x8040201008040201ULL >> 56
            i += 8
    elif radix == 4:
        while i + 4 <= count:
            value = value << 8 | <u8>(load(digits + i, 4) * 0x40100401ULL >> 24)
            i += 4
    while i < count:
        value = value * radix + digits[i]
        i += 1
    return value


cdef inline void scatter(u8 *digits, int count, u64 radix, u64 value) noexcept nogil:
    """The inverse of `gather`."""
    if radix == 2:
        while count >= 8:
            count -= 8
            store(digits + count, 8, <u8>value * 0x8040201008040201ULL >> 7 & BYTES)
            value >>= 8
    elif radix == 4:
        while count >= 4:
            count -= 4
            store(digits + count, 4, <u8>value * 0x40100401ULL >> 6 & 3 * BYTES)
            value >>= 8
        while count > 0:
            count -= 1
            digits[count] = value & 3
            value >>= 2
    while count > 0:
        count -= 1
        digits[count] = <u8>(value % radix)
        value = value // radix


cdef inline u8 largest(const u8 *symbols, Py_ssize_t count) noexcept nogil:
    cdef u8 most = 0
    cdef Py_ssize_t i
    for i in range(count):
        most = max(most, symbols[i])
    return most


cdef inline int require(bint holds) except -1:
    """Guard memory. The Python layers check first, and give the message that a user sees."""
    if not holds:
        raise ValueError("compiled code was given a bad shape or table")
    return 0


cdef inline int require_rows(const i64[::1] rows, Py_ssize_t count) except -1:
    cdef Py_ssize_t i
    for i in range(rows.shape[0]):
        require(0 <= rows[i] < count)
    return 0
