# Between a byte a symbol and a few bits a symbol. Eight symbols make `bits` whole bytes.

cdef extern from "packing.h" nogil:
    size_t pack_most(u8 *rows, size_t width, const u8 *symbols, size_t n, size_t count, int bits)
    size_t unpack_most(
        u8 *symbols, size_t pitch, const u8 *rows, size_t width, size_t n, size_t count, int bits,
        const u8 *names,
    )

cdef struct Spread:  # the symbols in each byte, at one or two bits a symbol
    u8 of[256][8]

cdef Spread SPREADS[2]


cdef void fill_spread(Spread *spread, int bits, const u8 *names) noexcept nogil:
    cdef int value, i
    for value in range(256):
        for i in range(8 // bits):
            spread.of[value][i] = names[value >> (8 - bits - i * bits) & (1 << bits) - 1]


fill_spread(&SPREADS[0], 1, b"\0\1")
fill_spread(&SPREADS[1], 2, b"\0\1\2\3")


cdef void spread_row(
    u8 *target, const u8 *source, Py_ssize_t n, int bits, const Spread *spread
) noexcept nogil:
    cdef const u8 *end = source + n * bits // 32 * 4
    cdef int i
    if bits == 1:
        while source < end:
            for i in range(4):
                memcpy(target + 8 * i, spread.of[source[i]], 8)
            source, target = source + 4, target + 32
    else:
        while source < end:
            for i in range(4):
                memcpy(target + 4 * i, spread.of[source[i]], 4)
            source, target = source + 4, target + 16
    for i in range(n * bits % 32 >> (bits - 1)):
        target[i] = spread.of[source[i >> (4 - bits)]][i & 7 >> (bits - 1)]


cdef inline u64 squeezed(u64 x, int bits) noexcept nogil:
    """The eight bytes of x, cut to `bits` each and moved up against its top."""
    x = (x & 0xFF00FF00FF00FF00ULL) >> (8 - bits) | x & 0x00FF00FF00FF00FFULL
    x = (x & 0xFFFF0000FFFF0000ULL) >> (16 - 2 * bits) | x & 0x0000FFFF0000FFFFULL
    return (x >> 32 << 4 * bits | <u32>x) << (64 - 8 * bits)


cdef inline u64 stretched(u64 x, int bits) noexcept nogil:
    """The inverse of `squeezed`. What lies below the eight symbols does not matter."""
    cdef u64 one = (1ULL << bits) - 1, two = (1ULL << 2 * bits) - 1, four = (1ULL << 4 * bits) - 1
    one *= 0x0001000100010001ULL
    two *= 0x0000000100000001ULL
    x = x >> (64 - 4 * bits) << 32 | x >> (64 - 8 * bits) & four
    x = (x >> 2 * bits & two) << 16 | x & two
    return (x >> bits & one) << 8 | x & one


cdef inline Py_ssize_t groups_in(Py_ssize_t n, int bits) noexcept nogil:
    """How many groups of eight symbols start at least 8 bytes before the end of a packed row."""
    return max(0, n // 8 - 7 // bits)


cdef inlined stretch_all(u8 *target, const u8 *source, Py_ssize_t groups, int bits) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(groups):
        store_big(target + 8 * i, stretched(load_big(source + bits * i), bits))


cdef void pack_row(u8 *target, const u8 *source, Py_ssize_t n, int bits) noexcept nogil:
    """Write n symbols at `bits` each, and end the last byte with zeros."""
    cdef Py_ssize_t done = 0, filled = 0
    cdef u64 held = 0
    cdef int spare = 0
    if bits == 8:
        memcpy(target, source, n)
        return
    if bits == 1:
        while done + 32 <= n:
            store(target + filled, 4, gather_32(source + done))
            done, filled = done + 32, filled + 4
        while done + 8 <= n:
            target[filled] = <u8>gather(source + done, 8, 2)
            done, filled = done + 8, filled + 1
    elif bits == 2:
        while done + 8 <= n:
            held = load(source + done, 8) * 0x40100401ULL
            target[filled], target[filled + 1] = <u8>(held >> 24), <u8>(held >> 56)
            done, filled = done + 8, filled + 2
    else:
        for _ in range(groups_in(n, bits)):
            store_big(target + filled, squeezed(load_big(source + done), bits))
            done, filled = done + 8, filled + bits
    while done < n:
        held = held << bits | source[done]
        done, spare = done + 1, spare + bits
        if spare >= 8:
            spare -= 8
            target[filled] = <u8>(held >> spare)
            filled += 1
    if spare:
        target[filled] = <u8>(held << (8 - spare))


cdef void unpack_row(u8 *target, const u8 *source, Py_ssize_t n, int bits) noexcept nogil:
    """The inverse of `pack_row`."""
    cdef Py_ssize_t groups = groups_in(n, bits), done = 8 * groups, used = bits * groups
    cdef u64 held = 0
    cdef int spare = 0
    if bits == 8:
        memcpy(target, source, n)
        return
    if bits <= 2:
        spread_row(target, source, n, bits, &SPREADS[bits - 1])
        return
    if bits == 3:
        stretch_all(target, source, groups, 3)
    else:
        stretch_all(target, source, groups, bits)
    while done < n:
        if spare < bits:
            held = held << 8 | source[used]
            used, spare = used + 1, spare + 8
        spare -= bits
        target[done] = held >> spare & ((1 << bits) - 1)
        done += 1


def pack(const u8[:, ::1] symbols, int bits, Py_ssize_t width):
    """Return each row at `bits` a symbol, filled up with zeros to `width` bytes."""
    cdef Py_ssize_t count = symbols.shape[0], n = symbols.shape[1], size = (n * bits + 7) // 8, row
    require(1 <= bits <= 8 and size <= width)
    result = np.empty((count, width), np.uint8)
    cdef u8[:, ::1] rows = result
    with nogil:
        for row in range(pack_most(&rows[0, 0], width, &symbols[0, 0], n, count, bits), count):
            pack_row(&rows[row, 0], &symbols[row, 0], n, bits)
            if size < width:
                memset(&rows[row, size], 0, width - size)
    return result


def unpack(const u8[:, ::1] rows, int bits, Py_ssize_t n):
    """Return the first n symbols of each packed row."""
    cdef Py_ssize_t count = rows.shape[0], done, row
    require(1 <= bits <= 8 and 0 <= n <= 8 * rows.shape[1] // bits)
    result = np.empty((count, n), np.uint8)
    cdef u8[:, ::1] symbols = result
    with nogil:
        done = unpack_most(&symbols[0, 0], n, &rows[0, 0], rows.shape[1], n, count, bits, NULL)
        for row in range(done, count):
            unpack_row(&symbols[row, 0], &rows[row, 0], n, bits)
    return result
