"""The tests that the writer runs and the reader never does. A row that fails is passed over."""

import functools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..bits._symbols import unpack
from ..bits.arrays import Flags, Packed, Symbols
from ..codec.codec import Codec, core_of
from ..constraints.alphabet import DNA, Letters
from ..constraints.constraint import parts_of
from ..constraints.part import Part
from ..errors import InfeasibleError
from ..files.workers import Workers
from .inner import inner_of
from .oligo import to_messages
from .primers import flanks

SAMPLE = 64  # words that must pass before their share is trusted
MOST_TRIES = 1 << 8  # for each oligo
BATCH = 1 << 20  # bases in a job


class Screening:
    """Each test sees a word with some of the primers on either side.

    A primer is the lab's choice, so a pattern is shown too little of one to lie inside it. A
    pattern of any length is shown as much of them as does not hold it.
    """

    def __init__(self, codec: Codec, primers: tuple[str, str]) -> None:
        self.inner, self._arguments = inner_of(codec), (codec, primers)
        shaped = parts_of(self.inner.codec.constraint) if self.inner.codec else ()
        left, right = (np.frombuffer(Letters(DNA).read(f), np.uint8) for f in flanks(primers))
        parts = core_of(codec).parts
        self.screened = [part for part in parts if part.constraint not in shaped]
        self._tests = [(left[:0], part, right[:0]) for part in self.screened]
        for part in parts if any(primers) else ():
            with part.blamed():
                patterns = list(part.constraint.patterns())
            for banning, span in patterns:
                bound = functools.partial(Part, banning, alphabet=DNA)
                if span is None:
                    before, after = _harmless(bound, left, right)
                else:
                    before, after = left[max(0, len(left) - span + 1) :], right[: span - 1]
                self._tests.append((before, bound(len(before) + codec.n + len(after)), after))
        self._tests.sort(key=lambda test: test[1].slow)

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuilt, self._arguments

    def words(self, messages: Packed) -> tuple[Flags, Packed]:
        """Which messages have a word that passes, and those words."""
        rows = messages.copy()
        self.inner.encode(rows)
        passed = np.ones(len(rows), np.bool_)
        words = unpack(rows, 2, self.inner.n) if self._tests else rows
        for before, part, after in self._tests:
            left = words[passed]
            sides = [np.broadcast_to(side, (len(left), len(side))) for side in (before, after)]
            passed[passed] = part.contains(np.hstack([sides[0], left, sides[1]]))
        return passed, rows[passed]

    def spread(self, messages: Packed, workers: Workers) -> Iterator[tuple[Flags, Packed]]:
        """The same, a batch at a time, on the workers."""
        slow = any(part.slow for _, part, _ in self._tests)
        size = max(1, BATCH // self.inner.n)
        if slow:
            size = min(size, len(messages) // 32 + 1)
        starts = range(0, len(messages), size)
        return workers.map(Screening.words, ((self, messages[at : at + size]) for at in starts))

    def rate(self, workers: Workers) -> Fraction:
        """The share of words that pass, in a sample that is the same for every file."""
        passed = tried = 0
        while self._tests and passed < SAMPLE:
            if tried >= MOST_TRIES * (passed + 8):
                raise self.refusal(passed, tried)
            slots = np.arange(tried, max(2 * SAMPLE, tried * 3 // 2), dtype=np.int64)
            messages = to_messages(self.inner, np.zeros((len(slots), 0), np.uint8), slots)
            passed += sum(len(words) for _, words in self.spread(messages, workers))
            tried += len(slots)
        return Fraction(passed, tried) if tried else Fraction(1)

    @property
    def passes_all(self) -> bool:
        return not self._tests

    def refusal(self, passed: int, tried: int) -> InfeasibleError:
        names = " & ".join(dict.fromkeys(part.name for _, part, _ in self._tests))
        joins, way = "", "Loosen that, or use a smaller n"
        if any(self._arguments[1]):
            joins, way = " with these primers", "Use primers that end otherwise, or loosen that"
        return InfeasibleError(
            f"too few words keep {names:.300}{joins}: {passed:,} of {tried:,}, and a pool needs "
            f"1 in {MOST_TRIES}. {way}."
        )


@functools.lru_cache(2)
def _rebuilt(codec: Codec, primers: tuple[str, str]) -> Screening:
    return Screening(codec, primers)


def _harmless(
    bound: "functools.partial[Part]", left: Symbols, right: Symbols
) -> tuple[Symbols, Symbols]:
    """The inner ends of the primers, cut back until they do not break the rule by themselves."""

    def passes(bases: Symbols) -> bool:
        return not len(bases) or bool(bound(len(bases)).contains(bases[None].copy())[0])

    while not passes(left):
        left = left[1:]
    while not passes(right):
        right = right[:-1]
    return left, right
