# Between symbols and text, for alphabets of ASCII letters.

cdef enum:
    BLANK = 254  # in the table of `read_letters`; any greater value stops the reading
    STRETCH = 32  # letters that are compared at once


def write_lines(const u8[:, ::1] rows, int bits, Py_ssize_t n, bytes letters not None):
    """Return the first n symbols of each packed row, as a line of letters."""
    require(1 <= bits <= 8 and 0 <= n <= 8 * rows.shape[1] // bits)
    cdef Py_ssize_t count = rows.shape[0], done, row, i
    result = fresh(count * (n + 1))
    cdef u8 *text = <u8 *>PyBytes_AS_STRING(result)
    cdef u8 *line
    cdef bytes filled = letters.ljust(256)
    cdef const u8 *table = filled
    cdef Spread spread
    with nogil:
        if bits <= 2:
            fill_spread(&spread, bits, table)
        done = unpack_most(text, n + 1, &rows[0, 0], rows.shape[1], n, count, bits, table)
        for row in range(done, count):
            line = text + row * (n + 1)
            if bits <= 2:
                spread_row(line, &rows[row, 0], n, bits, &spread)
            else:
                unpack_row(line, &rows[row, 0], n, bits)
                for i in range(n):
                    line[i] = table[line[i]]
        for row in range(count):
            text[row * (n + 1) + n] = 10
    return result


cdef inline void read_stretch(u8 *symbols, const u8 *text, const u8 *four, u8 *seen) noexcept nogil:
    """Comparisons run on many letters at once, which a table cannot. A stranger becomes 255."""
    cdef u8 found[STRETCH]
    cdef int i
    for i in range(STRETCH):  # the first letter stands in for those that the alphabet lacks
        found[i] = ~(
            -<u8>(text[i] == four[0]) | -<u8>(text[i] == four[1]) & 254
            | -<u8>(text[i] == four[2]) & 253 | -<u8>(text[i] == four[3]) & 252
        )
        seen[i] |= found[i]
    memcpy(symbols, found, STRETCH)


cdef Py_ssize_t read_line(
    u8 *symbols, const u8 *text, Py_ssize_t size, const u8 *four, const u8 *meaning
) noexcept nogil:
    """Read up to the end of the line, if it holds only letters. Return how far that is.

    Unless `four` is NULL, it has all the letters.
    """
    cdef const u8 *end = <const u8 *>memchr(text, 10, size)
    cdef u8 seen[STRETCH]
    cdef u8 letters[4]
    cdef u8 symbol, merged = 0
    cdef Py_ssize_t i
    size = end - text if end else size
    if size <= STRETCH:
        return 0
    size -= text[size - 1] == 13
    if not four:
        for i in range(size):
            symbol = meaning[text[i]]
            symbols[i], merged = symbol, merged | symbol
        return size if merged < 128 else 0
    memcpy(letters, four, 4)
    memset(seen, 0, STRETCH)
    for i in range(size // STRETCH):
        read_stretch(symbols + STRETCH * i, text + STRETCH * i, letters, seen)
    read_stretch(symbols + size - STRETCH, text + size - STRETCH, letters, seen)
    return size if largest(seen, STRETCH) < 4 else 0


def read_letters(
    const u8[::1] text, bytes table not None, bytes letters not None, const u8[::1] before
):
    """Return `before` and the symbols that text opens with, their bytes, and their line ends.

    `table` has the symbol for each byte, or 254 for one to pass over, or 255 for one to stop at.
    `letters` is the alphabet, which the table must agree with. A CR before an LF is passed over.
    """
    require(len(table) == 256 and len(letters) > 0)
    cdef Py_ssize_t size = text.shape[0], used = 0, count = before.shape[0], lines = 0, more
    result = np.empty(count + size, np.uint8)  # NumPy asks for huge pages, and so spares faults
    cdef u8[::1] room = result
    cdef u8 *symbols = &room[0]
    cdef bytes filled = letters.ljust(4, letters[:1])
    cdef const u8 *four = <const u8 *>filled if len(letters) <= 4 else NULL
    cdef const u8 *meaning = table
    cdef const u8 *source = &text[0]
    cdef u8 letter, symbol = 0
    with nogil:
        memcpy(symbols, &before[0], count)
        while used < size and symbol <= BLANK:
            more = read_line(symbols + count, source + used, size - used, four, meaning)
            used, count = used + more, count + more
            while used < size:  # the rest of the line
                letter = source[used]
                symbol = meaning[letter]
                if symbol > BLANK:
                    if letter != 13 or used + 1 == size or source[used + 1] != 10:
                        break
                    symbol = BLANK
                symbols[count] = symbol
                used, count = used + 1, count + (symbol != BLANK)
                if letter == 10:
                    lines += 1
                    break
    return result.data[:count], used, lines
