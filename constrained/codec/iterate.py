"""The paper's driver: while a word is invalid, compress it and mark it.

Why encoding stops: a step is one-to-one, and its output ends in a marker, which no fresh word
does. So the path from a fresh word can enter no cycle, and there are only so many words.

Why decoding stops: it takes a step back only if the encoder would have made that very step. That
is one-to-one too, and it starts from a valid word, which no step leaves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..constraints.alphabet import spell
from ..constraints.rule import Test
from ..errors import LimitError, PluginError
from ..models.arrays import Flags, Numbers, Symbols
from ..models.model import Coder
from .markers import FRESH, Markers

VALID, UNCOVERED = -1, -2


class Repair(NamedTuple):
    """A case, compiled."""

    plugin: str
    coder: Coder
    test: Test | None = None


class Group(NamedTuple):
    """A test, and the cases that repair the words which fail it."""

    plugin: str
    contains: Test
    repairs: Sequence[Repair]


def classify(groups: Sequence[Group], words: Symbols) -> Numbers:
    """The case that repairs each word: the first match in the first group that it fails."""
    cases, number = np.full(len(words), VALID), 0
    for group in groups:
        waiting = ~group.contains(words) & (cases == VALID)
        cases[waiting] = UNCOVERED
        for repair in group.repairs:
            if waiting.any():
                taken = waiting & repair.test(words) if repair.test else waiting
                cases[taken] = number
                waiting = waiting & ~taken
            number += 1
    return cases


class Iterate:
    name = "iterate"

    def __init__(self, groups: Sequence[Group], markers: Markers, n: int, alphabet: str) -> None:
        self.groups, self.markers, self.n, self.alphabet = groups, markers, n, alphabet
        self.repairs = [repair for group in groups for repair in group.repairs]
        self.message_length, self.message_radix = n - markers.redundancy, len(alphabet)

    def fresh(self, messages: Symbols) -> Symbols:
        words = np.zeros((len(messages), self.n), np.uint8)
        words[:, : self.message_length] = messages
        return words

    def rounds(self, words: Symbols) -> Iterator[Numbers]:
        """Repair fresh words in place. After each round, yield the rows that took a step."""
        rows, active = np.arange(len(words)), words
        for step in range(limits.STEPS + 1):
            cases = classify(self.groups, active)
            if (cases == UNCOVERED).any():
                word = active[cases == UNCOVERED][:1]
                plugin = next(g.plugin for g in self.groups if not g.contains(word)[0])
                raise self._fault(plugin, "none of its cases covers the invalid word", word)
            present = np.flatnonzero(np.bincount(cases + 1)[1:])
            if not present.size:
                return
            if step == limits.STEPS:
                break
            for case in present.tolist():
                mine = cases == case
                self._step(case, active[mine], words, rows[mine])
            rows = rows[cases != VALID]
            active = words[rows]
            yield rows
        raise _too_many_steps()

    def _step(self, case: int, invalid: Symbols, words: Symbols, rows: Numbers) -> None:
        repair, markers = self.repairs[case], self.markers
        bodies, picks, fits = repair.coder.kernel.compress(
            invalid, markers.q, self.n, markers.length, markers.picks[case]
        )
        if not fits.all():
            claim = "its model is less likely than it states to give the word"
            raise self._fault(repair.plugin, claim, invalid[~fits])
        words[rows, : -markers.length] = bodies
        words[rows, -markers.length :] = markers.suffixes(case, picks)

    def _fault(self, plugin: str, what: str, words: Symbols) -> PluginError:
        word = spell(words[:1], self.alphabet)[0]
        return PluginError(f"the plugin {plugin} is faulty: {what} {word:.300}")

    def encode(self, messages: Symbols) -> Symbols:
        words = self.fresh(messages)
        for _ in self.rounds(words):
            pass
        return words

    def decode(self, words: Symbols) -> tuple[Symbols, Flags]:
        """The messages, and which of the words are codewords."""
        markers, words = self.markers, words.copy()
        good = classify(self.groups, words) == VALID
        rows = np.flatnonzero(good)
        for step in range(limits.STEPS + 1):
            cases, picks = markers.owners(words[rows, -markers.length :])
            marked = cases != FRESH
            if not marked.any():
                return np.ascontiguousarray(words[:, : self.message_length]), good
            if step == limits.STEPS:
                break
            rows, cases, picks = rows[marked], cases[marked], picks[marked]
            good[rows] = False
            for case in np.flatnonzero(np.bincount(cases[cases >= 0])).tolist():
                mine = cases == case
                chosen = rows[mine]
                earlier, exact = self.repairs[case].coder.kernel.expand(
                    words[chosen, : -markers.length],
                    picks[mine],
                    markers.q,
                    markers.length,
                    markers.picks[case],
                )
                words[chosen] = earlier
                good[chosen] = exact & (classify(self.groups, earlier) == case)
            rows = rows[good[rows]]
        raise _too_many_steps()


def _too_many_steps() -> LimitError:
    return LimitError(f"a word takes more than {limits.STEPS:,} steps, which is the limit")
