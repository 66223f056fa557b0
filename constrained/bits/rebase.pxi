# Changing the base of long numbers. They are read in pieces of several digits, and built in limbs
# of several digits. No loop divides.

cdef struct Speller:  # a limb is two halves, and a table spells each
    u64 half
    u64 limb
    u64 inverse_half  # 2^64 / half, rounded up: exact for numbers below 2^32
    u64 inverse_limb  # 2^(64 + shift) / limb, rounded up: exact for numbers below 2^63
    int shift
    int half_digits
    u8 digits[4096][8]


cdef int make_speller(Speller *speller, u32 radix) except -1:
    cdef u64 half = radix, value
    cdef int digits = 1, place
    while half * radix <= 4096 and digits < 8:
        half, digits = half * radix, digits + 1
    speller.half, speller.limb, speller.half_digits = half, half * half, digits
    speller.shift = (int(speller.limb) - 1).bit_length() - 1
    speller.inverse_half = ratio(2, half) + 1
    speller.inverse_limb = -(-(int(2) ** int(64 + speller.shift)) // int(speller.limb))
    memset(speller.digits[0], 0, 8)
    for value in range(1, half):  # count upwards
        memcpy(speller.digits[value], speller.digits[value - 1], 8)
        place = digits - 1
        while speller.digits[value][place] == radix - 1:
            speller.digits[value][place] = 0
            place -= 1
        speller.digits[value][place] += 1
    return 0


cdef inline u64 piece_at(const u8 *digits, int count, u64 radix) noexcept nogil:
    """As `gather`. Products join eight digits into pairs, then fours, then one number."""
    cdef u64 x, square = radix * radix
    if count == 8:
        x = load(digits, 8)
        x = (x & 0x00FF00FF00FF00FFULL) * radix + (x >> 8 & 0x00FF00FF00FF00FFULL)
        x = (x & 0x0000FFFF0000FFFFULL) * square + (x >> 16 & 0x0000FFFF0000FFFFULL)
        return <u32>x * (square * square) + (x >> 32)
    return (digits[0] * radix + digits[1]) * square + digits[2] * radix + digits[3]


cdef inline u64 grow(
    u64 *limbs, Py_ssize_t count, u64 factor, u64 carry, const Speller *speller, bint binary
) noexcept nogil:
    """Multiply the limbs by `factor`, and add `carry`. Return what is left to carry."""
    cdef u64 limb = speller.limb, inverse = speller.inverse_limb, total
    cdef int shift = speller.shift
    cdef Py_ssize_t i
    for i in range(count):
        total = limbs[i] * factor + carry
        if binary:
            carry, limbs[i] = total >> 24, total & 0xFFFFFF
        else:
            carry = upper(total, inverse) >> shift
            limbs[i] = total - carry * limb
    return carry


cdef inlined rebase_rows(
    u8 *digits, u8 *fits, const u8 *numbers, Py_ssize_t rows, Py_ssize_t length, u64 old, u64 new,
    Py_ssize_t size, u64 *limbs, const Speller *speller, bint binary,
) noexcept nogil:
    """For bytes, a limb is three of them, and needs no table. This writes 16 bytes too many."""
    cdef int step = 8 if old <= 26 else 4  # so that a limb times the factor is below 2^62
    cdef int half_digits = speller.half_digits, limb_digits = 3 if binary else 2 * half_digits
    cdef int opening = (length - 1) % step + 1, top_digits = (size - 1) % limb_digits + 1
    cdef u64 factor = old ** <u64>step, top = new ** <u64>top_digits
    cdef u64 align = new ** <u64>(limb_digits - top_digits), carry, lost, high
    cdef Py_ssize_t count = (size - 1) // limb_digits + 1, row, at, used, i
    for row in range(rows):
        carry, at, used, lost = gather(numbers, opening, old), opening, 0, 0
        while True:
            while carry and used < count:
                limbs[used] = 0
                carry = grow(limbs + used, 1, 0, carry, speller, binary)
                used += 1
            lost |= carry
            if at == length:
                break
            carry = grow(limbs, used, factor, piece_at(numbers + at, step, old), speller, binary)
            at += step
        numbers += length
        fits[row] = not lost and (used < count or limbs[count - 1] < top)
        used *= fits[row]
        if used == count:
            limbs[count - 1] *= align
        for i in range(count - 1, -1, -1):
            carry = limbs[i] if i < used else 0
            if binary:
                store_big(digits, carry << 40)
            else:
                high = upper(carry, speller.inverse_half)
                memcpy(digits, speller.digits[high], 8)
                memcpy(digits + half_digits, speller.digits[carry - high * speller.half], 8)
            digits += top_digits if i == count - 1 else limb_digits


def rebase(const u8[:, ::1] numbers, u32 old, u32 new, Py_ssize_t size):
    """Return rows of base-`old` digits as `size` base-`new` digits, and which of them fit.

    A number that does not fit becomes zeros.
    """
    cdef Py_ssize_t rows = numbers.shape[0], length = numbers.shape[1]
    require(2 <= old <= 256 and 2 <= new <= 256 and 0 < size < 1 << 20 and length > 0)
    require(old == 256 or largest(&numbers[0, 0], rows * length) < old)
    result, fits = np.empty(rows * size + 16, np.uint8), np.empty(rows, np.bool_)
    cdef u8[::1] digits = result, fit = fits
    cdef u64[::1] limbs = np.empty(size, np.uint64)
    cdef Speller speller
    make_speller(&speller, new)
    with nogil:
        if new == 256:
            rebase_rows(
                &digits[0], &fit[0], &numbers[0, 0], rows, length, old, 256, size, &limbs[0],
                &speller, True,
            )
        else:
            rebase_rows(
                &digits[0], &fit[0], &numbers[0, 0], rows, length, old, new, size, &limbs[0],
                &speller, False,
            )
    return result[: rows * size].reshape(rows, size), fits
