# Between a lane's limbs and the digits of its fraction: the `lead` that make its pick, then a body.
#
# Digits pass through a sheet. If the radix is a power of two, the sheet holds packed bits, and
# otherwise a byte a digit. Either way the body starts at `sheet`, with MARGIN bytes on both sides.

cdef enum:
    MARGIN = 128


cdef inline u64 field(const u8 *sheet, Py_ssize_t start, int count, const Base *base) noexcept nogil:
    """The number that `count` digits spell, from `start` on, which may lie in the margin."""
    if not base.bits:
        return gather(sheet + start, count, base.radix)
    cdef size_t bit = start * base.bits + 8 * MARGIN
    return load_big(sheet - MARGIN + bit // 8) << bit % 8 >> (64 - count * base.bits)


cdef bint read_body(
    Lane *lane, Base base, const u8 *body, int bits, int lead, u8 *sheet
) noexcept nogil:
    """Give a lane the limbs of a body, and tell whether all its digits are below the radix.

    The sheet must be zeros outside the body.
    """
    cdef Py_ssize_t count = base.length - lead, start = base.floor_digits - lead, i
    cdef u32 *limbs = limbs_of(lane)
    cdef size_t bit
    if bits == 8 and largest(body, count) >= base.radix:
        return False
    if bits == 8:
        pack_row(sheet, body, count, base.bits or 8)
    else:
        memcpy(sheet, body, (count * bits + 7) // 8)
        sheet[count * bits // 8] &= 0xFF00 >> count * bits % 8
    lane[LOW] = field(sheet, -lead, base.floor_digits, &base) * base.limb
    lane[LOW] += field(sheet, start, base.limb_digits, &base)
    start += base.limb_digits
    if base.limb == 1 << 24:  # as at radix 2. All limbs then lie alike in their bytes.
        bit = start * base.bits + 8 * MARGIN
        for i in range(<Py_ssize_t>base.limbs):
            limbs[i] = load_big(sheet - MARGIN + bit // 8 + 3 * i) >> (40 - bit % 8) & 0xFFFFFF
    else:
        for i in range(<Py_ssize_t>base.limbs):
            limbs[i] = <u32>field(sheet, start + i * base.limb_digits, base.limb_digits, &base)
    return True


cdef inlined spell_bits(const u32 *limbs, Base base, u64 step, int lead, u8 *sheet) noexcept nogil:
    """From the last limb to the first, so that each carry is simply part of the sum."""
    cdef Py_ssize_t total = (<Py_ssize_t>base.limbs * base.limb_digits - lead) * base.bits, i
    cdef u8 *end = sheet + (total + 7) // 8
    cdef u64 held = 0, spare = -total & 7, size
    for i in range(base.limbs - 1, -1, -1):
        held += <u64>limbs[i] << spare
        store_big(end - 8, held)
        size = step // 8 + (spare + step % 8) // 8
        end, held, spare = end - size, held >> 8 * size, (spare + step % 8) % 8
    store_big(end - 8, held)


cdef void spell_digits(const u32 *limbs, Base base, int lead, u8 *sheet) noexcept nogil:
    """A limb's digits come off the top of the fraction that it makes, so nothing divides."""
    cdef u64 each = (1ULL << 56) // base.limb + 1, limb, carry = 0, fraction
    cdef u8 *digits
    cdef Py_ssize_t i
    cdef int place
    for i in range(base.limbs - 1, -1, -1):
        limb, carry = carry + limbs[i], 0
        while limb >= base.limb:
            limb, carry = limb - base.limb, carry + 1
        fraction, digits = limb * each, sheet + i * base.limb_digits - lead
        for place in range(base.limb_digits):
            fraction = (fraction & (1ULL << 56) - 1) * base.radix
            digits[place] = <u8>(fraction >> 56)


cdef bint write_body(
    const Lane *lane, const Base *base, u8 *body, int bits, int lead, u8 *sheet, i64 *pick
) noexcept nogil:
    """Write the body that a lane's limbs spell, and the pick. Tell whether no digit is left over."""
    cdef Py_ssize_t count = base.length - lead
    cdef int rest = <int>(<Py_ssize_t>base.limbs * base.limb_digits - base.length)
    if base.limb == 1 << 24:
        spell_bits(limbs_of(lane), base[0], 24, lead, sheet)
    elif base.bits:
        spell_bits(limbs_of(lane), base[0], base.limb_digits * base.bits, lead, sheet)
    else:
        spell_digits(limbs_of(lane), base[0], lead, sheet)
    pick[0] = field(sheet, -lead, lead, base) if lead else 0
    if bits == 8:
        unpack_row(body, sheet, count, base.bits or 8)
    else:
        memcpy(body, sheet, (count * bits + 7) // 8)
    return field(sheet, count, rest, base) == 0
