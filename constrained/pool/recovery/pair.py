"""Mates become one read.

The oligos of a pool have one length, so mates overlap alike. That settles the pairs whose overlap
is too short or too noisy to speak for itself, and those that just meet. A sequencer's mates face
each other. Tools turn one round, or paste the two together, and the overlap shows that too.
Where it is too short to, each way is tried on a sample, and the one that gives oligos is kept.
"""

import collections
import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...bits.arrays import Numbers
from ...sequences.reader import Record
from ._loops import folds, merge, overlaps, seeds
from .reads import coded, joined, turned

EVIDENT = 12  # log odds from which an overlap is believed
USUAL = 10  # those that the usual span starts with
BATCH = 1 << 11
SAMPLE = 48  # pairs or reads that show how the mates of a batch lie
TRIAL, TRIALS = 256, 3  # pairs that are tried each way, and how often
LONGEST = 1500  # bases of two mates in one record
TURNS = (False, False), (False, True), (True, False), (True, True)  # that make mates face
_SPACER = re.compile("N{4,}", re.IGNORECASE)
Mate = tuple[str, str]  # a sequence and its quality
Pair = tuple[Mate, Mate]


class Merger:
    """How the mates of a run lie. `oligos_in` counts those that some reads hold exactly."""

    def __init__(self, n: int, oligos_in: Callable[[list[bytes]], int]) -> None:
        self._n, self._oligos_in = n, oligos_in
        self._turns: int | None = None  # which of the TURNS a trial has proved
        self._halved: set[int] = set()  # the shapes of record that one has proved to be two mates
        self._trials = collections.Counter[str]()
        self._scores = np.zeros(0)  # for each span: the sum over all pairs
        self.pairs = self._evident = 0  # those seen, and those that overlap at the usual span

    @property
    def overlap(self) -> bool:
        """Whether most pairs do. Reads that only share a name do not."""
        return 2 * self._evident > self.pairs

    def unpasted(self, records: Sequence[Record]) -> tuple[Sequence[Record], list[Pair]]:
        """The records that are one read, and the pairs that the others are. A noisy read may
        overlap itself by chance, but the pairs of a run agree on their span."""
        sample = records[:: len(records) // SAMPLE + 1]
        found = self._folds(sample)
        spans = found[found[:, 0] >= EVIDENT + 4, 3]
        span = int(np.median(spans)) if len(spans) else 0
        agreed = (abs(spans - span) <= 2).sum() >= max(2, len(sample) / 5)
        if not (span >= self._n and agreed and _varied(sample, found)):
            return self._halving(records)
        whole, pairs = [], []
        for record, (odds, stop, start, own) in zip(
            records, self._folds(records).tolist(), strict=True
        ):
            _, _, sequence, quality, _ = record
            if odds < EVIDENT or abs(own - span) > 24:
                whole.append(record)
                continue
            if start - stop <= 3:  # the ends of an overlap are known only roughly
                half = len(sequence) // 2
                stop = start = half if abs(stop - half) <= 8 else stop + np.clip(own - span, -4, 4)
            pairs.append(((sequence[:stop], quality[:stop]), (sequence[start:], quality[start:])))
        return whole, pairs

    def _halving(self, records: Sequence[Record]) -> tuple[Sequence[Record], list[Pair]]:
        """Mates that barely overlap can be parted only at a spacer, or if they have one length."""
        sample = records[:: len(records) // TRIAL + 1]
        for shape, count in collections.Counter(map(_shape, sample)).most_common(1):
            usual = 2 * count > max(len(sample), 8) and (not shape or self._n <= shape <= LONGEST)
            if usual and shape not in self._halved:
                mates = [coded(*mate) for record in sample for mate in _halves(record)]
                if self._proved(mates, "pasted", [coded(record[2]) for record in sample]):
                    self._halved.add(shape)
        if not self._halved:
            return records, []
        whole = [record for record in records if _shape(record) not in self._halved]
        return whole, [_halves(record) for record in records if _shape(record) in self._halved]

    def _proved(self, mates: list[bytes], kind: str, whole: list[bytes]) -> bool:
        """Merge some pairs in each way, and keep the one that gives most oligos, if that is more
        than the reads give `whole`."""
        self._trials[kind] += 1
        if self._trials[kind] > TRIALS:
            return False
        counts = []
        for turns in TURNS:
            facing = [turned(mate) if turns[k % 2] else mate for k, mate in enumerate(mates)]
            sums = np.clip(overlaps(*joined(facing)), -2, 20).sum(axis=0)[self._n :]
            span = self._n + int(sums.argmax()) if len(sums) else math.inf
            pairs = zip(facing[::2], facing[1::2], strict=True)
            reads = [merge(a, b, int(span)) for a, b in pairs if len(a) + len(b) >= span]
            counts.append(self._oligos_in(reads))
        if proved := max(counts) > 2 * self._oligos_in(whole):
            self._turns = counts.index(max(counts))
        return proved

    def _folds(self, records: Sequence[Record]) -> Numbers:
        least, most = self._n + EVIDENT, min(LONGEST, 2 * self._n + 120)
        return folds(*joined([coded(r[2]) if least < len(r[2]) <= most else b"" for r in records]))

    def merged(self, pairs: list[Pair]) -> Iterator[tuple[bytes | None, bool]]:
        """Each pair as one read, if it makes one, and whether that can take the mates' place."""
        for start in range(0, len(pairs), BATCH):
            mates = self._facing([coded(*m) for pair in pairs[start : start + BATCH] for m in pair])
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

    def _facing(self, mates: list[bytes]) -> list[bytes]:
        """The mates, turned to face each other. A pair lies as most do, or as it shows."""
        step = len(mates) // (2 * SAMPLE) + 1
        sample = [mates[at + k] for at in range(0, len(mates), 2 * step) for k in (0, 1)]
        odds = np.array([self._odds(sample, turns) for turns in TURNS])
        totals = np.clip(odds, 0, 20).sum(axis=1).max(axis=1)
        chance = 1.5 * totals[0] + EVIDENT / 2 * odds.shape[1]  # primers may match a little
        if self._turns is None and totals.max() < EVIDENT * odds.shape[1]:
            self._proved(mates[: 2 * TRIAL], "paired", mates[: 2 * TRIAL])
        usual = int(totals.argmax()) if totals.max() > chance else 0
        usual = usual if self._turns is None else self._turns
        evident = odds.max(axis=2) >= EVIDENT + 4
        choices = np.full(len(mates) // 2, usual)
        if (evident.any(axis=0) & ~evident[usual]).any():
            best = np.array([self._odds(mates, turns).max(axis=1) for turns in TURNS])
            others = (best[usual] < EVIDENT) & (best.max(axis=0) >= EVIDENT + 4)
            choices[others] = best.argmax(axis=0)[others]
        turning = np.array(TURNS)[choices].ravel().tolist()
        return [turned(mate) if turn else mate for mate, turn in zip(mates, turning, strict=True)]

    def _odds(self, mates: list[bytes], turns: tuple[bool, bool]) -> NDArray[np.float32]:
        """Those of each span that could hold a word. Mates that are turned must gain by merging,
        or else they are two reads of one oligo that share a name."""
        data, edges = joined([turned(m) if turns[k % 2] else m for k, m in enumerate(mates)])
        scores, longer = overlaps(data, edges), np.diff(edges).reshape(-1, 2).max(axis=1)
        least = np.maximum(0.8 * self._n, (longer + 8) * any(turns))
        scores[np.arange(scores.shape[1]) <= least[:, None]] = 0
        return scores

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


def _varied(records: Sequence[Record], folded: Numbers) -> bool:
    """Whether the overlaps are bases of words. Primers between two oligos may repeat each other."""
    shared = [
        coded(record[2][max(0, span - len(record[2]) + start) : stop])
        for record, (odds, stop, start, span) in zip(records, folded.tolist(), strict=True)
        if odds >= EVIDENT
    ]
    found = seeds(*joined(shared), 8, True)
    counts = np.unique(found[found >= 0], return_counts=True)[1]
    return bool(2 * counts[counts > max(3, len(shared) / 4)].sum() < counts.sum())


def _shape(record: Record) -> int:
    """Its length, or 0 if it has a spacer."""
    return 0 if _SPACER.search(record[2]) else len(record[2])


def _halves(record: Record) -> Pair:
    _, _, sequence, quality, _ = record
    half = len(sequence) // 2
    spacer = _SPACER.search(sequence, half // 2, half + half // 2)
    stop, start = spacer.span() if spacer else (half, half)
    return (sequence[:stop], quality[:stop]), (sequence[start:], quality[start:])
