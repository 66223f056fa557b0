"""Reads that hold several oligos, or several copies of one, are cut into pieces that hold one.

Primers and adapters are far commoner than the bases of any oligo, so a word lies in a gap between
common seeds. Where there are none, a word is a stretch whose copies all start and stop together.
Where the copies run on, as in a rolling circle, no place is known to be a word's start. There they
are stacked in tiles, each wide enough to hold a whole word wherever it starts.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ... import limits
from ...bits.arrays import Flags, Numbers
from ._loops import SeedIndex, seeds
from .cluster import Cluster, seed_size
from .reads import Read, joined, turned

SEED = 11  # bases of a common seed
SAMPLE = 1 << 19  # bases that show which seeds are common
REACH = 48  # bases of primers that a piece keeps on either side, at most
MARGIN = 8  # and of other bases
WITNESSES = 24  # of a tile
Cut = tuple[list[bytes], list[bytes]]  # the pieces of a read, and the stretches that are left


def roomy(n: int) -> int:
    """The length from which a read may hold more than one oligo."""
    return 9 * n // 5


class Joints:
    """The seeds of the given primers, and those that have been common in some reads."""

    def __init__(self, n: int, primers: Sequence[bytes] = ()) -> None:
        self._n, self._common = n, np.zeros(4**SEED + 1, np.bool_)  # the last stands for no seed
        self._common[seeds(*joined(primers), SEED, True)] = True
        self._common[-1] = False

    def learn(self, reads: Sequence[bytes]) -> None:
        data, edges = joined(reads[:: sum(map(len, reads)) // SAMPLE + 1])
        found = seeds(data, edges, SEED, True)
        found, counts = np.unique(found[found >= 0], return_counts=True)
        copies = np.maximum(np.diff(edges) / self._n, 1).sum()
        most = np.sort(counts)[-8:].min(initial=len(data))  # a run of one base is just one seed
        self._common[found[counts >= max(6, copies / 20, most / 5)]] = True

    def gaps(self, data: bytes, edges: Numbers) -> tuple[Numbers, Numbers]:
        """The starts and stops of the stretches between common seeds. A lone one is by chance."""
        common = self._common[seeds(data, edges, SEED, True)]
        marks = np.flatnonzero(common[:-1] & common[1:])
        starts = np.sort(np.concatenate([edges[:-1], marks + SEED + 1]))
        stops = np.sort(np.concatenate([edges[1:], marks]))
        return starts[starts < stops], stops[starts < stops]

    def cut(self, reads: Sequence[bytes]) -> Iterator[Cut]:
        self.learn(reads)
        n, step = self._n, SAMPLE * len(reads) // sum(map(len, reads)) + 1
        for first in range(0, len(reads), step):
            data, edges = joined(reads[first : first + step])
            words = np.stack(self.gaps(data, edges), axis=1)
            sizes = words[:, 1] - words[:, 0]
            fitting = (sizes >= 0.8 * n) & (sizes <= n + min(60, n // 2))
            inner = (sizes > SEED) & ~np.isin(words, edges).any(axis=1)
            by_chance = 3 * (fitting & inner).sum() < inner.sum()  # as in a pool of few oligos
            words = words[fitting & ~by_chance]
            groups = np.split(words, words[:, 0].searchsorted(edges[1:-1]))
            for read, start, own in zip(reads[first:], edges, groups, strict=False):
                yield _cut(read, (own - start).tolist(), REACH, n)


def _cut(read: bytes, words: list[list[int]], reach: int, n: int) -> Cut:
    """Neighbours share what lies between them. A short stretch that is left is a piece too."""
    stops, starts = [0, *(stop for _, stop in words)], [*(start for start, _ in words), len(read)]
    between = [start - stop for stop, start in zip(stops, starts, strict=True)]
    sides = [
        reach,
        *(min(reach, max(size, 0) // 2 + 3 * MARGIN // 2) for size in between[1:-1]),
        reach,
    ]
    pieces = [read[max(0, a - sides[k]) : b + sides[k + 1]] for k, (a, b) in enumerate(words)]
    rest: list[bytes] = []
    for stop, size in zip(stops, between, strict=True):
        if size >= 0.8 * n:
            stretch = read[max(0, stop - 2 * MARGIN) : stop + size + 2 * MARGIN]
            (pieces if size < roomy(n) else rest).append(stretch)
    return pieces, rest


def by_copies(reads: Sequence[bytes], n: int) -> Iterator[tuple[Cut, list[Cluster]]]:
    """Each read cut by its copies in all of them, and the tiles that it is the first to lie in."""
    data, edges = joined(reads)
    limits.claim(passing=10 * len(data))
    index = SeedIndex(data, edges, max(10, seed_size(len(data), 1 / 8)))
    tiled = np.zeros(len(data), np.bool_)  # the starts of words that some tile would hold
    for number, read in enumerate(reads):
        chains, first = index.copies(number, max(24, n // 4)), int(edges[number])
        words: list[list[int]] = []
        tiles: list[Cluster] = []
        for start, stop in _solid(chains[:, :2] - first, len(read), n):
            if stop - start >= roomy(n) - 3 * MARGIN:
                tiles += _tiles(data, chains, first + start, first + stop, tiled, n)
            elif stop - start >= n // 2:
                slack = max(0, n - (stop - start))
                words.append([max(0, start - slack // 2), stop + slack // 2])
        yield _cut(read, words, 2 * MARGIN, n), tiles


def _solid(spans: Numbers, size: int, n: int) -> list[list[int]]:
    """The stretches inside which there is no place that most of the copies nearby fail to cross."""
    steps = np.bincount(spans[:, 0] + MARGIN, None, size)
    depth = (steps - np.bincount(spans[:, 1] - MARGIN, None, size)).cumsum()
    deepest, width = np.pad(depth, n // 4), 1
    while width <= 2 * (n // 4):
        step = min(width, 2 * (n // 4) + 1 - width)
        deepest, width = np.maximum(deepest[:-step], deepest[step:]), width + step
    solid = (depth > 0) & (2 * depth >= deepest)
    ends = np.flatnonzero(np.diff(solid, prepend=False, append=False)).reshape(-1, 2)
    return list((ends + np.array([-MARGIN, MARGIN])).tolist())


def _tiles(
    data: bytes, chains: Numbers, start: int, stop: int, tiled: Flags, n: int
) -> Iterator[Cluster]:
    """A copy that fills only part of a tile is made up with N."""
    lowest, highest = max(start - 2 * MARGIN, int(chains[:, 0].min()) - MARGIN), stop + MARGIN
    for at in itertools.takewhile(lambda at: at + 0.9 * n < stop, range(max(lowest, 0), stop, n)):
        end = min(at + 2 * n + MARGIN, highest)
        shared = np.minimum(chains[:, 1], end) - np.maximum(chains[:, 0], at)
        best = [k for k in np.argsort(-shared)[: WITNESSES - 1] if shared[k] >= n // 4]
        if tiled[at : max(at + 1, min(at + n, stop - n + MARGIN))].mean() > 0.9 or not best:
            continue
        reads, again = [Read(data[at:end], 1)], 0
        for first, last, other, other_last in chains[best].tolist():
            low, high = max(first, at), min(last, end)
            slope, drift = (other_last - other) / (last - first), math.isqrt(last - first) // 3
            a, b = sorted(round(other + (place - first) * slope) for place in (low, high))
            bases = data[max(0, a - drift) : b + drift]
            bases = bytes(low - at) + (bases if slope > 0 else turned(bases)) + bytes(end - high)
            reads.append(Read(bases, 1))
            again += bool(tiled[a : max(a, b - n) + 1].all())
            tiled[a : max(a, b - n)] = True
        if 2 * again <= len(best):
            yield Cluster(reads, bytes(len(reads)), reads[0].bases, len(reads))
