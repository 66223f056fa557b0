# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Enumerative coding: between the words of a set, in order, and their indexes.

A `Ranking` moves a block of packed words to or from a block of indexes. How it does so is up to its
kind: by the edges of an automaton, by binomials, or by a list. All of it is exact.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint16_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

import numpy as np

from constrained import limits

from constrained.bits._symbols cimport pack_row, unpack_row
from constrained.bits.machine cimport *

include "rank_limbs.pxi"

cdef enum:
    ABREAST = 1 << 13  # the most words in a block
    BLOCK = 1 << 15  # limbs of indexes in a block, unless one index has more


cdef struct Block:
    Py_ssize_t size  # words
    u64 *indexes  # each is `Ranking.limbs` long, and follows a limb of 0
    u8 *rows  # packed words, and 8 bytes to spare
    u32 *nodes  # for each word, a place of the ranking's own
    u64 *spare  # `Ranking.spare` limbs


cdef class Ranking:
    """A set of `count` words of n symbols. It never changes, so threads may share it."""

    cdef readonly object count
    cdef readonly Py_ssize_t n, q, width
    cdef readonly Py_ssize_t bits  # in a message: every number of so many is an index
    cdef Py_ssize_t limbs, spare
    cdef int symbol_bits
    cdef const uint16_t[::1] codewords, messages  # the whole code, for rows of up to two bytes

    def __init__(self, count, Py_ssize_t n, Py_ssize_t q):
        require(0 < n < 1 << 24 and 2 <= q <= 256 and count >= 0)
        self.count, self.n, self.q = count, n, q
        self.symbol_bits = 64 - leading_zeros(q - 1)
        self.width = (n * self.symbol_bits + 7) // 8
        self.bits = count.bit_length() - 1
        self.limbs = max(self.bits, 0) // 64 + 1
        self.codewords = self.messages = None
        require(self.bits <= 8 * self.width)

    cdef void unrank(self, Block block) noexcept nogil:
        """Write the word at each index into rows of zeros. It may spoil the indexes."""

    cdef void rank(self, Block block) noexcept nogil:
        """Add each word's index to a zero, or `refuse` the word."""

    cdef inline void refuse(self, Block block, Py_ssize_t word) noexcept nogil:
        """Give a word that is not in the set an index that none has."""
        memset(block.indexes + word * (self.limbs + 1), 255, 8 * self.limbs)

    cdef Block block_for(self, Py_ssize_t words) except *:
        """Zeroed room for some of that many words. Free its `spare`."""
        require(self.limbs > 0 and self.bits >= 0)
        cdef Block block
        block.size = max(1, min(words, ABREAST, BLOCK // self.limbs))
        cdef Py_ssize_t limbs = self.spare + block.size * (self.limbs + 1)
        block.spare = <u64 *>calloc(8 * limbs + block.size * (4 + self.width) + 8, 1)
        if not block.spare:
            raise MemoryError
        block.indexes = block.spare + self.spare + 1
        block.nodes = <u32 *>(block.spare + limbs)
        block.rows = <u8 *>(block.nodes + block.size)
        return block

    def words(self, indexes):
        """The symbols of the word at each index of a sequence, back to back."""
        cdef Py_ssize_t total = len(indexes), done = 0, i, limb
        cdef bytes digits, result = PyBytes_FromStringAndSize(NULL, total * self.n)
        cdef u8 *symbols = <u8 *>PyBytes_AS_STRING(result)
        if not total:
            return result
        cdef Block block = self.block_for(total)
        cdef u64 *number
        try:
            while done < total:
                block.size = min(block.size, total - done)
                for i in range(block.size):
                    index, number = indexes[done + i], block.indexes + i * (self.limbs + 1)
                    require(type(index) is int and 0 <= index < self.count)
                    digits = index.to_bytes(8 * self.limbs, "little")
                    for limb in range(self.limbs):
                        number[limb] = load(<const u8 *>PyBytes_AS_STRING(digits) + 8 * limb, 8)
                memset(block.rows, 0, block.size * self.width)
                self.unrank(block)
                for i in range(block.size):
                    unpack_row(symbols, block.rows + i * self.width, self.n, self.symbol_bits)
                    symbols += self.n
                done += block.size
                PyErr_CheckSignals()
        finally:
            free(block.spare)
        return result

    def index(self, bytes word not None):
        """The index of a word that is given a byte a symbol, or None if it is not in the set."""
        cdef const u8 *symbols = <const u8 *>PyBytes_AS_STRING(word)
        if len(word) != self.n or largest(symbols, self.n) >= self.q or not self.count:
            return None
        cdef Block block = self.block_for(1)
        try:
            pack_row(block.rows, symbols, self.n, self.symbol_bits)
            self.rank(block)
            index = as_int(block.indexes, self.limbs)
            return index if index < self.count else None
        finally:
            free(block.spare)

    def encode(self, u8[:, ::1] rows):
        """Turn the first `bits` bits of each row into the word with that index, in place."""
        require(rows.shape[1] == self.width and self.bits > 0)
        cdef Py_ssize_t total = rows.shape[0], done = 0
        if self.codewords is not None:
            with nogil:
                look_up(&rows[0, 0], total, self.width, &self.codewords[0], NULL)
            return
        cdef Block block = self.block_for(total)
        with nogil:
            while done < total:
                block.size = min(block.size, total - done)
                memcpy(block.rows, &rows[done, 0], block.size * self.width)
                read_messages(block, self.width, self.bits)
                memset(block.rows, 0, block.size * self.width)
                self.unrank(block)
                memcpy(&rows[done, 0], block.rows, block.size * self.width)
                done += block.size
        free(block.spare)

    def decode(self, u8[:, ::1] rows):
        """Undo `encode`, and tell which rows were codewords. The others become zeros."""
        require(rows.shape[1] == self.width and self.bits > 0)
        cdef Py_ssize_t total = rows.shape[0], done = 0
        result = np.empty(total, np.uint8)
        cdef u8[::1] good = result
        if self.messages is not None:
            with nogil:
                look_up(&rows[0, 0], total, self.width, &self.messages[0], &good[0])
            return result.view(np.bool_)
        cdef Block block = self.block_for(total)
        with nogil:
            while done < total:
                block.size = min(block.size, total - done)
                memcpy(block.rows, &rows[done, 0], block.size * self.width)
                memset(block.indexes - 1, 0, 8 * block.size * (self.limbs + 1))
                self.rank(block)
                if self.width > 8 * self.limbs:
                    memset(block.rows, 0, block.size * self.width)
                write_messages(block, self.width, self.bits, &good[done])
                memcpy(&rows[done, 0], block.rows, block.size * self.width)
                done += block.size
        free(block.spare)
        return result.view(np.bool_)

    def tabulate(self):
        """If a row is so short that two tables can be the whole code, make them."""
        if self.width > 2 or not 0 < self.bits < 16 or self.messages is not None:
            return
        kind = f"<u{self.width}"
        codewords, messages = np.arange(1 << 8 * self.width).astype(kind)[None].repeat(2, axis=0)
        self.encode(codewords.view(np.uint8).reshape(-1, self.width))
        good = self.decode(messages.view(np.uint8).reshape(-1, self.width))
        self.codewords = codewords.astype(np.uint16)
        self.messages = np.where(good, messages, np.uint16(NO_MESSAGE)).astype(np.uint16)


cdef enum:
    NO_MESSAGE = 0xFFFF  # no row holds that, since a message in a table has under 16 bits


cdef inlined look_up_rows(
    u8 *rows, Py_ssize_t count, int width, const uint16_t *table, u8 *good
) noexcept nogil:
    """In two passes, of which the second takes a vector at a time."""
    cdef uint16_t found[256]
    cdef Py_ssize_t size, i
    while count:
        size = min(count, 256)
        for i in range(size):
            found[i] = table[load(rows + width * i, width)]
        if good:
            for i in range(size):
                good[i] = found[i] != NO_MESSAGE
                found[i] = 0 if found[i] == NO_MESSAGE else found[i]
            good += size
        for i in range(size):
            store(rows + width * i, width, found[i])
        rows, count = rows + width * size, count - size


cdef wide look_up(
    u8 *rows, Py_ssize_t count, int width, const uint16_t *table, u8 *good
) noexcept nogil:
    if width == 1:
        look_up_rows(rows, count, 1, table, good)
    else:
        look_up_rows(rows, count, 2, table, good)


# A message of `bits` bits has `limbs` = bits // 64 + 1 limbs, of which the top one may be empty.

cdef inlined read_limbs(Block block, Py_ssize_t width, int used, Py_ssize_t limbs) noexcept nogil:
    cdef Py_ssize_t i, limb
    cdef u64 high, low
    for i in range(block.size):
        high = 0
        for limb in range(limbs):
            low = load_big(block.rows + i * width + 8 * limb)
            block.indexes[i * (limbs + 1) + limbs - 1 - limb] = window(high, low, used)
            high = low


cdef wide read_messages(Block block, Py_ssize_t width, Py_ssize_t bits) noexcept nogil:
    if bits < 64:
        read_limbs(block, width, bits, 1)
    else:
        read_limbs(block, width, bits & 63, bits // 64 + 1)


cdef inlined write_limbs(
    Block block, Py_ssize_t width, int used, Py_ssize_t limbs, u8 *good
) noexcept nogil:
    """Zeros spill over the end of a row, so the rows are written in order."""
    cdef Py_ssize_t i, limb
    cdef u64 *x = block.indexes
    cdef u64 high, low
    memset(good, 1, block.size)
    for i in range(block.size):
        if seldom(x[limbs - 1] >> used):
            good[i] = 0
            memset(x, 0, 8 * limbs)
        high = x[limbs - 1]
        for limb in range(limbs):
            low = 0 if limbs == 1 else x[limbs - 2 - limb]
            store_big(block.rows + i * width + 8 * limb, high << 1 << (63 - used) | low >> used)
            high = low
        x += limbs + 1


cdef wide write_messages(Block block, Py_ssize_t width, Py_ssize_t bits, u8 *good) noexcept nogil:
    if bits < 64:
        write_limbs(block, width, bits, 1, good)
    else:
        write_limbs(block, width, bits & 63, bits // 64 + 1, good)


cdef inline u32 bits_at(const u8 *row, size_t start, int count) noexcept nogil:
    """Up to 32 bits of a row in a block."""
    return <u32>(load_big(row + (start >> 3)) << (start & 7) >> (64 - count))


cdef inline void put_bits(u8 *row, size_t start, int count, u32 value) noexcept nogil:
    """Write up to 8 bits over zeros."""
    value <<= 16 - count - (start & 7)
    row[start >> 3] |= <u8>(value >> 8)
    row[(start >> 3) + 1] |= <u8>value


cdef class Listing(Ranking):
    """The words whose packed rows, read as numbers of n symbols, are these. They ascend."""

    cdef const u32[::1] numbers

    def __init__(self, const u32[::1] numbers not None, Py_ssize_t n, Py_ssize_t q):
        Ranking.__init__(self, numbers.shape[0], n, q)
        require(self.width <= 4)
        self.numbers = numbers

    cdef void unrank(self, Block block) noexcept nogil:
        cdef Py_ssize_t i
        cdef u64 number
        for i in range(block.size):
            number = self.numbers[block.indexes[2 * i]]
            store_big(block.rows + i * self.width, number << (64 - self.n * self.symbol_bits))

    cdef void rank(self, Block block) noexcept nogil:
        """All the words are bisected together, so that their waits for memory overlap."""
        cdef const u32 *numbers = &self.numbers[0]
        cdef Py_ssize_t left = self.numbers.shape[0], half, i
        cdef u64 at
        for i in range(block.size):
            block.nodes[i] = bits_at(block.rows + i * self.width, 0, self.n * self.symbol_bits)
        while left > 1:
            half = left // 2
            for i in range(block.size):
                at = block.indexes[2 * i]
                block.indexes[2 * i] = if_below(block.nodes[i], numbers[at + half], at, at + half)
            left -= half
        for i in range(block.size):
            if numbers[block.indexes[2 * i]] != block.nodes[i]:
                self.refuse(block, i)


include "rank_layers.pxi"
include "rank_trellis.pxi"
include "rank_walk.pxi"
include "rank_binomial.pxi"
