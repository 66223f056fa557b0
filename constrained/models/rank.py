"""A set of words in order: its exact count, and a `Ranking` that gives each word's index.

Only the set decides an index. Which kind of ranking serves, and the length of its steps, are
matters of speed. COST decides whether there is a ranking at all, so it is part of the format.
"""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from .. import limits
from ..automata.table import Table
from ..bits._symbols import pack
from ..bits.arrays import Flags, Symbols
from ..errors import LimitError
from ._rank import Binomial, Layers, Trellis
from ._rank import Listing as Listing
from ._rank import Ranking as Ranking

COST = 2 * limits.TABLE  # of a table, as `Layers` reckons it; a unit takes up to 11 bytes
COUNTING_COST = 1 << 32  # of a count alone, which keeps only two positions
LISTED = 1 << 24  # words that are tested one by one
ROOMY = 1 << 24  # bytes that a table may grow to for the sake of longer steps
SMALL = 1 << 20  # the cost up to which a table stands in for binomials, being far faster


def count_words(table: Table) -> int:
    """How many words the automaton accepts."""
    return _counted(table, COUNTING_COST)[1]


def of_table(table: Table) -> Ranking:
    return Trellis(_counted(table, COST)[0], ROOMY)


def _counted(table: Table, most: int) -> tuple[Layers, int]:
    states, q = table.successors.shape
    successors = np.ascontiguousarray(table.successors, np.int32)
    layers = Layers(successors, table.accepts.astype(np.uint8), table.n, most, limits.TABLE // q)
    if layers.count is None:
        limit = most if layers.cost > most else 3 * limits.TABLE
        raise LimitError(
            f"its {states - 1:,} states take at least {layers.cost:,} numbers of 64 bits, "
            f"where the limit is {limit:,}"
        )
    return layers, layers.count


class Totals(NamedTuple):
    """The words in which the members of a class occur, all together, an allowed number of times."""

    members: tuple[bool, ...]  # for each symbol. Symbol 0 is none, so equal sets compare equal.
    allowed: Flags  # for each number from 0 to n

    @classmethod
    def of(cls, symbols: Collection[int], low: int, high: int, n: int, q: int) -> "Totals":
        totals = np.arange(n, -1, -1) if 0 in symbols else np.arange(n + 1)
        members = tuple((symbol in symbols) != (0 in symbols) for symbol in range(q))
        return cls(members, (low <= totals) & (totals <= high))

    @property
    def ends(self) -> list[int]:
        """For each span of allowed numbers, the one before it and its last."""
        changes = np.flatnonzero(np.diff(self.allowed, prepend=False, append=False))
        return [change - 1 for change in changes.tolist()]

    @property
    def work(self) -> int:
        """About how many operations on limbs one word takes."""
        n, q = len(self.allowed) - 1, len(self.members)
        return n * (q + len(self.ends) - 2) * -(-n * (q - 1).bit_length() // 64)


def of_count(totals: Totals) -> Ranking:
    members, allowed = np.array(totals.members), totals.allowed
    n, q = len(allowed) - 1, len(members)
    if (n + 2) * (n + 1) // 2 * q * (n * (q - 1).bit_length() // 128 + 3) <= SMALL:
        successors = np.minimum(np.arange(n + 2)[:, None] + members, n + 1)
        successors[0] = 0
        return of_table(Table(successors.astype(np.int32), np.append(False, allowed), n))
    a, b, ends = totals.members.count(True), totals.members.count(False), totals.ends
    limits.claim(kept=(len(ends) + 4) * n * (q - 1).bit_length() // 4)
    terms = [(k, _term(n - 1, k, a, b)) for k in ends]
    if 2 * allowed.sum() <= n:
        count = _sum_of_terms(allowed, a, b)
    else:
        count = q**n - _sum_of_terms(~allowed, a, b)
    return Binomial(count, n, members.view(np.uint8), terms)


def _term(n: int, k: int, a: int, b: int) -> int:
    """The words of n symbols of which k are among some `a`, and the rest among `b` others."""
    return int(math.comb(n, k) * a**k * b ** (n - k)) if 0 <= k <= n else 0


def _sum_of_terms(totals: Flags, a: int, b: int) -> int:
    n, count, term = len(totals) - 1, 0, 0
    for k in np.flatnonzero(totals).tolist():
        term = term * ((n - k + 1) * a) // (k * b) if k and totals[k - 1] else _term(n, k, a, b)
        count += term
    return count


def longest_listed(q: int) -> int:
    return max(n for n in range(LISTED.bit_length()) if q**n <= LISTED)


def of_test(valid: Callable[[Symbols], Symbols], n: int, q: int) -> Ranking:
    """The words that `valid` keeps of a batch, found by trying all. See `longest_listed` for n."""
    bits, varied = (q - 1).bit_length(), min(n, 16 // (q - 1).bit_length())
    words = np.empty((q**varied, n), np.uint8)
    words[:, n - varied :] = np.indices((q,) * varied, np.uint8).reshape(varied, -1).T
    found = []
    for prefix in np.ndindex((q,) * (n - varied)):
        words[:, : n - varied] = prefix
        rows = pack(valid(words), bits, 4)
        limits.claim(kept=2 * rows.size)  # once here, and once when they are joined
        found.append(rows.view(">u4").ravel() >> (32 - n * bits))
    return Listing(np.concatenate(found, dtype=np.uint32), n, q)
