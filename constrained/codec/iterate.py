"""The paper's driver: while a word is invalid, compress it and mark it.

Why encoding stops: a step is one-to-one, and its output ends in a marker, which no fresh word
does. So the path from a fresh word can enter no cycle, and there are only so many words.

Why decoding stops: it takes a step back only if the encoder would have made that very step. That
is one-to-one too, and it starts from a valid word, which no step leaves.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..bits._symbols import pack, sort_endings, unpack, write_endings
from ..bits.arrays import Flags, Numbers, Packed, Symbols
from ..constraints.alphabet import spell
from ..constraints.guard import faulty
from ..constraints.part import Part
from ..errors import LimitError
from ..models.model import Coder
from .engine import Engine, noise
from .exact import valid_room
from .markers import Markers
from .probe import Probe, on_packed
from .report import limit, probed

CASES = 8  # that the fingerprint tries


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
    bare: bool = False  # whether the plugin gave nothing but the test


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


class Iterate(Engine):
    """A message filled up with zeros is its own fresh word. At q=2 and q=4 the words stay packed,
    and counts sieve out the few that need repair. Otherwise a symbol takes a byte."""

    name = "iterate"
    first_step = 0

    def __init__(self, groups: Sequence[Group], markers: Markers, parts: Sequence[Part]) -> None:
        super().__init__(parts, parts[0].n - markers.redundancy, parts[0].q)
        self.markers, self.redundancy, self.tested = markers, markers.redundancy, parts
        self.letters = parts[0].alphabet
        self.bits = self.symbol_bits if self.q in (2, 4) else 8  # that a symbol takes in `rounds`
        self.groups = list(map(self._for_packed, groups)) if self.bits < 8 else groups
        self.repairs = [repair for group in self.groups for repair in group.repairs]

    def _for_packed(self, group: Group) -> Group:
        form = self.bits, self.n
        repairs = [r._replace(test=r.test and on_packed(r.test, *form)) for r in group.repairs]
        return group._replace(contains=on_packed(group.contains, *form), repairs=repairs)

    def _batches(self, rows: Packed) -> Iterator[tuple[slice, Symbols, Flags | bool]]:
        """The rows as the driver takes them, to change in place, and which are spelled right."""
        if self.bits < 8:
            yield slice(None), rows, True
            return
        for some in self.slices(len(rows)):
            words, spelled = self.unpacked(rows[some])
            yield some, words, spelled
            rows[some] = pack(words, self.symbol_bits, self.width)

    def rounds(self, words: Symbols) -> Iterator[Numbers]:
        """Repair fresh words in place. After each round, yield the rows that took a step.

        A word stays invalid only if it fails a test that has no cases at all. See detour.py.
        """
        rows = np.arange(len(words), dtype=np.int64)
        for step in itertools.count():
            found = sort(self.groups, words, rows)
            invalid = [(c, mine) for c, mine in found if not (isinstance(c, Group) and c.bare)]
            if not invalid:
                return
            if step == limits.STEPS:
                raise _too_many_steps()
            for case, mine in invalid:
                if isinstance(case, Group):
                    word = spell(unpack(words[mine[:1]], self.bits, self.n), self.letters)[0]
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

    def encode(self, rows: Packed) -> None:
        for _, words, _ in self._batches(rows):
            for _ in self.rounds(words):
                pass

    def steps(self, rows: Packed) -> Numbers:
        steps = np.zeros(len(rows), np.int64)
        for some, words, _ in self._batches(rows):
            for moved in self.rounds(words):
                steps[some][moved] += 1
        return steps

    def trace(self, row: Packed) -> Symbols:
        _, word, _ = next(self._batches(row))
        path = [word.copy(), *(word.copy() for _ in self.rounds(word))]
        return unpack(np.concatenate(path), self.bits, self.n)

    def decode(self, rows: Packed) -> Flags:
        good = np.empty(len(rows), np.bool_)
        for some, words, spelled in self._batches(rows):
            good[some] = self._undo(words) & spelled
        return good

    def _undo(self, words: Symbols) -> Flags:
        """Turn codewords into fresh words, in place, and tell which words were codewords."""
        good, rows = np.zeros(len(words), np.bool_), np.arange(len(words), dtype=np.int64)
        for group in self.groups:
            rows = rows[group.contains(words, rows)]
        ending = *self._ending(), self.markers.redundancy, self.markers.table
        for step in itertools.count():
            marked = sort_endings(words, rows, *ending, good)
            if not marked:
                break
            if step == limits.STEPS:
                raise _too_many_steps()
            undone = [rows[:0]]
            for case, mine, picks in marked:
                kernel = self.repairs[case].coder.kernel
                exact = kernel.expand(words, words, mine, *self._form(case), picks, self.bits < 8)
                causes = sort(self.groups, words, mine[exact])
                undone += [confirmed for cause, confirmed in causes if cause == case]
            rows = np.concatenate(undone)
        return good

    def fingerprint(self) -> int:
        ends = [end for owned in self.markers.spans for s in owned for end in (s.start, s.stop)]
        coders = [repair.coder for repair in self.repairs[:CASES]]
        return self.digest([self.markers.length, *ends], *probed(self.parts, coders, self.q))

    def describe(self) -> dict[str, Any]:
        slack = float(1 - sum(repair.coder.need for repair in self.repairs))
        fresh = noise(max(8, int(slack * (1 << 23) / max(self.n, 512))), self.n, self.q)
        fresh[:, self.message_length :] = 0
        steps = self.steps(pack(fresh, self.symbol_bits, self.width))
        return limit(self.parts, valid_room(self.parts)) | {
            "mean_steps": round(float(steps.mean()), 3),
            "cases": [self._case(case) for case in range(len(self.repairs))],
        }

    def _case(self, case: int) -> dict[str, Any]:
        repair, markers = self.repairs[case], self.markers
        shown = markers.suffixes(case, np.arange(min(8, markers.picks[case]))).astype(np.uint8)
        return {
            "constraint": repair.plugin,
            "model": repair.coder.kind,
            "need": float(repair.coder.need),
            "owns": float(markers.share(case)),
            "marker_count": markers.picks[case],
            "markers": spell(shown, self.letters),
        }


def _too_many_steps() -> LimitError:
    return LimitError(f"a word takes more than {limits.STEPS:,} steps, which is the limit")
