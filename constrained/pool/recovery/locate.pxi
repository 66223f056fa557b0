# Stretches of reads as packed words.

cdef bint pack_word(u8 *row, const u8 *bases, Py_ssize_t n, bint turned) noexcept nogil:
    """Pack n bases, or their reverse complement, and tell whether none is an N."""
    cdef Py_ssize_t i
    cdef u8 least = 255
    for i in range(n):
        least = min(least, bases[i])
    if turned:
        for i in range(n // 4):
            row[i] = <u8>~((load(bases + n - 4 - 4 * i, 4) & 0x03030303) * 0x01041040 >> 24)
    else:
        for i in range(n // 4):
            row[i] = <u8>((load(bases + 4 * i, 4) & 0x03030303) * 0x40100401 >> 24)
    if n % 4:
        row[n // 4] = 0
    for i in range(n - n % 4, n):
        row[n // 4] |= ((bases[n - 1 - i] ^ 3 if turned else bases[i]) & 3) << (6 - 2 * (i % 4))
    return least > 3


def windows(const u8[::1] data, const i64[::1] places, Py_ssize_t n):
    """Return the word at each place, and which have no N.

    A place is twice a position in `data`, plus 1 for the other strand.
    """
    require(n > 0)
    require_rows(places, 2 * (data.shape[0] - n + 1))
    result, all_clean = np.empty((places.shape[0], (n + 3) // 4), np.uint8), np.empty(places.shape[0], np.bool_)
    cdef u8[:, ::1] rows = result
    cdef u8[::1] clean = all_clean
    cdef Py_ssize_t i
    with nogil:
        for i in range(places.shape[0]):
            clean[i] = pack_word(&rows[i, 0], &data[places[i] >> 1], n, places[i] & 1)
    return result, all_clean
