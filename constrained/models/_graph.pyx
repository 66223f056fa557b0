# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Counting the words of an automaton, and turning counts into the coder's edges.

A count is a 44-bit mantissa and an exponent. All rounding goes one way, so that the root's count W
is a guarantee that includes the coder's own rounding:

- to compress, every word gets an interval of at least 1/W;
- to shape, every word gets an interval of at most 1/W.
"""

import numpy as np

from constrained.automata._table cimport require_table
from constrained.bits.machine cimport *

cdef enum:
    MANTISSA = 44
    GUARD = 1 << 25  # more than a step's rounding can add to a probability, or take from it

cdef struct Count:
    u64 mantissa
    i64 exponent


cdef inline u64 shrink(u64 value, i64 bits, bint shaping) noexcept nogil:
    if value == 0:
        return 0
    bits = min(bits, 63)
    return value >> bits if shaping else ((value - 1) >> bits) + 1


cdef Count divide(const Count *counts, Py_ssize_t size, bint shaping, u64 *edges) noexcept nogil:
    """Share the interval in proportion to `counts`, and return their sum, with its margin."""
    cdef Py_ssize_t i, last = -1
    cdef i64 top = 0
    cdef u64 total = 0, live = 0, margin, share
    for i in range(size):
        if counts[i].mantissa:
            top = max(top, counts[i].exponent) if live else counts[i].exponent
            live += 1
            last = i
    for i in range(size):
        edges[i + 1] = shrink(counts[i].mantissa, top - counts[i].exponent, shaping)
        total += edges[i + 1]
    margin = ((total >> 37) + 1) * live
    total = total - margin if shaping else total + margin
    edges[0] = 0
    for i in range(size):
        share = edges[i + 1]
        if share:
            share = ratio(share, total)
            share = share - min(share, <u64>GUARD) if shaping else share + GUARD
        edges[i + 1] = ONE if i >= last else edges[i] + min(share, ONE - edges[i])
    while total >> MANTISSA:
        total = shrink(total, 1, shaping)
        top += 1
    while total and not total >> (MANTISSA - 1):
        total <<= 1
        top -= 1
    return Count(total, top)


def split(const i64[:, ::1] counts, bint shaping):
    """Return the edges for rows of (mantissa, exponent), and their sum."""
    cdef Py_ssize_t size = counts.shape[0], i
    require(0 < size < 1 << 19 and counts.shape[1] == 2)
    for i in range(size):
        require(counts[i, 0] == 0 or 1LL << (MANTISSA - 1) <= counts[i, 0] <= 1LL << MANTISSA)
        require(-(1LL << 40) < counts[i, 1] < 1LL << 40)
    result = np.empty(size + 1, np.uint64)
    cdef u64[::1] edges = result
    cdef Count total = divide(<const Count *>&counts[0, 0], size, shaping, &edges[0])
    return result, (total.mantissa, total.exponent)


cdef Py_ssize_t spread(
    const i32[:, ::1] table, Py_ssize_t n, Py_ssize_t most, i32 *successors, Py_ssize_t stride,
    i32 *states,
) except -1:
    """Number the pairs (position, reachable state), in order, until there are more than `most`.

    Unless they are NULL, fill in each pair's successors and state. Return how many pairs lie
    before position n. Those at position n are numbered too, but have no successors.
    """
    cdef Py_ssize_t size = table.shape[0], q = table.shape[1], start = 0, stop = 1, total = 1
    cdef Py_ssize_t at, node, symbol
    cdef i32[::1] latest = np.full(size, -1, np.int32)  # each state's newest number
    cdef i32[:, ::1] layers = np.ones((2, size), np.int32)
    cdef i32 state
    with nogil:
        for at in range(n):
            if stop > most:
                start = stop
                break
            for node in range(start, stop):
                for symbol in range(q):
                    state = table[layers[at & 1, node - start], symbol]
                    if latest[state] < stop:
                        latest[state] = <i32>total
                        layers[~at & 1, total - stop] = state
                        if states:
                            states[total] = state
                        total += 1
                    if successors:
                        successors[node * stride + symbol] = latest[state]
            start, stop = stop, total
    return start


def measure(const i32[:, ::1] table, Py_ssize_t n, Py_ssize_t most):
    """Return the nodes that `unroll` would make, or some number above `most`."""
    require_table(table)
    require(0 < n < 1 << 24 and 0 <= most < 1 << 30 and table.shape[0] < 1 << 24)
    return spread(table, n, most, NULL, 0, NULL)


def unroll(
    const i32[:, ::1] table, const u8[::1] accepts, Py_ssize_t n, bint shaping, u64[:, ::1] graph
):
    """Fill in the graph that is uniform over the accepted words, and return their count.

    Words start at state 1. `graph` has a row for each node, as graph.py lays it out.
    """
    cdef Py_ssize_t nodes = graph.shape[0], size = graph.shape[1], q = table.shape[1], node, symbol
    require(nodes * size < 1 << 30 and measure(table, n, nodes) == nodes)
    require(2 * size >= 3 * q + 2 and accepts.shape[0] == table.shape[0])
    cdef i32[::1] states = np.empty(nodes + table.shape[0], np.int32)
    cdef i64[:, ::1] storage = np.empty((nodes, 2), np.int64)
    cdef Count *counts = <Count *>&storage[0, 0]
    cdef Count after[256]
    cdef i32 *successors
    cdef i32 successor
    spread(table, n, nodes, <i32 *>&graph[0, q + 1], 2 * size, &states[0])
    with nogil:
        for node in range(nodes - 1, -1, -1):
            successors = <i32 *>&graph[node, q + 1]
            for symbol in range(q):
                successor = successors[symbol]
                if successor < nodes:
                    after[symbol] = counts[successor]
                    successors[symbol] = <i32>(successor * size)
                else:
                    after[symbol].mantissa = <u64>(accepts[states[successor]] != 0) << (MANTISSA - 1)
                    after[symbol].exponent = 1 - MANTISSA
                    successors[symbol] = 0
            counts[node] = divide(after, q, shaping, &graph[node, 0])
    return counts[0].mantissa, counts[0].exponent
