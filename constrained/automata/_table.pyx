# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The loops over a table of successors, in which state 1 is the start."""

import numpy as np

from constrained.bits.machine cimport *


cdef int require_table(const i32[:, ::1] table) except -1:
    require(table.shape[0] >= 2 and 2 <= table.shape[1] <= 256)
    require(np.asarray(table).view(np.uint32).max() < table.shape[0])
    return 0


cdef enum:
    ABREAST = 6  # words whose lookups overlap


def walk(const i32[:, ::1] table, const u8[:, ::1] words):
    """Return the state that each word ends in, from state 1."""
    require_table(table)
    cdef Py_ssize_t total = words.shape[0], n = words.shape[1], first = 0, at
    require(total * n == 0 or largest(&words[0, 0], total * n) < table.shape[1])
    result = np.empty(total, np.int32)
    cdef i32[::1] ends = result
    cdef const u32 *successors = <const u32 *>&table[0, 0]
    cdef const u8 *word[ABREAST]
    cdef size_t state[ABREAST]
    cdef size_t q = table.shape[1]
    cdef int i
    with nogil:
        while first < total:
            for i in range(ABREAST):
                word[i], state[i] = &words[min(first + i, total - 1), 0], 1
            for at in range(n):
                for i in range(ABREAST):
                    state[i] = successors[state[i] * q + word[i][at]]
            for i in range(ABREAST):
                ends[min(first + i, total - 1)] = <i32>state[i]
            first += ABREAST
    return result


def paired(const i32[:, ::1] left, const i32[:, ::1] right, Py_ssize_t depth, i32 most):
    """Return the pairs of states within `depth` steps of (1, 1), and the table of their successors.

    They are numbered as `explore` would. The search stops early if there are over `most`.
    """
    require_table(left)
    require_table(right)
    require(left.shape[1] == right.shape[1] and 1 <= most <= 1 << 24)
    cdef i32 q = left.shape[1], found = 1, state = 1, last = 1, symbol, a, b
    cdef int bits = int(2 * (most + q)).bit_length()
    cdef size_t slot, mask = (<size_t>1 << bits) - 1
    members, successors = np.zeros((most + q + 1, 2), np.int32), np.zeros((most + q + 1, q), np.int32)
    cdef i32[:, ::1] pairs = members, table = successors
    cdef i32[::1] slots = np.zeros(mask + 1, np.int32)
    pairs[1, 0] = pairs[1, 1] = slots[hashed(1, 1, bits)] = 1
    with nogil:
        while depth and state <= found <= most:
            for symbol in range(q):
                a, b = left[pairs[state, 0], symbol], right[pairs[state, 1], symbol]
                if a and b:
                    slot = hashed(a, b, bits)
                    while slots[slot] and (pairs[slots[slot], 0] != a or pairs[slots[slot], 1] != b):
                        slot = slot + 1 & mask
                    if not slots[slot]:
                        found += 1
                        slots[slot], pairs[found, 0], pairs[found, 1] = found, a, b
                    table[state, symbol] = slots[slot]
            if state == last:
                depth, last = depth - 1, found
            state += 1
    return members[: found + 1], successors[: found + 1].copy()


cdef inline size_t hashed(u64 a, u64 b, int bits) noexcept nogil:
    cdef u64 mixed = (a << 32 | b) * 0x9E3779B97F4A7C15ULL
    return (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9ULL >> 64 - bits


def classes(const i32[:, ::1] table, const u8[::1] accepts):
    """Return a number for each state, which is the same where no word tells two states apart.

    This is Hopcroft's algorithm. Each class is a stretch of `members`, whose marked states come
    first. When one splits, the smaller half is the new class, and every new class has its turn.
    """
    require_table(table)
    cdef i32 size = table.shape[0], q = table.shape[1], count = 1, turn = 0, touches = 0
    cdef i32 symbol, at, edge, state, old, other, total
    require(accepts.shape[0] == size)
    keys = (np.asarray(table, np.int64) * q + np.arange(q)).ravel()
    cdef i32[::1] sources = (np.argsort(keys, kind="stable") // q).astype(np.int32)
    cdef i32[::1] edges = np.cumsum(np.bincount(keys + 1, minlength=size * q + 1), dtype=np.int32)
    cdef i32[::1] members = np.arange(size, dtype=np.int32), place = members.copy()
    result = np.zeros(size, np.int32)
    cdef i32[::1] of = result, first = result.copy(), past = np.full(size, size, np.int32)
    cdef i32[::1] marked = result.copy(), touched = result.copy(), splitter = result.copy()
    cdef i32[::1] chosen = result.copy()
    cdef i32 picks
    with nogil:
        while turn < count:
            total = past[turn] - first[turn]
            for at in range(total):
                splitter[at] = members[first[turn] + at]
            for symbol in range(q if turn else 1):
                picks = 0
                for at in range(total):
                    state = splitter[at]
                    if turn:  # those that lead into the class
                        for edge in range(edges[state * q + symbol], edges[state * q + symbol + 1]):
                            chosen[picks] = sources[edge]
                            picks += 1
                    elif accepts[state]:  # or to begin with, those that accept
                        chosen[picks] = state
                        picks += 1
                for at in range(picks):
                    state = chosen[at]
                    old = of[state]
                    if not marked[old]:
                        touched[touches] = old
                        touches += 1
                    other = members[first[old] + marked[old]]
                    members[place[state]], members[place[other]] = other, state
                    place[state], place[other] = place[other], place[state]
                    marked[old] += 1
                while touches:
                    touches -= 1
                    old = touched[touches]
                    at, marked[old] = first[old] + marked[old], 0
                    if at == past[old]:
                        continue
                    if at - first[old] < past[old] - at:
                        first[count], past[count], first[old] = first[old], at, at
                    else:
                        first[count], past[count], past[old] = at, past[old], at
                    for at in range(first[count], past[count]):
                        of[members[at]] = count
                    count += 1
            turn += 1
    return result
