# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The tests that NumPy cannot run in one pass. Each takes a batch, and tells which rows pass."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

ctypedef uint8_t u8
ctypedef uint64_t u64


cdef extern from * nogil:
    bint seldom "unlikely"(bint condition)  # Cython's hint for the compiler
    const u64 BASE "UINT64_C(0x9E3779B97F4A7C15)"


cdef struct Pieces:
    # A set of pieces of `size` symbols, each known by where it starts in `text`. A hash only says
    # where to look, and the symbols decide. Starts are stored with `epoch` added, so raising that
    # empties the set.
    u8 *text
    Py_ssize_t size
    u64 *hashes  # of the piece at each start
    unsigned int *cells
    int shift
    unsigned int epoch


cdef inline void hash_pieces(Pieces pieces, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Hash each piece that lies in text[start:stop], from the hash of the one before."""
    cdef const u8 *text = pieces.text
    cdef u64 *hashes = pieces.hashes
    cdef u64 rolled = 0, weight = 1
    cdef Py_ssize_t at, size = pieces.size
    for at in range(start, start + size):
        rolled = (rolled + text[at]) * BASE
        weight *= BASE
    hashes[start] = rolled
    for at in range(start + 1, stop - size + 1):
        rolled = (rolled + (text[at + size - 1] - text[at - 1] * weight)) * BASE
        hashes[at] = rolled


cdef inline bint seen(Pieces pieces, Py_ssize_t start, bint add) noexcept nogil:
    """Whether the set has the piece at `start`. If not, it may be added."""
    cdef u64 wanted = pieces.hashes[start], cell = wanted >> pieces.shift
    cdef Py_ssize_t other
    while seldom(pieces.cells[cell] >= pieces.epoch):
        other = pieces.cells[cell] - pieces.epoch
        if pieces.hashes[other] == wanted:
            if not memcmp(pieces.text + other, pieces.text + start, pieces.size):
                return True
        cell = (cell + 1) & (~<u64>0 >> pieces.shift)
    if add:
        pieces.cells[cell] = pieces.epoch + <unsigned int>start
    return False


cdef inline bint has_repeat(Pieces pieces, Py_ssize_t n, bint both) noexcept nogil:
    """The other strand follows the word in the text."""
    cdef Py_ssize_t at, last = n - pieces.size
    for at in range(last + 1):
        if seen(pieces, at, True) or (both and seen(pieces, n + last - at, False)):
            return True
    return False


cdef inline bint has_hairpin(Pieces pieces, Py_ssize_t n, Py_ssize_t loop) noexcept nogil:
    cdef Py_ssize_t at, last = n - pieces.size
    for at in range(pieces.size + loop, last + 1):
        seen(pieces, at - pieces.size - loop, True)
        if seen(pieces, n + last - at, False):
            return True
    return False


cdef object prepare(Pieces *pieces, Py_ssize_t length, Py_ssize_t most, Py_ssize_t size):
    """Make an empty set for `most` pieces of a text. Return the memory, which must be kept."""
    if length >> 28:
        raise ValueError("the text is too long")
    cdef int bits = int(most).bit_length()
    bits = max(bits + 2, min(bits + 5, 13))
    cdef bytearray memory = bytearray(9 * length + (<Py_ssize_t>4 << bits))
    pieces.hashes = <u64 *><char *>memory
    pieces.cells = <unsigned int *>(pieces.hashes + length)
    pieces.text = <u8 *>(pieces.cells + (<Py_ssize_t>1 << bits))
    pieces.size, pieces.shift, pieces.epoch = size, 64 - bits, 1
    return memory


def without_shared(const u8[:, ::1] words, const u8[::1] known, Py_ssize_t size):
    """No `size` symbols in a row are also in `known`."""
    cdef Py_ssize_t n = words.shape[1], length = known.shape[0], row, at
    result = np.ones(words.shape[0], np.bool_)
    if not 0 < size <= min(n, length):
        return result
    cdef u8[::1] passes = result
    cdef Pieces pieces
    memory = prepare(&pieces, length + n, length, size)
    with nogil:
        memcpy(pieces.text, &known[0], length)
        hash_pieces(pieces, 0, length)
        for at in range(length - size + 1):
            seen(pieces, at, True)
        for row in range(words.shape[0]):
            memcpy(pieces.text + length, &words[row, 0], n)
            hash_pieces(pieces, length, length + n)
            for at in range(length, length + n - size + 1):
                if seen(pieces, at, False):
                    passes[row] = False
                    break
    return result


cdef bint stamps_repeat(
    u8 *stamps, u8 stamp, const u8 *word, Py_ssize_t n, int size, int bits, bint both
) noexcept nogil:
    """`has_repeat` for pieces so short that each has a cell, which the word puts its stamp on."""
    cdef u64 piece = 0, turned = 0, last = (<u64>1 << size * bits) - 1
    cdef Py_ssize_t at
    cdef int found = 0
    for at in range(n):
        piece = (piece << bits | word[at]) & last
        if both:
            turned = turned >> 2 | <u64>(~word[at] & 3) << (2 * size - 2)
        if at + 1 >= size:
            found += stamps[piece] == stamp
            stamps[piece] = stamp
            if both:
                found += stamps[turned] == stamp
    return found


cdef bint stamps_hairpin(
    u8 *stamps, u8 stamp, const u8 *word, Py_ssize_t n, int size, Py_ssize_t loop
) noexcept nogil:
    cdef u64 piece = 0, turned = 0, last = (<u64>1 << 2 * size) - 1
    cdef const u8 *later = word + size + loop
    cdef Py_ssize_t at
    cdef int found = 0
    for at in range(n - size - loop):
        piece = (4 * piece + word[at]) & last
        turned = turned >> 2 | <u64>(~later[at] & 3) << (2 * size - 2)
        if at + 1 >= size:
            stamps[piece] = stamp
            found += stamps[turned] == stamp
    return found


def without_repeats(const u8[:, ::1] words, int bits, Py_ssize_t size, bint both, loop=None):
    """No `size` symbols occur twice, or with `both` on either strand, where s pairs with 3 - s.

    With a `loop`, all that counts is a reverse complement at least that far on.
    """
    cdef Py_ssize_t n = words.shape[1], gap = -1 if loop is None else loop, row, at
    if not (bits == 2 if both else 1 <= bits <= 8 and gap < 0):
        raise ValueError("only bases have another strand")
    result = np.ones(words.shape[0], np.bool_)
    if not 0 < size <= n:
        return result
    cdef u8[::1] passes = result
    cdef const u8 *word
    cdef u8 *stamps
    cdef u8 stamp
    cdef bytearray cells
    if size * bits <= 20 and 1 << size * bits <= 16 * words.shape[0] * n:  # worth clearing
        cells = bytearray(1 << size * bits)
        stamps = <u8 *><char *>cells
        with nogil:
            for row in range(words.shape[0]):
                stamp = row % 255 + 1
                if row and stamp == 1:
                    memset(stamps, 0, <size_t>1 << size * bits)
                word = &words[row, 0]
                if gap < 0:
                    passes[row] = not stamps_repeat(stamps, stamp, word, n, size, bits, both)
                else:
                    passes[row] = not stamps_hairpin(stamps, stamp, word, n, size, gap)
        return result
    cdef Pieces pieces
    memory = prepare(&pieces, 2 * n, n, size)
    cdef u8 *text = pieces.text
    with nogil:
        for row in range(words.shape[0]):
            word = &words[row, 0]
            memcpy(text, word, n)
            hash_pieces(pieces, 0, n)
            if both:
                for at in range(n):
                    text[n + at] = 3 - word[n - 1 - at]
                hash_pieces(pieces, n, 2 * n)
            if gap < 0:
                passes[row] = not has_repeat(pieces, n, both)
            else:
                passes[row] = not has_hairpin(pieces, n, gap)
            pieces.epoch += <unsigned int>n
            if pieces.epoch >> 30:
                pieces.epoch = 1
                memset(pieces.cells, 0, <size_t>4 << (64 - pieces.shift))
    return result


cdef inline bint has_period(
    const u8 *word, Py_ssize_t n, Py_ssize_t period, Py_ssize_t length
) noexcept nogil:
    """Look for a run of `length - period` places that equal the place `period` further on.

    Any such run holds one of the spots that are tried, and few other spots match.
    """
    cdef Py_ssize_t run = length - period, spot = 4 if run >= 6 else 1, at = 0, start, stop
    cdef const u8 *later = word + period
    while at + spot <= n - period:
        if not memcmp(word + at, later + at, 4) if spot == 4 else word[at] == later[at]:
            start = stop = at
            while start and word[start - 1] == later[start - 1]:
                start -= 1
            while stop < n - period and word[stop] == later[stop]:
                stop += 1
            if stop - start >= run:
                return True
        at += run - spot + 1
    return False


def without_tandems(const u8[:, ::1] words, Py_ssize_t unit, Py_ssize_t length):
    """No `length` symbols in a row have a period of `unit` or less, which is less than `length`."""
    result = np.ones(words.shape[0], np.bool_)
    cdef u8[::1] passes = result
    cdef Py_ssize_t row, period
    if not 0 < unit < length <= words.shape[1]:
        return result
    with nogil:
        for row in range(words.shape[0]):
            for period in range(unit // 2 + 1, unit + 1):  # a shorter one divides one of these
                if has_period(&words[row, 0], words.shape[1], period, length):
                    passes[row] = False
                    break
    return result


def within_windows(const u8[:, ::1] words, int counted, Py_ssize_t width, int least, int most):
    """Every `width` neighbours hold `least` to `most` symbols whose bit is set in `counted`."""
    result = np.ones(words.shape[0], np.bool_)
    cdef u8[::1] passes = result
    cdef Py_ssize_t n = words.shape[1], row, at
    cdef const u8 *word
    cdef int total, strays
    cdef int worth[256]
    if not 0 < width <= n:
        return result
    cdef bytearray memory = bytearray((n + 1) * sizeof(int))
    cdef int *sums = <int *><char *>memory
    for at in range(256):
        worth[at] = at < 8 and counted >> at & 1
    with nogil:
        for row in range(words.shape[0]):
            word, total, strays = &words[row, 0], 0, 0
            for at in range(n):
                total += worth[word[at]]
                sums[at + 1] = total
            for at in range(n - width + 1):
                total = sums[at + width] - sums[at]
                strays |= (total - least) | (most - total)
            passes[row] = strays >= 0
    return result
