"""Reads as they come in. Exact ones are claimed at once, and the rest wait for the later stages."""

import collections
import itertools
from collections.abc import Sequence

import numpy as np

from ...sequences.reader import Record
from .locate import Locator
from .pair import Mates, Pair
from .reads import Read, coded, edges_of, joined

LONGEST = 10_000  # bases of a read that may join a cluster
FIRST = 1 << 13  # reads that are kept whatever their primers, to name those in an error


def longest(n: int) -> int:
    return min(LONGEST, 2 * n + 200)


class Intake:
    """Of the reads, `kept` may have the primers, `exact` were so, and `paired` were merged."""

    def __init__(self, locator: Locator, n: int) -> None:
        self._locator, self._n, self.mates = locator, n, Mates(n)
        self.backlog: dict[str | bytes, Read] = {}
        self.first: list[bytes] = []
        self.exact = self.kept = self.paired = self._noisy_pairs = 0

    @property
    def noisy(self) -> float:
        """The share of the reads that have errors. A lone mate does not tell."""
        noisy = self._noisy_pairs if self.paired else self.kept - self.exact
        return noisy / max(noisy + self.exact, 1)

    def covers(self, read: Read) -> bool:
        """Whether a read is likely to span its oligo, so that its errors can be counted."""
        return read.merged or not self.paired

    def usable(self) -> list[Read]:
        least, most = 0.6 * self._n, longest(self._n)
        reads = self.backlog.values()
        return [r for r in reads if r.copies and not r.hit and least < len(r.bases) < most]

    def add(self, records: Sequence[Record]) -> None:
        counts = collections.Counter([record[2] for record in records])
        sequences = list(counts)
        data, edges = coded("".join(sequences)), edges_of(sequences)
        copies = np.fromiter(counts.values(), np.int64, len(counts))
        wanted = np.flatnonzero(self._locator.wanted(data, edges))
        left = self._locator.exact(data, edges, copies, wanted)
        self.kept += int(copies[wanted].sum())
        self.exact += int(copies[wanted].sum() - copies[left].sum())
        if len(left) or len(wanted) < len(copies):
            long = (sequence for sequence in sequences if len(sequence) >= self._n)
            self.first += map(coded, itertools.islice(long, FIRST - len(self.first)))
        roomy = wanted[np.diff(edges)[wanted] >= 2 * self._n]
        for k in np.setdiff1d(roomy, left).tolist() if len(roomy) else ():
            self.backlog.setdefault(sequences[k], Read(data[edges[k] : edges[k + 1]], 1, hit=True))
        open_ = {sequences[k] for k in left.tolist()}
        pairs: list[Pair] = []
        for _, title, sequence, quality, _ in records if open_ else ():
            if sequence in open_:
                if first := self.mates.mate(title, sequence, quality):
                    pairs.append((first, (sequence, quality)))
                self._keep(sequence, quality, 1)
        repeats = self.mates.repeats()
        self._add_pairs([*pairs, *repeats], [1] * len(pairs) + [*repeats.values()])

    def _keep(self, sequence: str | bytes, quality: str, copies: int) -> None:
        if read := self.backlog.get(sequence):
            read.copies += copies
        elif isinstance(sequence, bytes):
            self.backlog[sequence] = Read(sequence, copies, merged=True)
        elif len(sequence) >= 0.6 * self._n:
            self.backlog[sequence] = Read(coded(sequence, quality), copies)

    def _add_pairs(self, pairs: list[Pair], copies: list[int]) -> None:
        merged, replaced = [], []
        for pair, count, (read, instead) in zip(
            pairs, copies, self.mates.merged(pairs), strict=True
        ):
            if read:
                merged.append(read)
                replaced.append(2 * count if instead else 0)
                for sequence, _ in pair if instead else ():
                    if mate := self.backlog.get(sequence):
                        mate.copies -= 1
                        if mate.copies <= 0:
                            del self.backlog[sequence]
        if not merged:
            return
        data, edges = joined(merged)
        mates, wanted = np.array(replaced, np.int64), self._locator.wanted(data, edges)
        left = self._locator.exact(data, edges, np.maximum(mates, 1), np.flatnonzero(wanted))
        self.first += merged[: FIRST - len(self.first)]
        self.kept -= int(mates[~wanted].sum())
        self.paired += int(mates.sum())
        self.exact += int(mates[wanted].sum() - mates[left].sum())
        self._noisy_pairs += int(mates[left].sum())
        for k in left.tolist():
            self._keep(merged[k], "", replaced[k] or 1)
