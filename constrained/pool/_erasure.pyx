# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Reed-Solomon over GF(2^16). Each column is a polynomial, and row j holds its value at j.

The transforms are the additive FFT of Lin, Chung and Han. Its basis is the products of the
polynomials s[i], where s[i] vanishes below 2^i and is 1 at 2^i. Each s[i] is linear over GF(2).
"""

from libc.string cimport memcpy, memset

import numpy as np

from constrained.bits.machine cimport *

ctypedef unsigned short u16

cdef enum:
    ORDER = 65535
    MODULUS = 0x1100B

cdef u16 LOG[ORDER + 1]
cdef u16 EXP[2 * ORDER]
cdef u16 VANISHING[16][16]  # s[i] at 2^j
cdef u32 SLOPE[16]  # the logarithm of the derivative of s[i], which is a constant


cdef inline u16 times(u16 a, u16 b) noexcept nogil:
    return EXP[LOG[a] + LOG[b]] if a and b else 0


cdef inline u16 over(u16 a, u16 b) noexcept nogil:
    return EXP[LOG[a] + ORDER - LOG[b]] if a else 0


cdef void make_tables() noexcept nogil:
    cdef u32 value = 1, i, j
    cdef u16 at[16]
    cdef u16 slope = 1, unit
    for i in range(ORDER):
        EXP[i] = EXP[i + ORDER] = value
        LOG[value] = i
        value = value << 1 ^ (MODULUS if value >> 15 else 0)
    for j in range(16):
        at[j] = 1 << j
    for i in range(16):
        unit = at[i]
        SLOPE[i] = LOG[over(slope, unit)]
        slope = times(slope, unit)
        for j in range(16):
            VANISHING[i][j] = over(at[j], unit)
            at[j] = times(at[j], at[j] ^ unit)


make_tables()


cdef inline void add(u16 *target, const u16 *source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] ^= source[i]


cdef void add_times(u16 *target, const u16 *source, Py_ssize_t count, u16 factor) noexcept nogil:
    cdef const u16 *products = EXP + LOG[factor]
    cdef Py_ssize_t i
    for i in range(count if factor else 0):
        if source[i]:
            target[i] ^= products[LOG[source[i]]]


cdef void multiply(u16 *target, const u16 *source, Py_ssize_t count, i64 log) noexcept nogil:
    cdef const u16 *products = EXP + (log % ORDER + ORDER) % ORDER
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = products[LOG[source[i]]] if source[i] else 0


cdef void transform(
    u16 *rows, Py_ssize_t width, int level, Py_ssize_t start, Py_ssize_t stop, bint inverse
) noexcept nogil:
    """Coefficients to values on 2^level rows from `start`, or back. Values from `stop` on are
    not wanted, or going back, are zeros."""
    if level == 0 or start >= stop:
        return
    level -= 1
    cdef Py_ssize_t half = <Py_ssize_t>1 << level, count = half * width
    cdef u16 *low = rows + start * width
    cdef u16 skew = 0
    cdef int bit
    for bit in range(level + 1, 16):
        if start >> bit & 1:
            skew ^= VANISHING[level][bit]
    if not inverse:
        add_times(low, low + count, count, skew)
        add(low + count, low, count)
    transform(rows, width, level, start, stop, inverse)
    transform(rows, width, level, start + half, stop, inverse)
    if inverse:
        add(low + count, low, count)
        add_times(low, low + count, count, skew)


cdef void differentiate(u16 *rows, Py_ssize_t width, int levels) noexcept nogil:
    """Scaled by the slopes of its factors, a basis polynomial's derivative is a plain sum."""
    cdef Py_ssize_t size = <Py_ssize_t>1 << levels, row
    cdef int bit
    for row in range(size):
        multiply(rows + row * width, rows + row * width, width, slopes(row))
    for row in range(size):
        memset(rows + row * width, 0, 2 * width)
        for bit in range(levels):
            if not row >> bit & 1:
                add(rows + row * width, rows + (row + (1 << bit)) * width, width)
        multiply(rows + row * width, rows + row * width, width, -slopes(row))


cdef inline i64 slopes(u64 row) noexcept nogil:
    cdef i64 total = 0
    while row:
        total += SLOPE[lowest_bit(row)]
        row &= row - 1
    return total


cdef void hadamard(i64 *values, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t half = 1, start, i
    while half < size:
        start = 0
        while start < size:
            for i in range(start, start + half):
                values[i], values[i + half] = values[i] + values[i + half], values[i] - values[i + half]
            start += 2 * half
        half *= 2


cdef locator(const i64[::1] numbers, int levels):
    """At each row, the logarithm of the product of its distances to the other rows not given."""
    cdef Py_ssize_t size = <Py_ssize_t>1 << levels, i
    require(levels <= 16)
    require_rows(numbers, size)
    result = np.ones(size, np.int64)
    cdef i64[::1] absent = result, logs = np.empty(size, np.int64)
    with nogil:
        for i in range(numbers.shape[0]):
            absent[numbers[i]] = 0
        for i in range(size):
            logs[i] = LOG[i]
        hadamard(&absent[0], size)
        hadamard(&logs[0], size)
        for i in range(size):
            absent[i] = absent[i] * logs[i] % ORDER
        hadamard(&absent[0], size)
        for i in range(size):
            absent[i] = absent[i] * (65536 // size) % ORDER
    return result


def interpolate(const i64[::1] numbers, const u16[:, ::1] given, Py_ssize_t count):
    """Return the first `count` rows of the polynomials of least degree through those given."""
    cdef Py_ssize_t known = numbers.shape[0], width = given.shape[1], i
    require(0 < known == given.shape[0] and width > 0 and count > 0)
    cdef Py_ssize_t end = int(np.asarray(numbers).max()) + 1
    cdef int levels = int(max(end, count) - 1).bit_length()
    cdef i64[::1] logs = locator(numbers, levels)
    result = np.zeros((logs.shape[0], width), np.uint16)
    cdef u16[:, ::1] rows = result
    with nogil:  # times the locator, the missing rows are 0, and the derivative gives them back
        for i in range(known):
            multiply(&rows[numbers[i], 0], &given[i, 0], width, logs[numbers[i]])
        transform(&rows[0, 0], width, levels, 0, end, True)
        differentiate(&rows[0, 0], width, levels)
        transform(&rows[0, 0], width, levels, 0, count, False)
        for i in range(count):
            multiply(&rows[i, 0], &rows[i, 0], width, -logs[i])
        for i in range(known):
            memcpy(&rows[numbers[i], 0], &given[i, 0], 2 * width)
    return result[:count]


cdef Py_ssize_t recurrence(
    const u16 *sums, Py_ssize_t width, Py_ssize_t checks, u16 *work, i64 *marks
) noexcept nogil:
    """Leave in `work` the shortest recurrence that all columns obey, and return its length.

    This is Berlekamp-Massey with an earlier recurrence kept for each column, after Schmidt and
    Sidorenko. `marks` holds that one's step, length and discrepancy.
    """
    cdef Py_ssize_t size = checks + 1, length = 0, step, column, i, shift
    cdef u16 *spare = work + size
    cdef u16 *earlier
    cdef i64 *mark
    cdef u16 miss
    work[0] = 1
    for step in range(1, size):
        for column in range(width):
            earlier, mark, miss = work + (column + 2) * size, marks + 3 * column, 0
            for i in range(length + 1 if step > length else 0):
                miss ^= times(work[i], sums[column * checks + step - 1 - i])
            if not miss:
                continue
            shift = step - mark[0]
            memcpy(spare, work, 2 * size)
            if mark[2]:
                add_times(work + shift, earlier, mark[1] + 1, over(miss, <u16>mark[2]))
            if shift + mark[1] > length:
                memcpy(earlier, spare, 2 * size)
                length, mark[0], mark[1], mark[2] = shift + mark[1], step, length, miss
    return length


def locate(const i64[::1] numbers, const u16[:, ::1] given, Py_ssize_t checks):
    """Return which rows are wrong, or None if `checks` of the spare rows cannot tell.

    Weighted power sums of right rows are 0. So the sums are those of the errors alone, and obey a
    recurrence whose roots are the numbers of the wrong rows. All columns share it.
    """
    cdef Py_ssize_t known = numbers.shape[0], width = given.shape[1], i, j, column, length
    require(0 < checks < known == given.shape[0] and width > 0)
    cdef i64[::1] logs = locator(numbers, int(np.asarray(numbers).max()).bit_length())
    cdef u16[:, ::1] sums = np.zeros((width, checks), np.uint16)
    cdef u16[:, ::1] work = np.zeros((width + 2, checks + 1), np.uint16)
    cdef i64[::1] marks = np.zeros(3 * width, np.int64), powers = np.empty(checks, np.int64)
    result = np.empty(known, np.bool_)
    cdef u8[::1] wrong = result
    cdef const u16 *products
    cdef u16 value
    with nogil:
        for i in range(known):
            for j in range(checks):
                powers[j] = (logs[numbers[i]] + ORDER + j * LOG[numbers[i]]) % ORDER
            for column in range(width):
                if given[i, column]:
                    products = EXP + LOG[given[i, column]]
                    for j in range(checks if numbers[i] else 1):
                        sums[column, j] ^= products[powers[j]]
        length = recurrence(&sums[0, 0], width, checks, &work[0, 0], &marks[0])
        for i in range(known):
            value = 0
            for j in range(length + 1):
                value = times(value, <u16>numbers[i]) ^ work[0, j]
            wrong[i] = value == 0
    return result if length < checks and result.sum() == length else None
