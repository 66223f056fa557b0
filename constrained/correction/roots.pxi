# The roots of a polynomial over GF(2^m), by Berlekamp's trace algorithm.
#
# The trace of b * x is 0 at half of the field. So its greatest common divisor with a polynomial
# holds about half of the roots, and as b runs through a basis any two roots are parted. The time
# grows as the square of the degree, whatever the size of the field.
#
# A polynomial is its coefficients, lowest first. That of the top power of a monic one is not read.

cdef enum:
    DEGREE = 256  # above that of any polynomial
    BITS = 16  # of an element, at most

cdef struct Splitting:
    const Tables *f
    const u32 *halves  # at y^2 + y, one of the two y
    int bits, degree, traced, found
    u32 powers[BITS][DEGREE]  # the logarithms of x^(2^i), modulo the polynomial
    u32 traces[BITS][DEGREE]  # of alpha^i * x, for i below `traced`
    u32 roots[DEGREE]


cdef void divide(const Tables *f, u32 *a, int top, const u32 *monic, int degree) noexcept nogil:
    """Leave the remainder in the first `degree` places of `a`, and the quotient above it."""
    cdef u32 logs[DEGREE]
    cdef const u32 *products
    cdef u32 *part
    cdef int i, j
    for j in range(degree):
        logs[j] = f.log[monic[j]]
    for i in range(top, degree - 1, -1):
        products, part = f.exp + f.log[a[i]], a + i - degree
        for j in range(degree):
            part[j] ^= products[logs[j]]


cdef int common_divisor(const Tables *f, u32 *monic, int degree, u32 *lower) noexcept nogil:
    """Leave it in `monic`, and return its degree."""
    cdef u32 *a = monic
    cdef u32 *b = lower
    cdef int top
    while True:
        top = degree - 1
        while top >= 0 and not b[top]:
            top -= 1
        if top <= 0:
            memmove(monic, a, 4 * degree)
            return degree if top else 0
        multiply(f, b, top, -<i64>f.log[b[top]])
        a[degree] = 1
        divide(f, a, degree, b, top)
        a, b, degree = b, a, top


cdef const u32 *trace(Splitting *s, int number) noexcept nogil:
    cdef const u32 *products
    cdef int i, j
    if number == s.traced:
        s.traced += 1
        memset(s.traces[number], 0, 4 * s.degree)
        for i in range(s.bits):
            products = s.f.exp + (number << i) % s.f.order
            for j in range(s.degree):
                s.traces[number][j] ^= products[s.powers[i][j]]
    return s.traces[number]


cdef void split(Splitting *s, u32 *monic, int degree, int first) noexcept nogil:
    """Find the roots of a factor, which the traces before `first` do not part."""
    cdef const Tables *f = s.f
    cdef u32 factor[DEGREE]
    cdef u32 rest[DEGREE]
    cdef int number, part
    if degree <= 2:
        s.roots[s.found] = monic[0]
        if degree == 2:  # put x = monic[1] * y
            part = s.halves[over(f, monic[0], times(f, monic[1], monic[1]))]
            s.roots[s.found] = times(f, part, monic[1])
            s.roots[s.found + 1] = s.roots[s.found] ^ monic[1]
        s.found += degree
        return
    for number in range(first, s.bits):
        memcpy(rest, trace(s, number), 4 * s.degree)
        memcpy(factor, monic, 4 * degree)
        divide(f, rest, s.degree - 1, monic, degree)
        part = common_divisor(f, factor, degree, rest)
        if 0 < part < degree:
            monic[degree] = 1
            divide(f, monic, degree, factor, part)
            split(s, factor, part, number + 1)
            split(s, monic + part, degree - part, number + 1)
            return


cdef bint find_roots(Splitting *s, u32 *monic, int degree) noexcept nogil:
    """Whether it has as many distinct roots as its degree. It has if it divides x^(2^m) - x."""
    cdef const Tables *f = s.f
    cdef u32 power[2 * DEGREE]
    cdef int i, j
    s.degree, s.traced, s.found = degree, 0, 0
    if degree > 1:
        memset(power, 0, 4 * degree)
        power[1] = 1
        for i in range(s.bits):
            for j in range(degree - 1, -1, -1):
                s.powers[i][j] = f.log[power[j]]
                power[2 * j], power[2 * j + 1] = f.exp[2 * s.powers[i][j]], 0
            j = 2 * degree - 2
            while j >= degree and not power[j]:
                j -= 1
            divide(f, power, j, monic, degree)
        for j in range(degree):
            if power[j] != (j == 1):
                return False
    split(s, monic, degree, 0)
    return s.found == degree
