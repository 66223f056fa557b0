# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Binary BCH codes, on blocks that are interleaved byte by byte.

A block's bytes and then its parity's, high bits first, are a multiple of the generator. In here
they are held in reverse, so that byte i has the powers from x^(8 i). The generator is shifted up to
a whole number of 16 bytes, which shifts each remainder alike.
"""

from libc.string cimport memcpy, memmove, memset

import numpy as np

from constrained.bits.machine cimport *

include "field.pxi"
include "roots.pxi"

cdef extern from "carryless.h" nogil:
    bint has_carryless()
    void add_products(u8 *, const u8 *, const u64 *, const u8 *, const u64 *, Py_ssize_t)

cdef enum:
    LONGEST = 1 << 12  # bytes: no block and its parity have as many
    WIDEST_PARITY = 512
    ROOM = LONGEST + WIDEST_PARITY + 64

MODULI = {
    5: 0x25, 6: 0x43, 7: 0x83, 8: 0x11D, 9: 0x211, 10: 0x409, 11: 0x805, 12: 0x1053, 13: 0x201B,
    14: 0x402B, 15: 0x8003,
}
cdef dict fields = {}


cdef class BinaryField:
    cdef Tables tables
    cdef object memory
    cdef u32[::1] halves

    def __cinit__(self, int m):
        self.memory = tabulate(&self.tables, MODULI[m])
        self.halves = np.zeros(1 << m, np.uint32)
        cdef u32 y
        for y in range(1 << m):
            self.halves[times(&self.tables, y, y) ^ y] = y

    cdef list minimal(self, i64 log):
        """The powers in the minimal polynomial of alpha^log: just 0 if a lower log has it too."""
        cdef u32 product[BITS + 1]
        cdef i64 conjugate = log
        cdef int degree = 0, i
        product[0] = 1
        while not degree or conjugate != log:
            if conjugate < log:
                return [0]
            degree += 1
            product[degree] = 0
            for i in range(degree, -1, -1):
                product[i] = times(&self.tables, product[i], self.tables.exp[conjugate])
                product[i] ^= product[i - 1] if i else 0
            conjugate = 2 * conjugate % self.tables.order
        return [i for i in range(degree + 1) if product[i]]

    cdef object generator(self, int t):
        whole = 1
        for log in range(1, 2 * t, 2):
            factor, whole = whole, 0
            for power in self.minimal(log):
                whole ^= factor << power
        return whole


cdef inline void exchange(u64 *rows, int distance, u64 mask) noexcept nogil:
    cdef u64 moved
    cdef int i
    for i in range(8):
        if not i & distance:
            moved = (rows[i] >> 8 * distance ^ rows[i + distance]) & mask
            rows[i] ^= moved << 8 * distance
            rows[i + distance] ^= moved


cdef void deal(
    u8 *target, const u8 *data, Py_ssize_t size, Py_ssize_t first, Py_ssize_t blocks,
    Py_ssize_t length,
) noexcept nogil:
    """Copy up to eight blocks from `first` on, each reversed, to places that are ROOM apart."""
    cdef Py_ssize_t row = 0, i, at
    cdef u64 square[8]
    while first + (row + 7) * blocks + 8 <= size:
        for i in range(8):
            square[7 - i] = load(data + first + (row + i) * blocks, 8)
        exchange(square, 4, 0x00000000FFFFFFFFULL)
        exchange(square, 2, 0x0000FFFF0000FFFFULL)
        exchange(square, 1, 0x00FF00FF00FF00FFULL)
        row += 8
        for i in range(8):
            store(target + i * ROOM + length - row, 8, square[i])
    for row in range(row, length):
        for i in range(min(8, blocks - first)):
            at = row * blocks + first + i
            target[i * ROOM + length - 1 - row] = data[at] if at < size else 0


cdef class BCH:
    """The code over GF(2^m) that corrects t wrong bits in a block and its `size` bytes of parity.

    Byte i of the data belongs to block i % blocks, and so does byte i of the parity. Zeros fill up
    the blocks that are a byte short.
    """

    cdef readonly int m, t, size
    cdef int width  # of a remainder
    cdef BinaryField field
    cdef u8[:, ::1] overflow  # the remainder of each byte, just above the width
    cdef u8[:, :, ::1] powers  # each 16 bytes of the remainder of each x^128i above the width
    cdef u64[:, ::1] halves
    cdef u32[:, ::1] values  # the logarithm of each byte's value, at each odd power of alpha

    def __cinit__(self, int m, int t):
        require(m in MODULI and 0 < t < DEGREE and (m * t + 7) // 8 + 1 < 1 << m - 3)
        if m not in fields:
            fields[m] = BinaryField(m)
        self.m, self.t, self.size, self.field = m, t, (m * t + 7) // 8, fields[m]
        self.width = (self.size + 15) // 16 * 16
        self.tabulate_remainders()
        if has_carryless():
            self.tabulate_powers()
        self.tabulate_values()

    cdef tabulate_remainders(self):
        generator, width = self.field.generator(self.t), self.width
        generator <<= 8 * width + 1 - generator.bit_length()
        overflow, power = np.zeros((256, width), np.uint8), generator
        for bit in range(8):
            row = np.frombuffer(power.to_bytes(width + 1, "little"), np.uint8, width)
            overflow[1 << bit : 2 << bit] = overflow[: 1 << bit] ^ row
            power = int.from_bytes(row, "little") << 1
            power = min(power, power ^ generator)
        self.overflow = overflow

    cdef tabulate_powers(self):
        cdef Py_ssize_t count = max(2, 1 << self.m >> 7), i, j
        cdef u8 power[WIDEST_PARITY + 16]
        self.powers = np.empty((self.width // 16, count, 16), np.uint8)
        self.halves = np.empty((self.width // 16, count), np.uint64)
        memcpy(power, &self.overflow[1, 0], self.width)
        for i in range(count):
            for j in range(self.width // 16):
                memcpy(&self.powers[j, i, 0], power + 16 * j, 16)
                self.halves[j, i] = load(power + 16 * j, 8) ^ load(power + 16 * j + 8, 8)
            memmove(power + 16, power, self.width)
            memset(power, 0, 16)
            self.shorten(power, 16)

    cdef tabulate_values(self):
        cdef const Tables *f = &self.field.tables
        cdef u32 value[256]
        cdef int i, byte
        self.values, value[0] = np.full((self.t, 256), f.log[0], np.uint32), 0
        for i in range(self.t):
            for byte in range(1, 256):
                value[byte] = value[byte & byte - 1] ^ f.exp[(2 * i + 1) * lowest_bit(byte) % f.order]
                self.values[i, byte] = f.log[value[byte]]

    cdef void shorten(self, u8 *number, Py_ssize_t length) noexcept nogil:
        """Long division, of a number with `length` bytes above the width."""
        cdef Py_ssize_t width = self.width, i, j
        cdef const u8 *table = &self.overflow[0, 0]
        cdef const u8 *row
        for i in range(length - 1, -1, -1):
            row = table + number[i + width] * width
            for j in range(0, width, 8):
                store(number + i + j, 8, load(number + i + j, 8) ^ load(row + j, 8))

    cdef const u8 *parity_of(self, u8 *number, Py_ssize_t length) noexcept nogil:
        """Of the block that lies above the width. Both are overwritten."""
        cdef Py_ssize_t count = (length + 31) // 32 * 2, i
        cdef u8 *block = number + self.width
        cdef u8 total[WIDEST_PARITY + 16]
        cdef u64 halves[LONGEST >> 4]
        memset(number, 0, self.width)
        if has_carryless():
            memset(block + length, 0, 16 * count - length)
            memset(total, 0, self.width + 16)
            for i in range(count):
                halves[i] = load(block + 16 * i, 8) ^ load(block + 16 * i + 8, 8)
            for i in range(self.width // 16):
                add_products(
                    total + 16 * i, block, halves, &self.powers[i, 0, 0], &self.halves[i, 0], count
                )
            memcpy(number, total, self.width + 16)
            length = 16
        self.shorten(number, length)
        return block - self.size

    cdef Py_ssize_t length_of(self, Py_ssize_t size, Py_ssize_t blocks) except -1:
        require(0 < blocks <= size and (size + blocks - 1) // blocks + self.size < 1 << self.m - 3)
        return (size + blocks - 1) // blocks

    def parity(self, const u8[::1] data, Py_ssize_t blocks):
        cdef Py_ssize_t length = self.length_of(data.shape[0], blocks), block, i
        result = np.empty(blocks * self.size, np.uint8)
        cdef u8[::1] parity = result, room = np.empty(8 * ROOM, np.uint8)
        cdef const u8 *own
        with nogil:
            for block in range(blocks):
                if block % 8 == 0:
                    deal(&room[self.width], &data[0], data.shape[0], block, blocks, length)
                own = self.parity_of(&room[block % 8 * ROOM], length)
                for i in range(self.size):
                    parity[i * blocks + block] = own[self.size - 1 - i]
        return result

    def correct(self, u8[::1] data, const u8[::1] parity, Py_ssize_t blocks):
        """Mend the data in place. Return each block's wrong bits, in the data and in the parity.

        Both are -1 for a block that has too many, and it is left as it is.
        """
        cdef Py_ssize_t length = self.length_of(data.shape[0], blocks), block, i
        require(parity.shape[0] == blocks * self.size)
        result = np.zeros((2, blocks), np.int64)
        cdef i64[:, ::1] wrong = result
        cdef u8[::1] room = np.empty(8 * ROOM, np.uint8)
        cdef u8 remainder[WIDEST_PARITY]
        cdef i64 places[DEGREE]
        cdef const u8 *own
        cdef int count, inside
        cdef u8 differs
        cdef Splitting s
        s.f, s.halves, s.bits = &self.field.tables, &self.field.halves[0], self.m
        with nogil:
            for block in range(blocks):
                if block % 8 == 0:
                    deal(&room[self.width], &data[0], data.shape[0], block, blocks, length)
                own, differs = self.parity_of(&room[block % 8 * ROOM], length), 0
                for i in range(self.size):
                    remainder[i] = own[i] ^ parity[(self.size - 1 - i) * blocks + block]
                    differs |= remainder[i]
                count, inside = self.locate(&s, remainder) if differs else 0, 0
                for i in range(count):  # from powers of x to bits of the data
                    places[inside] = length + self.size - 1 - <i64>(s.f.log[s.roots[i]] // 8)
                    if places[inside] < length:
                        places[inside] = places[inside] * blocks + block
                        if not 0 <= places[inside] < data.shape[0]:
                            count = -1
                        places[inside] = 8 * places[inside] + s.f.log[s.roots[i]] % 8
                        inside += 1
                for i in range(inside if count > 0 else 0):
                    data[places[i] // 8] ^= 1 << places[i] % 8
                wrong[0, block] = inside if count >= 0 else -1
                wrong[1, block] = count - inside if count >= 0 else -1
        return result

    cdef int locate(self, Splitting *s, const u8 *remainder) noexcept nogil:
        """How many bits are wrong, or -1. The roots in `s` are alpha to the power of each."""
        cdef const Tables *f = s.f
        cdef u32 syndromes[2 * DEGREE]
        cdef u32 locator[2 * DEGREE]
        cdef u32 value, power, step, order = f.order
        cdef const u32 *values
        cdef int i, j, degree
        for j in range(self.t):
            value, power, step, values = 0, 0, 8 * (2 * j + 1) % order, &self.values[j, 0]
            for i in range(self.size):
                value ^= f.exp[values[remainder[i]] + power]
                power = min(power + step, <u32>(power + step - order))
            syndromes[2 * j + 1] = value
            syndromes[2 * j + 2] = times(f, syndromes[j + 1], syndromes[j + 1])
        degree = shortest_recurrence(f, syndromes, self.t, locator)
        if not 0 < degree <= self.t or not locator[degree]:
            return -1
        for i in range(degree):
            syndromes[i] = locator[degree - i]
        return degree if find_roots(s, syndromes, degree) else -1


cdef int shortest_recurrence(const Tables *f, const u32 *sums, int t, u32 *best) noexcept nogil:
    """Berlekamp-Massey on sums[1:], for a binary code: there every second step changes nothing."""
    cdef u32 earlier[2 * DEGREE]
    cdef u32 spare[2 * DEGREE]
    cdef u32 logs[2 * DEGREE]
    cdef int length = 0, earlier_length = 0, earlier_step = 0, step, i
    cdef u32 miss, earlier_miss = 1
    for i in range(1, 2 * t):
        logs[i] = f.log[sums[i]]
    memset(best, 0, 8 * t)
    best[0] = earlier[0] = 1
    for step in range(1, 2 * t, 2):
        miss = 0
        for i in range(length + 1):
            miss ^= f.exp[f.log[best[i]] + logs[step - i]]
        if not miss:
            continue
        memcpy(spare, best, 4 * length + 4)
        add_times(f, best + step - earlier_step, earlier, earlier_length + 1, over(f, miss, earlier_miss))
        if 2 * length < step:
            memcpy(earlier, spare, 4 * length + 4)
            length, earlier_length, earlier_step, earlier_miss = step - length, length, step, miss
    return length
