"""Who owns which suffix.

The last `length` symbols of a word, read backwards, make a number. Fresh words end in r zeros, so
they take the lowest numbers. A case owns some spans of the rest, and a word's pick is the rank of
its suffix among those that its case owns.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .. import limits
from ..bits.arrays import Numbers
from ..errors import PluginError


class Markers:
    def __init__(self, q: int, length: int, redundancy: int, spans: list[list[range]]) -> None:
        self.q, self.length, self.redundancy, self.spans = q, length, redundancy, spans
        self.picks = [sum(span.stop - span.start for span in owned) for owned in spans]
        rows = []
        for case, owned in enumerate(spans):
            firsts = itertools.accumulate((span.stop - span.start for span in owned), initial=0)
            rows += [(s.start, s.stop, case, at) for s, at in zip(owned, firsts, strict=False)]
        self.table = np.array(sorted(rows), np.int64).reshape(-1, 4)  # for `sort_endings`
        start, _, owner, first = self.table.T
        owned_rows = [owner == case for case in range(len(spans))]
        self._by_case = [(first[mine], (start - first)[mine]) for mine in owned_rows]

    def share(self, case: int) -> Fraction:
        return Fraction(self.picks[case], self.q**self.length)

    def numbers(self, case: int, picks: Numbers) -> Numbers:
        firsts, offsets = self._by_case[case]
        if len(offsets) == 1:
            return np.asarray(picks + offsets[0])
        return np.asarray(picks + offsets[firsts.searchsorted(picks, "right") - 1])

    def suffixes(self, case: int, picks: Numbers) -> Numbers:
        """The marker of each pick, as a row."""
        powers = self.q ** np.arange(self.length, dtype=np.int64)
        return np.asarray(self.numbers(case, picks)[:, None] // powers % self.q)


def longest(q: int) -> int:
    return next(length for length in itertools.count() if q ** (length + 1) > limits.MARKERS)


def longest_of(markers: Sequence[Sequence[Sequence[int]]], q: int) -> int:
    """The length of the longest of the markers that a plugin chose. Raises if they clash."""
    flat = [tuple(limits.whole("a symbol", s, 0) for s in m) for owned in markers for m in owned]
    for marker in flat:
        if not 0 < len(marker) <= longest(q) or max(marker) >= q:
            raise PluginError(f"the marker {marker} is not 1 to {longest(q)} symbols below {q}")
        if marker[-1] == 0:
            raise PluginError(f"the marker {marker} ends in 0, and so clashes with fresh words")
    for first, second in itertools.pairwise(sorted(marker[::-1] for marker in flat)):
        if second[: len(first)] == first:
            raise PluginError(f"the markers {first[::-1]} and {second[::-1]} clash")
    return max(map(len, flat), default=0)


def chosen(markers: Sequence[Sequence[Sequence[int]]], q: int, redundancy: int) -> Markers:
    """The markers that a plugin chose for each of its cases."""
    length = max(redundancy, longest_of(markers, q))

    def span(marker: Sequence[int]) -> range:
        size = q ** (length - len(marker))
        start = size * sum(int(symbol) * q**place for place, symbol in enumerate(marker))
        return range(start, start + size)

    spans = [sorted(map(span, owned), key=lambda span: span.start) for owned in markers]
    return Markers(q, length, redundancy, spans)


def dealt(needs: Sequence[Fraction], n: int, q: int, redundancy: int) -> Markers | None:
    """All markers, shared out in proportion to need. None if they do not go round."""
    length = redundancy if len(needs) < 2 else min(n, longest(q))
    start, spans = q ** (length - redundancy), []
    least = [max(1, math.ceil(need * q**length)) for need in needs]
    room = q**length - start
    if sum(least) > room:
        return None
    for size in least:
        stop = start + size * room // sum(least)
        spans.append([range(start, stop)])
        start = stop
    return Markers(q, length, redundancy, spans)
