"""The paper's driver: while a word is invalid, compress it and mark it.

Why encoding stops: a step is one-to-one, and its output ends in a marker, which no fresh word
does. So the path from a fresh word can enter no cycle, and there are only so many words.

Why decoding stops: it takes a step back only if the encoder would have made that very step. That
is one-to-one too, and it starts from a valid word, which no step leaves.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..bits._symbols import read_endings, unpack, write_endings
from ..bits.arrays import Flags, Numbers, Symbols
from ..constraints.alphabet import spell
from ..constraints.part import faulty
from ..constraints.rule import Probe
from ..errors import LimitError
from ..models.model import Coder
from .markers import Markers


class Repair(NamedTuple):
    """A case, compiled."""

    plugin: str
    coder: Coder
    test: Probe | None = None


class Group(NamedTuple):
    """A test, and the cases that repair the words which fail it."""

    plugin: str
    contains: Probe
    repairs: Sequence[Repair]


def sort(
    groups: Sequence[Group], words: Symbols, rows: Numbers
) -> Iterator[tuple[int | Group, Numbers]]:
    """Sort the invalid rows by case: the first match in the first group that they fail.

    Rows that no case of that group covers come with the group itself.
    """
    first = 0
    for group in groups:
        if not rows.size:
            return
        passed = group.contains(words, rows)
        waiting = rows[~passed]
        if group is not groups[-1]:
            rows = rows[passed]
        for case, repair in enumerate(group.repairs, first):
            if repair.test and waiting.size:
                picked = repair.test(words, waiting)
                taken, waiting = waiting[picked], waiting[~picked]
            else:
                taken, waiting = waiting, waiting[:0]
            if taken.size:
                yield case, taken
        if waiting.size:
            yield group, waiting
        first += len(group.repairs)


class Iterate:
    name = "iterate"
    bits = 8  # that a symbol takes in a row

    def __init__(self, groups: Sequence[Group], markers: Markers, n: int, alphabet: str) -> None:
        self.groups, self.markers, self.n, self.alphabet = groups, markers, n, alphabet
        self.repairs = [repair for group in groups for repair in group.repairs]
        self.message_length, self.message_radix = n - markers.redundancy, len(alphabet)
        self.width = n  # of the rows that `encode` takes and `decode` gives: a message, then zeros

    def rounds(self, words: Symbols) -> Iterator[Numbers]:
        """Repair fresh words in place. After each round, yield the rows that took a step."""
        rows = np.arange(len(words), dtype=np.int64)
        for step in itertools.count():
            invalid = list(sort(self.groups, words, rows))
            if not invalid:
                return
            if step == limits.STEPS:
                raise _too_many_steps()
            for case, mine in invalid:
                if isinstance(case, Group):
                    word = spell(unpack(words[mine[:1]], self.bits, self.n), self.alphabet)[0]
                    raise faulty(case.plugin, f"no case covers the invalid word {word:.300}")
                self._step(case, words, mine)
            rows = np.concatenate([mine for _, mine in invalid])
            yield rows

    def _step(self, case: int, words: Symbols, rows: Numbers) -> None:
        repair = self.repairs[case]
        picks, fits = repair.coder.kernel.compress(
            words, words, rows, *self._form(case), self.bits < 8
        )
        if not fits.all():
            claim = f"a word of case {case + 1} is less likely than its model states"
            raise faulty(repair.plugin, f"{claim}. constrained.testing can find such a word.")
        write_endings(words, rows, *self._ending(), self.markers.numbers(case, picks))

    def _ending(self) -> tuple[int, int, int, int]:
        return self.bits, self.n, self.markers.q, self.markers.length

    def _form(self, case: int) -> tuple[int, int, int, int]:
        return self.markers.q, self.n, self.markers.length, self.markers.picks[case]

    def encode(self, words: Symbols) -> Symbols:
        """Turn fresh words into codewords, in place."""
        for _ in self.rounds(words):
            pass
        return words

    def decode(self, words: Symbols) -> tuple[Symbols, Flags]:
        """Turn codewords into fresh words, in place, and tell which words were codewords."""
        good, rows = np.zeros(len(words), np.bool_), np.arange(len(words), dtype=np.int64)
        for group in self.groups:
            rows = rows[group.contains(words, rows)]
        good[rows] = True
        for step in itertools.count():
            numbers = read_endings(words, rows, *self._ending())
            marked = np.flatnonzero(numbers >= self.markers.fresh)
            if not marked.size:
                break
            if step == limits.STEPS:
                raise _too_many_steps()
            rows, (cases, picks) = rows[marked], self.markers.owners(numbers[marked])
            good[rows] = False
            for case in np.flatnonzero(np.bincount(cases[cases >= 0])).tolist():
                chosen = cases == case
                mine = rows[chosen]
                exact = self.repairs[case].coder.kernel.expand(
                    words, words, mine, *self._form(case), picks[chosen], self.bits < 8
                )
                for cause, confirmed in sort(self.groups, words, mine[exact]):
                    good[confirmed] = cause == case
            rows = rows[good[rows]]
        return words, good


def _too_many_steps() -> LimitError:
    return LimitError(f"a word takes more than {limits.STEPS:,} steps, which is the limit")
