"""The graph that an automaton's model, or a plugin's own, is compiled to.

A node is a row of 64-bit words: its q + 1 edges, and then in 32 bits each, for every symbol, the
word at which the next node starts. Fetching nodes is much of the coder's time, so at q=2 and q=4 a
node lies within one cache line.
"""

import numpy as np

from .. import limits
from ..bits.arrays import Edges, States

LINE = 8  # words in a cache line


def empty_nodes(count: int, q: int, passing: int) -> Edges:
    """Room for the nodes. Filling them in takes `passing` bytes more."""
    size = LINE if q == 4 else (3 * q + 3) // 2
    limits.claim(kept=8 * count * size, passing=passing)
    memory = np.empty(count * size + LINE, np.uint64)
    start = -(memory.__array_interface__["data"][0] // 8) % LINE
    return memory[start : start + count * size].reshape(count, size)


def fill_nodes(nodes: Edges, edges: Edges, successors: States) -> None:
    q = successors.shape[1]
    nodes[:, : q + 1] = edges
    nodes.view(np.int32)[:, 2 * q + 2 : 3 * q + 2] = successors * nodes.shape[1]
