# Long numbers from bytes to digits, and back. They are read in pieces of several digits, and
# built in limbs of several digits. No loop divides.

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
    """As `gather`, but it reads 8 bytes. Products join digits into pairs, fours and then eight."""
    cdef u64 x = load(digits, 8) << (64 - 8 * count), square = radix * radix
    x = (x & 0x00FF00FF00FF00FFULL) * radix + (x >> 8 & 0x00FF00FF00FF00FFULL)
    x = (x & 0x0000FFFF0000FFFFULL) * square + (x >> 16 & 0x0000FFFF0000FFFFULL)
    return <u32>x * (square * square) + (x >> 32)


cdef inlined to_bytes(
    u8 *target, u8 *fits, const u8 *numbers, Py_ssize_t rows, Py_ssize_t length, u64 old,
    Py_ssize_t size, u64 *limbs, Py_ssize_t count,
) noexcept nogil:
    """A limb is 8 bytes, and needs no table."""
    cdef int opening = (length - 1) % 8 + 1, unused = -size & 7
    cdef u64 factor = old ** <u64>8, carry, product, lost
    cdef Py_ssize_t row, at, i
    for row in range(rows):
        limbs[0], at, lost = piece_at(numbers, opening, old), opening, 0
        for i in range(1, count):
            limbs[i] = 0
        while at < length:
            carry = piece_at(numbers + at, 8, old)
            for i in range(count):
                product = limbs[i] * factor + carry
                carry, limbs[i] = upper(limbs[i], factor) + (product < carry), product
            lost, at = lost | carry, at + 8
        fits[row] = not (lost | limbs[count - 1] >> 1 >> (63 - 8 * unused))
        store_big(target, limbs[count - 1] << 8 * unused)
        for i in range(1, count):
            store_big(target + 8 * i - unused, limbs[count - 1 - i])
        numbers, target = numbers + length, target + size


cdef void to_digits(
    u8 *target, u8 *fits, const u8 *numbers, Py_ssize_t rows, Py_ssize_t length, u64 new,
    Py_ssize_t size, u64 *limbs, const Speller *speller,
) noexcept nogil:
    cdef int half_digits = speller.half_digits, shift = speller.shift
    cdef int opening = (length - 1) % 4 + 1, top_digits = (size - 1) % (2 * half_digits) + 1
    cdef u64 top = new ** <u64>top_digits, limb = speller.limb, align = limb // top
    cdef u64 inverse = speller.inverse_limb, carry, total, lost
    cdef Py_ssize_t count = (size - 1) // (2 * half_digits) + 1, row, at, used, i
    for row in range(rows):
        carry, at, used, lost = load_big(numbers) >> (64 - 8 * opening), opening, 0, 0
        while True:
            while carry and used < count:
                total, carry = carry, upper(carry, inverse) >> shift
                limbs[used] = total - carry * limb
                used += 1
            lost |= carry
            if at == length:
                break
            carry, at = load_big(numbers + at) >> 32, at + 4
            for i in range(used):
                total = (limbs[i] << 32) + carry
                carry = upper(total, inverse) >> shift
                limbs[i] = total - carry * limb
        while used < count:
            limbs[used], used = 0, used + 1
        fits[row] = not lost and limbs[count - 1] < top
        spell_limb(target, limbs[count - 1] * align if fits[row] else 0, speller)
        target += top_digits
        for i in range(count - 2, -1, -1):
            spell_limb(target, limbs[i], speller)
            target += 2 * half_digits
        numbers += length


cdef inline void spell_limb(u8 *digits, u64 limb, const Speller *speller) noexcept nogil:
    """This writes up to 16 bytes."""
    cdef u64 high = upper(limb, speller.inverse_half), low = limb - high * speller.half
    cdef u8 *second = digits + speller.half_digits
    memcpy(digits, speller.digits[high], 8)
    memcpy(second, speller.digits[low], 8)


def rebase(const u8[:, ::1] numbers, u32 old, u32 new, Py_ssize_t size):
    """Return rows of base-`old` digits as `size` base-`new` digits, and which of them fit.

    Just one of the two bases is 256.
    """
    cdef Py_ssize_t rows = numbers.shape[0], length = numbers.shape[1], safe
    require(2 <= min(old, new) < max(old, new) == 256 and 0 < size < 1 << 20 and length > 0)
    result, fits = np.empty(rows * size + 16, np.uint8), np.empty(rows, np.bool_)
    safe = max(0, rows - (length + 7) // length)  # the last rows are read from a longer copy
    cdef u8[::1] digits = result, fit = fits, last = np.zeros((rows - safe) * length + 8, np.uint8)
    cdef u64[::1] limbs = np.empty(size, np.uint64)
    cdef const u8 *source = &numbers[0, 0]
    cdef u8 *target = &digits[0]
    cdef u8 *flags = &fit[0]
    cdef Py_ssize_t count = safe
    cdef u64 pair[2]
    cdef Speller speller
    make_speller(&speller, new)
    with nogil:
        memcpy(&last[0], source + safe * length, (rows - safe) * length)
        for _ in range(2):
            if new < 256:
                to_digits(target, flags, source, count, length, new, size, &limbs[0], &speller)
            elif 8 < size <= 16:  # as for most small alphabets, and it all stays in registers
                to_bytes(target, flags, source, count, length, old, size, pair, 2)
            else:
                to_bytes(target, flags, source, count, length, old, size, &limbs[0], (size + 7) // 8)
            target, flags = target + count * size, flags + count
            source, count = &last[0], rows - safe
    return result[: rows * size].reshape(rows, size), fits
