"""Tests as the drivers run them: on some rows of a batch, which spares a copy."""

import functools
import operator
from collections.abc import Callable, Sequence

import numpy as np

from ..bits._symbols import tally_packed, unpack
from ..bits.arrays import Flags, Numbers, Packed, Symbols
from ..constraints.part import Part
from ..constraints.rule import Count, Test, counted

BATCH = 1 << 23  # symbols that are unpacked at a time
Probe = Callable[[Symbols, Numbers], Flags]


class Tally:
    """The probe for counts that must all hold. It shows them, since they can read packed words."""

    def __init__(self, counts: Sequence[Count]) -> None:
        self.counts = counts

    def __call__(self, words: Symbols, rows: Numbers) -> Flags:
        return functools.reduce(operator.and_, (counted(c, words, rows) for c in self.counts))


def probe(part: Part, test: Test | None = None) -> Probe:
    """One of a plugin's tests, by default the membership test."""
    if isinstance(test, Count):
        return Tally([test])
    if test:
        return lambda words, rows: part.ask(test, words[rows])
    if part.counts:
        return Tally(part.counts)
    return lambda words, rows: part.contains(words.take(rows, axis=0))


def every(probes: Sequence[Probe]) -> Probe:
    tallies = [each for each in probes if isinstance(each, Tally)]
    if len(tallies) == len(probes):
        return Tally([count for tally in tallies for count in tally.counts])
    if len(probes) == 1:
        return probes[0]
    return lambda words, rows: functools.reduce(operator.and_, (p(words, rows) for p in probes))


def on_packed(test: Probe, bits: int, n: int) -> Probe:
    """The same test of packed words. Counts read them as they are, and others are given symbols."""
    if isinstance(test, Tally):
        terms = [(sum(1 << s for s in c.symbols), c.low, c.high) for c in test.counts]

        def tallied(words: Packed, rows: Numbers) -> Flags:
            passed = tally_packed(words, bits, n, *terms[0], rows)
            for term in terms[1:]:
                passed &= tally_packed(words, bits, n, *term, rows)
            return passed

        return tallied

    def unpacked(words: Packed, rows: Numbers) -> Flags:
        passed, size = np.empty(len(rows), np.bool_), BATCH // n
        for start in range(0, len(rows), size):
            symbols = unpack(words[rows[start : start + size]], bits, n)
            passed[start : start + size] = test(symbols, np.arange(len(symbols), dtype=np.int64))
        return passed

    return unpacked
