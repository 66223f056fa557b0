"""Mates become one read.

The oligos of a pool have one length, so mates overlap alike. That settles the pairs whose overlap
is too short or too noisy to speak for itself, and those that just meet.
"""

import collections
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ._loops import merge, overlaps
from .reads import coded, joined

DEPTH = 16  # mates that may wait for each oligo and strand
MOST_WAITING = 1 << 22
EVIDENT = 12  # log odds from which an overlap is believed
USUAL = 10  # those that the usual span starts with
BATCH = 1 << 11
_MATE = re.compile(r"(?:[/_.:-][Rr]|[/_])[12]$|(?<=\.[0-9])\.[12]$|(?<=[0-9]{2})\.[12]$")
Mate = tuple[str, str]  # a sequence and its quality
Pair = tuple[Mate, Mate]


class Mates:
    """Reads wait here under their names. A whole file may come before any of its mates, so only
    a few reads wait for each oligo. The rest still count, as repeats of a pair that is like them.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self._waiting: dict[str, Mate] = {}
        self._alike = collections.Counter[str]()
        self._twins: dict[str, Pair] = {}
        self._repeats = collections.Counter[Pair]()
        self._scores = np.zeros(0)  # for each span: the sum over all pairs
        self.pairs = self._evident = 0  # those seen, and those that overlap at the usual span

    @property
    def overlap(self) -> bool:
        """Whether most pairs do. Reads that only share a name do not."""
        return 2 * self._evident > self.pairs

    @property
    def awaited(self) -> bool:
        """Whether more mates may be to come than have come."""
        return len(self._waiting) > self.pairs

    def mate(self, title: str, sequence: str, quality: str) -> Mate | None:
        """The earlier read of that name. If there is none, this one waits."""
        words = title[1:].split(maxsplit=1)
        if not words or not 30 <= len(sequence) < self._n + 40:
            return None
        name = _MATE.sub("", words[0])
        key = _key(sequence)
        if first := self._waiting.pop(name, None):
            if self._alike[_key(first[0])] >= DEPTH:
                for each in key, _key(first[0]):
                    self._twins.setdefault(each, (first, (sequence, quality)))
            self._forget(first)
        elif self._alike[key] < DEPTH and len(self._waiting) < MOST_WAITING:
            self._waiting[name] = sequence, quality
            self._alike[key] += 1
        elif key in self._twins:
            self._repeats[self._twins[key]] += 1
        return first

    def repeats(self) -> dict[Pair, int]:
        """The pairs that stand for reads which were turned away since the last call."""
        repeats, self._repeats = self._repeats, collections.Counter()
        return repeats

    def prune(self, most: int) -> None:
        """The earliest mates stay, since theirs are the next to come."""
        while len(self._waiting) > most:
            self._forget(self._waiting.popitem()[1])

    def _forget(self, mate: Mate) -> None:
        self._alike[key := _key(mate[0])] -= 1
        if not self._alike[key]:
            del self._alike[key]

    def merged(self, pairs: list[Pair]) -> Iterator[tuple[bytes | None, bool]]:
        """Each pair as one read, if it makes one, and whether that can take the mates' place."""
        for start in range(0, len(pairs), BATCH):
            mates = [coded(*mate) for pair in pairs[start : start + BATCH] for mate in pair]
            data, edges = joined(mates)
            scores, sizes = overlaps(data, edges), np.diff(edges).reshape(-1, 2)
            usual = self._usual(scores)
            self.pairs += len(scores)
            self._evident += int((scores[:, usual] >= EVIDENT).sum())
            bonus = np.maximum(0, USUAL - 3 * abs(np.arange(scores.shape[1]) - usual))
            short = sizes.max(axis=1) < 0.8 * self._n  # neither is an oligo by itself
            trusted = short | self.overlap
            scores[trusted] += bonus
            best = scores.argmax(axis=1)
            good = (short | (scores.max(axis=1) >= EVIDENT)) & (best > 0.8 * self._n)
            for k, span in enumerate(best.tolist()):
                yield merge(mates[2 * k], mates[2 * k + 1], span) if good[k] else None, trusted[k]

    def _usual(self, scores: NDArray[np.float32]) -> int:
        sums = np.clip(scores, -2, 20).sum(axis=0, dtype=np.float64)
        size = max(len(sums), len(self._scores))
        self._scores = sum(
            (
                np.pad(part, (0, size - len(part)), "edge")
                for part in (sums, self._scores)
                if len(part)
            ),
            np.zeros(size),
        )
        shortest = min(self._n, size - 1)
        return shortest + int(self._scores[shortest:].argmax())


def _key(sequence: str) -> str:
    """Bases from beyond any primer, which the reads of one oligo and strand share."""
    middle = len(sequence) // 2
    return sequence[middle : middle + 12]
