# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Reed-Solomon over a binary field. Each column is a polynomial, and row j holds its value at j.

The transforms are the additive FFT of Lin, Chung and Han. Its basis is the products of the
polynomials s[i], where s[i] vanishes below 2^i and is 1 at 2^i. Each s[i] is linear over GF(2).
"""

from libc.string cimport memcpy, memset

import numpy as np

from constrained.bits.machine cimport *

include "field.pxi"

cdef enum:
    LEVELS = 16  # a block has up to 2^16 rows

cdef struct Basis:
    u32 vanishing[LEVELS][LEVELS]  # s[i] at 2^j
    u32 slope[LEVELS]  # the logarithm of the derivative of s[i], which is a constant


cdef inline void add(u32 *target, const u32 *source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] ^= source[i]


cdef void transform(
    const Tables *f, const Basis *s, u32 *rows, Py_ssize_t width, int level, Py_ssize_t start,
    Py_ssize_t stop, bint inverse,
) noexcept nogil:
    """Coefficients to values on 2^level rows from `start`, or back. Values from `stop` on are
    not wanted, or going back, are zeros."""
    if level == 0 or start >= stop:
        return
    level -= 1
    cdef Py_ssize_t half = <Py_ssize_t>1 << level, count = half * width
    cdef u32 *low = rows + start * width
    cdef u32 skew = 0
    cdef u64 bits = start
    while bits:
        skew ^= s.vanishing[level][lowest_bit(bits)]
        bits &= bits - 1
    if not inverse:
        add_times(f, low, low + count, count, skew)
        add(low + count, low, count)
    transform(f, s, rows, width, level, start, stop, inverse)
    transform(f, s, rows, width, level, start + half, stop, inverse)
    if inverse:
        add(low + count, low, count)
        add_times(f, low, low + count, count, skew)


cdef void differentiate(
    const Tables *f, const Basis *s, u32 *rows, Py_ssize_t width, int levels
) noexcept nogil:
    """Scaled by the slopes of its factors, a basis polynomial's derivative is a plain sum."""
    cdef Py_ssize_t size = <Py_ssize_t>1 << levels, row
    cdef u64 bits
    for row in range(size):
        multiply(f, rows + row * width, width, slopes(s, row))
    for row in range(size):
        memset(rows + row * width, 0, 4 * width)
        bits = ~row & size - 1
        while bits:
            add(rows + row * width, rows + (row + (1 << lowest_bit(bits))) * width, width)
            bits &= bits - 1
        multiply(f, rows + row * width, width, -slopes(s, row))


cdef inline i64 slopes(const Basis *s, u64 row) noexcept nogil:
    cdef i64 total = 0
    while row:
        total += s.slope[lowest_bit(row)]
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


cdef Py_ssize_t recurrence(
    const Tables *f, const u32 *sums, Py_ssize_t width, Py_ssize_t checks, u32 *work, i64 *marks
) noexcept nogil:
    """Leave in `work` the shortest recurrence that all columns obey, and return its length.

    This is Berlekamp-Massey with an earlier recurrence kept for each column, after Schmidt and
    Sidorenko. `marks` holds that one's step, length and discrepancy.
    """
    cdef Py_ssize_t size = checks + 1, length = 0, step, column, i, shift
    cdef u32 *spare = work + size
    cdef u32 *earlier
    cdef i64 *mark
    cdef u32 miss
    work[0] = 1
    for step in range(1, size):
        for column in range(width):
            earlier, mark, miss = work + (column + 2) * size, marks + 3 * column, 0
            for i in range(length + 1 if step > length else 0):
                miss ^= times(f, work[i], sums[column * checks + step - 1 - i])
            if not miss:
                continue
            shift = step - mark[0]
            memcpy(spare, work, 4 * size)
            if mark[2]:
                add_times(f, work + shift, earlier, mark[1] + 1, over(f, miss, <u32>mark[2]))
            if shift + mark[1] > length:
                memcpy(earlier, spare, 4 * size)
                length, mark[0], mark[1], mark[2] = shift + mark[1], step, length, miss
    return length


cdef class Field:
    """The polynomials over GF(2) modulo a primitive one, of degree 16 or 17."""

    cdef Tables tables
    cdef Basis basis
    cdef object memory

    def __cinit__(self, u32 modulus):
        require(modulus > 1 << LEVELS)
        self.memory = tabulate(&self.tables, modulus)
        cdef const Tables *f = &self.tables
        cdef Basis *s = &self.basis
        cdef u32 slope = 1, unit, i, j
        cdef u32 at[LEVELS]
        for j in range(LEVELS):
            at[j] = 1 << j
        for i in range(LEVELS):
            unit = at[i]
            s.slope[i] = f.log[over(f, slope, unit)]
            slope = times(f, slope, unit)
            for j in range(LEVELS):
                s.vanishing[i][j] = over(f, at[j], unit)
                at[j] = times(f, at[j], at[j] ^ unit)

    cdef locator(self, numbers, given, Py_ssize_t count):
        """At each row, the logarithm of the product of its distances to the other rows not given."""
        require(0 < len(numbers) == len(given) and given.size and given.max() <= self.tables.order)
        cdef Py_ssize_t size = 1 << int(max(numbers.max(), count - 1)).bit_length(), i
        require(numbers.min() >= 0 and 0 < size <= 1 << LEVELS)
        result = np.ones(size, np.int64)
        result[numbers] = 0
        cdef i64[::1] absent = result, logs = np.empty(size, np.int64)
        cdef i64 order = self.tables.order
        with nogil:
            for i in range(size):
                logs[i] = self.tables.log[i]
            hadamard(&absent[0], size)
            hadamard(&logs[0], size)
            for i in range(size):
                absent[i] = absent[i] * logs[i] % order
            hadamard(&absent[0], size)
            for i in range(size):
                absent[i] = absent[i] * ((order + 1) // size) % order
        return result

    def interpolate(self, numbers, given, Py_ssize_t count):
        """Return the first `count` rows of the polynomials of least degree through those given."""
        cdef i64[::1] logs = self.locator(numbers, given, count)
        cdef Py_ssize_t width = given.shape[1], end = numbers.max() + 1, i
        cdef int levels = lowest_bit(logs.shape[0])
        cdef const Tables *f = &self.tables
        cdef const Basis *s = &self.basis
        result = np.zeros((logs.shape[0], width), np.uint32)
        result[numbers] = given
        cdef u32[:, ::1] rows = result
        with nogil:  # times the locator, the missing rows are 0, and the derivative gives them back
            for i in range(end):
                multiply(f, &rows[i, 0], width, logs[i])
            transform(f, s, &rows[0, 0], width, levels, 0, end, True)
            differentiate(f, s, &rows[0, 0], width, levels)
            transform(f, s, &rows[0, 0], width, levels, 0, count, False)
            for i in range(count):
                multiply(f, &rows[i, 0], width, -logs[i])
        result[numbers] = given
        return result[:count]

    def locate(self, numbers, given, Py_ssize_t checks):
        """Return which rows are wrong, or None if `checks` of the spare rows cannot tell.

        Weighted power sums of right rows are 0. So the sums are those of the errors alone, and obey
        a recurrence whose roots are the numbers of the wrong rows. All columns share it.
        """
        cdef i64[::1] logs = self.locator(numbers, given, 1)
        cdef const i64[::1] points = numbers
        cdef const u32[:, ::1] rows = given
        cdef Py_ssize_t known = rows.shape[0], width = rows.shape[1], i, j, column, length
        require(0 < checks < known)
        cdef u32[:, ::1] sums = np.zeros((width, checks), np.uint32)
        cdef u32[:, ::1] work = np.zeros((width + 2, checks + 1), np.uint32)
        cdef i64[::1] marks = np.zeros(3 * width, np.int64), powers = np.empty(checks, np.int64)
        result = np.empty(known, np.bool_)
        cdef u8[::1] wrong = result
        cdef const Tables *f = &self.tables
        cdef const u32 *products
        cdef u32 value
        with nogil:
            for i in range(known):
                for j in range(checks):
                    powers[j] = (logs[points[i]] + f.order + j * <i64>f.log[points[i]]) % f.order
                for column in range(width):
                    if rows[i, column]:
                        products = f.exp + f.log[rows[i, column]]
                        for j in range(checks if points[i] else 1):
                            sums[column, j] ^= products[powers[j]]
            length = recurrence(f, &sums[0, 0], width, checks, &work[0, 0], &marks[0])
            for i in range(known):
                value = 0
                for j in range(length + 1):
                    value = times(f, value, <u32>points[i]) ^ work[0, j]
                wrong[i] = value == 0
        return result if length < checks and result.sum() == length else None
