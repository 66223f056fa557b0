# Between pieces of any number of bits that lie back to back, and rows of whole bytes.
#
# Pieces of up to 64 bits move as one word, which may run into the next piece. Narrow rows share a
# word, 2^rounds of them, and each round parts their pieces in two. The last few pieces, and all
# longer ones, go through `copy_bits`, which stays within them.

cdef inline int rounds_for(size_t width) noexcept nogil:
    return (width <= 4) + (width <= 2) + (width <= 1)


cdef inline u64 tops(size_t bits, size_t spacing) noexcept nogil:
    """A mask of that many bits at the top of a word, and again after each spacing."""
    cdef u64 mask = ~0ULL << -bits % 64
    while 2 * spacing <= 64:
        mask, spacing = mask | mask >> spacing, 2 * spacing
    return mask


cdef inline u64 shifted(const u8 *source, int skip) noexcept nogil:
    return load_big(source) << skip | source[8] >> (8 - skip)


cdef inlined copy_bits(u8 *target, const u8 *source, int skip, size_t bits) noexcept nogil:
    """Copy the bits after the first `skip` (0 to 8), and end the last byte with zeros."""
    cdef Py_ssize_t size = bits // 8, i
    cdef int rest = bits % 8, value
    if skip == 0:
        memcpy(target, source, size)
    elif size >= 32:
        for i in range(0, size - 32, 32):
            shift_32(target + i, source + i, skip)
        shift_32(target + size - 32, source + size - 32, skip)
    elif size >= 8:
        for i in range(0, size - 8, 8):
            store_big(target + i, shifted(source + i, skip))
        store_big(target + size - 8, shifted(source + size - 8, skip))
    else:
        for i in range(size):
            target[i] = <u8>(source[i] << skip | source[i + 1] >> (8 - skip))
    if rest:
        value = source[size] << skip
        if skip + rest > 8:
            value |= source[size + 1] >> (8 - skip)
        target[size] = <u8>(value & 255 << (8 - rest))


cdef inline size_t short_pieces(size_t count, size_t bits, int rounds) noexcept nogil:
    """How many pieces can move in words: those that start 10 bytes or more before the end."""
    return (count - min(count, 80 // bits + 1)) >> rounds << rounds if bits <= 64 else 0


cdef inlined cut_words(
    u8 *rows, size_t width, const u8 *data, size_t count, size_t bits, int rounds
) noexcept nogil:
    cdef u64 mask = tops(bits << rounds, 64), word
    cdef u64 stays[3]
    cdef size_t row = 0, start
    cdef int i
    for i in range(rounds):
        stays[i] = tops(bits << i, 16 * width << i)
    while row < count:
        start = row * bits
        word = shifted(data + start // 8, start % 8) & mask
        for i in reversed(range(rounds)):
            word = word & stays[i] | (word & ~stays[i]) >> ((8 * width - bits) << i)
        store_big(rows + row * width, word)
        row += 1 << rounds


cdef inlined splice_words(
    u8 *data, const u8 *rows, size_t width, size_t count, size_t bits, int rounds
) noexcept nogil:
    cdef u64 mask = tops(bits, 8 * width), latest = 0, word  # the last 64 bits so far
    cdef u64 stays[3]
    cdef size_t row = 0, size = bits << rounds, start
    cdef int i
    for i in range(rounds):
        stays[i] = tops(bits << i, 16 * width << i)
    while row < count:
        start, word = row * bits, load_big(rows + row * width) & mask
        for i in range(rounds):
            word = word & stays[i] | (word & ~stays[i]) << ((8 * width - bits) << i)
        store_big(data + start // 8, latest << 1 << (63 - start % 8) | word >> start % 8)
        latest = latest << 1 << (size - 1) | word >> (64 - size)
        row += 1 << rounds
    if count:
        data[count * bits // 8] = <u8>(latest << (8 - count * bits % 8))


cdef wide cut_rows(
    u8 *rows, size_t width, const u8 *data, size_t present, size_t count, size_t bits
) noexcept nogil:
    cdef int rounds = rounds_for(width)
    cdef size_t short = short_pieces(count, bits, rounds), row, start, taken
    if 8 * width - bits >= 8:
        memset(rows, 0, count * width)
    if rounds:
        cut_words(rows, width, data, short, bits, rounds)
    else:
        cut_words(rows, width, data, short, bits, 0)
    for row in range(short, count):
        start = min(row * bits, present)
        taken = min(bits, present - start)
        rows[row * width + (bits - 1) // 8] = 0  # in case the data ends before it
        copy_bits(rows + row * width, data + start // 8, start % 8, taken)


cdef wide splice_rows(
    u8 *data, const u8 *rows, size_t width, size_t count, size_t bits
) noexcept nogil:
    cdef int rounds = rounds_for(width)
    cdef size_t short = short_pieces(count, bits, rounds), row, start, head
    if rounds:
        splice_words(data, rows, width, short, bits, rounds)
    else:
        splice_words(data, rows, width, short, bits, 0)
    for row in range(short, count):
        start = row * bits
        head = min(-start % 8, bits)
        if head:
            data[start // 8] |= (rows[row * width] & 255 << (8 - head)) >> start % 8
        copy_bits(data + (start + 7) // 8, rows + row * width, <int>head, bits - head)


def cut(const u8[::1] data, Py_ssize_t count, Py_ssize_t bits, Py_ssize_t width):
    """Return `count` pieces of `bits` bits, each filled up with zeros to a row of `width` bytes.

    The data may lack up to 7 bits at its end, which are then zeros too.
    """
    require(0 < bits <= 8 * width and 0 <= count <= (8 * data.shape[0] + 7) // bits)
    result = np.empty((count, width), np.uint8)
    cdef u8[:, ::1] rows = result
    if bits == 8 * width:  # then the rows are one piece
        count, bits, width = min(count, 1), count * bits, count * width
    if count:
        with nogil:
            cut_rows(&rows[0, 0], width, &data[0], 8 * data.shape[0], count, bits)
    return result


def splice(const u8[:, ::1] rows, Py_ssize_t bits):
    """The inverse of `cut`: return the first `bits` bits of every row, back to back."""
    require(0 < bits <= 8 * rows.shape[1])
    result = PyBytes_FromStringAndSize(NULL, (rows.shape[0] * bits + 7) // 8)
    cdef u8 *data = <u8 *>PyBytes_AS_STRING(result)
    with nogil:
        splice_rows(data, &rows[0, 0], rows.shape[1], rows.shape[0], bits)
    return result
