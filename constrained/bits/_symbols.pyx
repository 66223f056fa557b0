# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Moving and counting symbols in bulk. Packed bits run from the most significant down."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy, memset

import numpy as np

from constrained.bits.machine cimport *


def pack(const u8[:, ::1] symbols, int bits, Py_ssize_t width):
    """Return each row at `bits` a symbol, filled up with zeros to `width` bytes."""
    cdef Py_ssize_t n = symbols.shape[1], row, i, done, filled
    require(1 <= bits <= 8 and n * bits <= 8 * width)
    result = np.empty((symbols.shape[0], width), np.uint8)
    cdef u8[:, ::1] rows = result
    cdef const u8 *source
    cdef u8 *target
    cdef u64 held
    cdef int spare
    with nogil:
        for row in range(symbols.shape[0]):
            source, target = &symbols[row, 0], &rows[row, 0]
            filled = n * bits // 8 if bits <= 2 else 0
            if bits == 1:
                for i in range(filled):
                    target[i] = <u8>gather(source + 8 * i, 8, 2)
            else:
                for i in range(filled):
                    target[i] = <u8>gather(source + 4 * i, 4, 4)
            done, held, spare = 8 * filled // bits, 0, 0
            for i in range(done, n):
                held = held << bits | source[i]
                spare += bits
                if spare >= 8:
                    spare -= 8
                    target[filled] = <u8>(held >> spare)
                    filled += 1
            memset(target + filled, 0, width - filled)
            if spare:
                target[filled] = <u8>(held << (8 - spare))
    return result


def unpack(const u8[:, ::1] rows, int bits, Py_ssize_t n):
    """Return the first n symbols of each packed row."""
    cdef Py_ssize_t row, i, used
    require(1 <= bits <= 8 and 0 <= n <= 8 * rows.shape[1] // bits)
    result = np.empty((rows.shape[0], n), np.uint8)
    cdef u8[:, ::1] symbols = result
    cdef const u8 *source
    cdef u8 *target
    cdef u64 held
    cdef int spare
    with nogil:
        for row in range(rows.shape[0]):
            source, target = &rows[row, 0], &symbols[row, 0]
            used = n * bits // 8 if bits <= 2 else 0
            if bits == 1:
                for i in range(used):
                    scatter(target + 8 * i, 8, 2, source[i])
            else:
                for i in range(used):
                    scatter(target + 4 * i, 4, 4, source[i])
            held, spare = 0, 0
            for i in range(8 * used // bits, n):
                if spare < bits:
                    held = held << 8 | source[used]
                    used += 1
                    spare += 8
                spare -= bits
                target[i] = held >> spare & ((1 << bits) - 1)
    return result


cdef wide copy_bits(u8 *target, const u8 *source, int skip, Py_ssize_t bits) noexcept nogil:
    """Copy the bits after the first `skip` (0 to 8), and end the last byte with zeros."""
    cdef Py_ssize_t size = bits // 8, i
    cdef u64 high = BYTES * <u8>(255 << skip)
    cdef int rest = bits % 8, value
    if skip == 0:
        memcpy(target, source, size)
    elif size < 8:
        for i in range(size):
            target[i] = <u8>(source[i] << skip | source[i + 1] >> (8 - skip))
    else:
        for i in range(size // 8):
            store(target + 8 * i, 8, shifted(source + 8 * i, skip, high))
        store(target + size - 8, 8, shifted(source + size - 8, skip, high))
    if rest:
        value = source[size] << skip
        if skip + rest > 8:
            value |= source[size + 1] >> (8 - skip)
        target[size] = <u8>(value & 255 << (8 - rest))


cdef inline u64 shifted(const u8 *source, int skip, u64 high) noexcept nogil:
    return load(source, 8) << skip & high | load(source + 1, 8) >> (8 - skip) & ~high


def cut(const u8[::1] data, Py_ssize_t count, Py_ssize_t bits, Py_ssize_t width):
    """Return `count` pieces of `bits` bits, each filled up with zeros to a row of `width` bytes."""
    require(0 < bits <= 8 * width and 0 <= count <= 8 * data.shape[0] // bits)
    result = np.empty((count, width), np.uint8)
    cdef u8[:, ::1] rows = result
    cdef Py_ssize_t row, filled = (bits + 7) // 8
    with nogil:
        for row in range(count):
            copy_bits(&rows[row, 0], &data[row * bits // 8], row * bits % 8, bits)
            if filled < width:
                memset(&rows[row, filled], 0, width - filled)
    return result


def splice(const u8[:, ::1] rows, Py_ssize_t bits):
    """The inverse of `cut`: return the first `bits` bits of every row, back to back."""
    require(0 < bits <= 8 * rows.shape[1])
    result = PyBytes_FromStringAndSize(NULL, (rows.shape[0] * bits + 7) // 8)
    cdef u8 *data = <u8 *>PyBytes_AS_STRING(result)
    cdef Py_ssize_t row, start
    cdef int used, head
    with nogil:
        for row in range(rows.shape[0]):
            start, used, head = row * bits // 8, row * bits % 8, 0
            if used:
                head = <int>min(8 - used, bits)
                data[start] |= (rows[row, 0] & 255 << (8 - head)) >> used
                start += 1
            copy_bits(data + start, &rows[row, 0], head, bits - head)
    return result


cdef inline u64 keystream(u64 counter) noexcept nogil:
    """SplitMix64, as a function of its counter."""
    counter *= 0x9E3779B97F4A7C15ULL
    counter = (counter ^ counter >> 30) * 0xBF58476D1CE4E5B9ULL
    counter = (counter ^ counter >> 27) * 0x94D049BB133111EBULL
    return counter ^ counter >> 31


cdef wide whiten_words(u8 *target, const u8 *source, Py_ssize_t count, u64 counter) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        store(target + 8 * i, 8, load(source + 8 * i, 8) ^ keystream(counter + i))


def whiten(const u8[::1] data, u64 counter, Py_ssize_t size, bytes head=b""):
    """Return `head`, then the data filled up to `size` with zeros, XOR the keystream from `counter`."""
    require(head is not None and data.shape[0] <= size < 1LL << 40)
    result = PyBytes_FromStringAndSize(NULL, len(head) + size)
    cdef u8 *target = <u8 *>PyBytes_AS_STRING(result)
    memcpy(target, PyBytes_AS_STRING(head), len(head))
    target += len(head)
    cdef const u8 *source = &data[0]
    cdef Py_ssize_t length = data.shape[0], i
    with nogil:
        whiten_words(target, source, length // 8, counter)
        for i in range(length - length % 8, size):
            target[i] = <u8>(keystream(counter + i // 8) >> i % 8 * 8) ^ (source[i] if i < length else 0)
    return result


def mix(const u64[::1] counters):
    """Return the keystream's word at each counter."""
    result = np.empty(counters.shape[0], np.uint64)
    cdef u64[::1] words = result
    cdef Py_ssize_t i
    for i in range(counters.shape[0]):
        words[i] = keystream(counters[i])
    return result


def rebase(const u8[:, ::1] numbers, u32 old, u32 new, Py_ssize_t size):
    """Return rows of base-`old` digits as `size` base-`new` digits, and which of them fit."""
    require(2 <= old <= 256 and 2 <= new <= 256 and size > 0)
    cdef u64 limb = new, factor, carry
    cdef int per_limb = 1, per_step = 1, step, take
    while limb * new < 1ULL << 32:
        limb *= new
        per_limb += 1
    while int(old) ** int(per_step + 1) < 1 << 31:
        per_step += 1
    cdef Py_ssize_t count = size // per_limb + 1, length = numbers.shape[1], row, at, i, used
    result, fits = np.empty((numbers.shape[0], size), np.uint8), np.ones(numbers.shape[0], np.uint8)
    cdef u8[:, ::1] digits = result
    cdef u8[::1] fit = fits
    cdef u64[::1] limbs = np.empty(count, np.uint64)
    cdef u8[::1] spelled = np.empty(count * per_limb, np.uint8)
    with nogil:
        for row in range(numbers.shape[0]):
            at = used = 0
            while at < length:
                take, factor = <int>min(<Py_ssize_t>per_step, length - at), 1
                for step in range(take):
                    factor *= old
                carry, i = gather(&numbers[row, at], take, old), 0
                while i < used or (carry and i < count):
                    carry += limbs[i] * factor if i < used else 0
                    limbs[i], carry = carry % limb, carry // limb
                    i += 1
                used, at = i, at + take
                fit[row] &= carry == 0
            for i in range(count):
                scatter(&spelled[(count - 1 - i) * per_limb], per_limb, new, limbs[i] if i < used else 0)
            fit[row] &= largest(&spelled[0], count * per_limb - size) == 0
            memcpy(&digits[row, 0], &spelled[count * per_limb - size], size)
    return result, fits.view(np.bool_)


cdef wide count_span(const u8 *word, Py_ssize_t n, u8 first, u8 extent, i64 *sum) noexcept nogil:
    cdef u8 columns[64]  # bytes, so that the compiler adds them all at once
    cdef Py_ssize_t start = 0, i, j
    cdef unsigned short total
    while start + 64 <= n:
        memset(columns, 0, 64)
        for i in range(min((n - start) // 64, 255)):
            for j in range(64):
                columns[j] += <u8>(word[start + j] - first) <= extent
            start += 64
        total = 0
        for j in range(64):
            total += columns[j]
        sum[0] += total
    total = 0
    for i in range(start, n):
        total += <u8>(word[i] - first) <= extent
    sum[0] += total


def tally(const u8[:, ::1] words, const i64[::1] rows, bytes spans not None, i64 low, i64 high):
    """Tell which of these rows have `low` to `high` symbols in the spans, each a first and a last."""
    require_rows(rows, words.shape[0])
    result = np.empty(rows.shape[0], np.bool_)
    cdef u8[::1] passes = result
    cdef const u8 *ends = spans
    cdef Py_ssize_t count = len(spans) // 2, row, i
    cdef i64 total
    cdef u8 first, last
    with nogil:
        for row in range(rows.shape[0]):
            total = 0
            for i in range(count):
                first, last = ends[2 * i], ends[2 * i + 1]
                count_span(&words[rows[row], 0], words.shape[1], first, last - first, &total)
            passes[row] = low <= total <= high
    return result


cdef inline u64 tally_bytes(u64 x, int bits, const u64 *terms) noexcept nogil:
    """In each byte: how many of its symbols make the polynomial `terms` of their bits true."""
    if bits == 1:
        x = terms[0] ^ x & terms[1]
        x -= x >> 1 & 0x55 * BYTES
    else:
        x = (terms[0] ^ x & terms[1] ^ x >> 1 & (terms[2] ^ x & terms[3])) & 0x55 * BYTES
    x = (x & 0x33 * BYTES) + (x >> 2 & 0x33 * BYTES)
    return x + (x >> 4) & 0x0F * BYTES


cdef inline i64 add_bytes(u64 x) noexcept nogil:
    x = (x & 0x00FF00FF00FF00FFULL) + (x >> 8 & 0x00FF00FF00FF00FFULL)
    return x * 0x0001000100010001ULL >> 48


cdef wide count_packed(
    const u8 *word, Py_ssize_t width, int bits, const u64 *terms, i64 *sum
) noexcept nogil:
    cdef Py_ssize_t whole = width // 8, start = 0, i
    cdef u64 sums
    while start < whole:
        sums = 0
        for i in range(start, min(start + 24, whole)):
            sums += tally_bytes(load(word + 8 * i, 8), bits, terms)
        sum[0] += add_bytes(sums)
        start += 24
    if width % 8:
        sum[0] += add_bytes(tally_bytes(load(word + 8 * whole, width % 8), bits, terms))


def tally_packed(const u8[:, ::1] rows, int bits, Py_ssize_t n, int members, i64 low, i64 high):
    """The same for packed rows of one or two bits a symbol. Bit s of `members` says if s counts."""
    cdef Py_ssize_t width = rows.shape[1], row
    require(1 <= bits <= 2 and 0 <= n <= 8 * width // bits)
    result = np.empty(rows.shape[0], np.bool_)
    cdef u8[::1] passes = result
    cdef u64 terms[4]
    terms[0] = -<u64>(members & 1)
    terms[1] = -<u64>((members ^ members >> 1) & 1)
    terms[2] = -<u64>((members ^ members >> 2) & 1)
    terms[3] = -<u64>((members ^ members >> 1 ^ members >> 2 ^ members >> 3) & 1)
    cdef i64 padding = (members & 1) * ((width + 7) // 8 * 64 // bits - n), total
    with nogil:
        for row in range(rows.shape[0]):
            total = -padding
            count_packed(&rows[row, 0], width, bits, terms, &total)
            passes[row] = low <= total <= high
    return result
