"""The tests that the writer runs and the reader never does. A row that fails is passed over."""

import functools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..bits._symbols import unpack
from ..bits.arrays import Flags, Packed
from ..codec.codec import Codec, core_of
from ..constraints.constraint import parts_of
from ..constraints.syntax import conjunction
from ..errors import InfeasibleError
from ..files.workers import Workers
from .inner import inner_of
from .joins import Flanked, across_joins
from .oligo import to_messages

SAMPLE = 64  # words that must pass before their share is trusted
MOST_TRIES = 1 << 8  # for each oligo
BATCH = 1 << 20  # bases in a job


class Screening:
    """The constraints that the inner code does not keep, and those across the joins."""

    def __init__(self, codec: Codec, primers: tuple[str, str]) -> None:
        self.inner, self._arguments = inner_of(codec), (codec, primers)
        shaped = parts_of(self.inner.codec.constraint) if self.inner.codec else ()
        parts, none = core_of(codec).parts, np.zeros(0, np.uint8)
        self.screened = [part for part in parts if part.constraint not in shaped]
        self._tests = [Flanked(none, part, none) for part in self.screened]
        self._tests += across_joins(parts, codec.n, primers)
        self._tests.sort(key=lambda test: test.part.slow)

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuilt, self._arguments

    def words(self, messages: Packed) -> tuple[Flags, Packed]:
        """Which messages have a word that passes, and those words."""
        rows = messages.copy()
        self.inner.encode(rows)
        passed = np.ones(len(rows), np.bool_)
        words = unpack(rows, 2, self.inner.n) if self._tests else rows
        for test in self._tests:
            passed[passed] = test.contains(words[passed])
        return passed, rows[passed]

    def spread(self, messages: Packed, workers: Workers) -> Iterator[tuple[Flags, Packed]]:
        """The same, a batch at a time, on the workers."""
        slow = any(test.part.slow for test in self._tests)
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
        names = conjunction(test.part.name for test in self._tests)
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
