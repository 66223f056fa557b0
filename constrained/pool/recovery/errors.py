"""What the reads of this run are like, learned from those whose oligo is known."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bits.arrays import Numbers
from ._loops import compare
from .reads import PLAIN, joined, turned

FLANK = 12  # bases on either side of a word that help to place it
SAMPLES = 1 << 11
GUESS = 0.002  # the rate of each kind of error, until some are seen. Lone reads can mend no more.
LEAN = 200  # bases that a guess is worth
WRONG, CHANGED, DELETED, INSERTED = slice(0, 64), slice(65, 68), slice(68, 84), slice(84, 85)
RATES = 85  # in the order that the compiled loops give
Sample = tuple[bytes, bytes, int]  # a word, a read of it, and the strand that the read is from


class Channel(NamedTuple):
    """The chances of each kind of error. Then the odds of each base, and of the read's end, at
    each distance from a word."""

    rates: NDArray[np.float32]
    flanks: NDArray[np.float32] | None


class Errors:
    def __init__(self) -> None:
        self.noisy: list[Sample] = []
        self.exact: list[Sample] = []  # these tell of flanks alone
        self._rough: list[Sample] = []
        self._trimmed = False
        self._learned: tuple[int, Channel, NDArray[np.float64]] | None = None

    def estimate(self, samples: list[Sample]) -> None:
        """Until an oligo is known, reads beside parts of their drafts give the rates."""
        self._rough, self._learned = samples, None

    def assume_trimmed(self) -> None:
        """Until samples show what lies around a word, take it that nothing does."""
        self._trimmed, self._learned = True, None

    def wants(self, exact: bool) -> int:
        """How many more samples of that kind."""
        return SAMPLES // 8 - len(self.exact) if exact else SAMPLES - len(self.noisy)

    def model(self) -> Channel:
        return self._learn()[1]

    def seen(self) -> NDArray[np.float64]:
        """Substitutions, deletions and insertions for each base of the noisy samples."""
        return self._learn()[2]

    def rough(self) -> float | None:
        """The errors for each base of the reads that lay beside their drafts, if any did."""
        if not self._rough:
            return None
        counts, chances = aligned(self._rough)[3][1:]
        return float(
            sum(counts[k].sum() for k in (WRONG, DELETED, INSERTED)) / chances[DELETED].sum()
        )

    def _learn(self) -> tuple[int, Channel, NDArray[np.float64]]:
        size = len(self.noisy) + len(self.exact)
        if self._learned and self._learned[0] == size:
            return self._learned
        around = np.zeros((2, 2, FLANK, 5))
        _tally(self.exact, around)
        counts, chances = _tally(self.noisy, around)
        errors = np.array([counts[kind].sum() for kind in (WRONG, DELETED, INSERTED)])
        seen = errors / max(chances[DELETED].sum(), 1)
        if not self.noisy:
            counts, chances = _tally(self._rough, around.copy())
        if assumed := self._trimmed and size < 8:
            around[:, :, 0, 4] += 100
        around += [2, 2, 2, 2, 0.5]
        odds = around / around.sum(axis=3, keepdims=True) * [4, 4, 4, 4, 1]
        flanks = odds.astype(np.float32).ravel() if size >= 8 or assumed else None
        self._learned = size, Channel(_rates(counts, chances), flanks), seen
        return self._learned


def _rates(counts: Numbers, chances: Numbers) -> NDArray[np.float32]:
    """Where there is little to go on, each rate leans on that of its whole kind."""
    rates, bases = np.zeros(RATES), chances[DELETED].sum()
    wrong, deleted, inserted = (
        (counts[kind].sum() + LEAN * GUESS) / (bases + LEAN) for kind in (WRONG, DELETED, INSERTED)
    )
    stated = 10 ** (-np.arange(64) / 10) + wrong / 4
    stated[PLAIN] = wrong
    rates[WRONG] = np.minimum((counts[WRONG] + LEAN * stated) / (chances[WRONG] + LEAN), 0.75)
    changes = counts[CHANGED] + LEAN / 10
    rates[CHANGED] = changes / changes.sum()
    share = np.minimum((counts[DELETED] + LEAN * deleted) / (chances[DELETED] + LEAN), 0.3)
    rates[DELETED] = share * (1 - share[-1]) / (1 - share)
    rates[INSERTED] = min(inserted, 0.3)
    return rates.astype(np.float32)


def aligned(
    samples: list[Sample],
) -> tuple[bytes, Numbers, Numbers, tuple[Numbers, Numbers, Numbers]]:
    """The reads joined, their edges and strands, and what `compare` makes of each and its word."""
    words = b"".join(turned(word) if strand else word for word, _, strand in samples)
    data, edges = joined([read for _, read, _ in samples])
    rows = np.frombuffer(words, np.uint8).reshape(len(samples), -1)
    return data, edges, np.array([s for _, _, s in samples], np.int64), compare(rows, data, edges)


def _tally(samples: list[Sample], around: NDArray[np.float64]) -> tuple[Numbers, Numbers]:
    """Count what lies around each word in its read, and return the counts of the errors."""
    if not samples:
        return np.zeros(RATES, np.int64), np.zeros(RATES, np.int64)
    data, edges, strands, (ends, counts, chances) = aligned(samples)
    bases = np.frombuffer(data, np.uint8)
    steps, lengths = np.arange(FLANK, dtype=np.int64), np.diff(edges)[:, None]
    for side, places in enumerate([ends[:, :1] - 1 - steps, ends[:, 1:] + steps]):
        found = bases.take(edges[:-1, None] + places, mode="clip")
        end = (places == -1) | (places == lengths)
        rows, columns = np.nonzero(end | ((places >= 0) & (places < lengths) & (found > 3)))
        np.add.at(
            around[side], (strands[rows], columns, np.where(end, 4, found & 3)[rows, columns]), 1
        )
    return counts, chances
