"""Iterate and shape on packed rows, in place, so that no word is unpacked for the driver.

Under iterate, a packed message filled up with zeros is its own fresh word. Counts read packed words
as they are, and so sieve out the few that need repair. Only other tests are given symbols.
"""

import functools
import operator

import numpy as np

from ..bits._symbols import tally_packed, unpack
from ..bits.arrays import Flags, Numbers, Packed
from ..constraints.part import Tally
from ..constraints.rule import Probe
from .iterate import Iterate
from .shape import Shape

BATCH = 1 << 23  # symbols that are unpacked at a time


class Sieve(Iterate):
    """The same driver, with the tests made to fit packed words."""

    def __init__(self, engine: Iterate) -> None:
        self.bits = engine.markers.q.bit_length() - 1
        groups = []
        for group in engine.groups:
            repairs = [r._replace(test=r.test and self._adapted(r.test)) for r in group.repairs]
            groups.append(group._replace(contains=self._adapted(group.contains), repairs=repairs))
        super().__init__(groups, engine.markers, engine.n, engine.alphabet)

    def _adapted(self, probe: Probe) -> Probe:
        if not isinstance(probe, Tally):
            return functools.partial(self._unpacked, probe)
        terms = [(sum(1 << s for s in c.symbols), c.low, c.high) for c in probe.counts]
        return lambda words, rows: functools.reduce(
            operator.and_, (tally_packed(words, self.bits, self.n, *t, rows) for t in terms)
        )

    def _unpacked(self, probe: Probe, words: Packed, rows: Numbers) -> Flags:
        passed, size = np.empty(len(rows), np.bool_), BATCH // self.n
        for start in range(0, len(rows), size):
            symbols = unpack(words[rows[start : start + size]], self.bits, self.n)
            passed[start : start + size] = probe(symbols, np.arange(len(symbols), dtype=np.int64))
        return passed


class PackedShape:
    def __init__(self, engine: Shape) -> None:
        self._kernel, self._form = engine.coder.kernel, (2, engine.message_length, 0, 1)

    def encode(self, messages: Packed) -> Packed:
        rows = np.arange(len(messages), dtype=np.int64)
        self._kernel.expand(messages, messages, rows, *self._form, np.zeros_like(rows), True)
        return messages

    def decode(self, words: Packed) -> tuple[Packed, Flags]:
        rows = np.arange(len(words), dtype=np.int64)
        return words, self._kernel.compress(words, words, rows, *self._form, True)[1]


def packed_engine(engine: object) -> Sieve | PackedShape | None:
    """The same code for C-ordered packed rows, if there is one."""
    if isinstance(engine, Iterate) and engine.markers.q in (2, 4):
        return Sieve(engine)
    if isinstance(engine, Shape) and engine.coder.kernel.q.bit_count() == 1 and not engine.unproven:
        return PackedShape(engine)
    return None
