# Between symbols and text, for alphabets of ASCII letters.

cdef enum:
    BLANK = 254  # in the table of `read_letters`; any greater value stops the reading
    STRETCH = 32  # letters that are compared at once


cdef inline void spell_few(u8 *line, Py_ssize_t n, const u8 *four) noexcept nogil:
    """Comparisons run on many symbols at once, which a table cannot."""
    cdef u8 a = four[0], b = four[1], c = four[2], d = four[3], symbol
    cdef Py_ssize_t i
    for i in range(n):
        symbol = line[i]
        line[i] = (
            a & -<u8>(symbol == 0) | b & -<u8>(symbol == 1)
            | c & -<u8>(symbol == 2) | d & -<u8>(symbol == 3)
        )


def write_lines(const u8[:, ::1] rows, int bits, Py_ssize_t n, bytes letters not None):
    """Return the first n symbols of each packed row, as a line of letters."""
    require(1 <= bits <= 8 and 0 <= n <= 8 * rows.shape[1] // bits)
    result = PyBytes_FromStringAndSize(NULL, rows.shape[0] * (n + 1))
    cdef u8 *line = <u8 *>PyBytes_AS_STRING(result)
    cdef bytes filled = letters.ljust(256)
    cdef const u8 *table = filled
    cdef Py_ssize_t row, i
    with nogil:
        for row in range(rows.shape[0]):
            unpack_row(line, &rows[row, 0], n, bits)
            if bits <= 2:
                spell_few(line, n, table)
            else:
                for i in range(n):
                    line[i] = table[line[i]]
            line[n] = 10
            line += n + 1
    return result


cdef wide read_few(
    u8 *symbols, const u8 *text, Py_ssize_t size, const u8 *four, Py_ssize_t *count
) noexcept nogil:
    """Read symbols 0 to 3 up to the first other character, or nearly to the end."""
    cdef u8 a = four[0], b = four[1], c = four[2], d = four[3], letter
    cdef u8 found[STRETCH]
    cdef Py_ssize_t done = 0
    cdef u64 strange
    cdef int i
    while done + STRETCH <= size:
        for i in range(STRETCH):  # the first letter may stand in for those that the alphabet lacks
            letter = text[done + i]
            found[i] = (
                (0 if letter == a else 255) & (1 if letter == b else 255)
                & (2 if letter == c else 255) & (3 if letter == d else 255)
            )
        memcpy(symbols + done, found, STRETCH)
        for i in range(0, STRETCH, 8):
            strange = load(found + i, 8) & 128 * BYTES
            if strange:
                count[0] = done + i + lowest_bit(strange) // 8
                return
        done += STRETCH
    count[0] = done


def read_letters(const u8[::1] text, bytes table not None, bytes letters not None):
    """Return the symbols that text opens with, how many bytes they took, and how many line ends.

    `table` has the symbol for each byte, or 254 for one to pass over, or 255 for one to stop at.
    `letters` is the alphabet, which the table must agree with. A CR before an LF is passed over.
    """
    require(len(table) == 256 and len(letters) > 0)
    cdef Py_ssize_t size = text.shape[0], used = 0, count = 0, lines = 0, more
    result = PyBytes_FromStringAndSize(NULL, size)
    cdef u8 *symbols = <u8 *>PyBytes_AS_STRING(result)
    cdef bytes filled = letters.ljust(4, letters[:1])
    cdef const u8 *four = filled
    cdef const u8 *meaning = table
    cdef const u8 *source = &text[0]
    cdef bint few = len(letters) <= 4
    cdef u8 letter, symbol = 0
    with nogil:
        while used < size and symbol <= BLANK:
            if few:
                read_few(symbols + count, source + used, size - used, four, &more)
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
    return memoryview(result)[:count], used, lines
