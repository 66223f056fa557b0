"""Reads as they come in. Exact ones are claimed at once, and the rest wait for the later stages."""

import collections
import itertools
import operator
from collections.abc import Sequence

import numpy as np

from ...bits.arrays import Numbers
from ...sequences.reader import Record
from ..choice import real
from ._loops import all_coded, stock, unused
from .cluster import Cluster
from .cut import Cut, Joints, by_copies, roomy
from .locate import Locator
from .mates import Mates
from .pair import Merger, Pair
from .reads import Read, coded, joined

LONGEST = 10_000  # bases beside the word, in a read that may join a cluster
FIRST = 1 << 13  # reads that are kept whatever their primers, to name those in an error


class Intake:
    """Of the reads, `kept` may have the primers, `exact` were so, and `paired` were merged. One
    that holds several oligos counts for each, and `extra` is how many that adds."""

    def __init__(self, locator: Locator, n: int) -> None:
        self._locator, self._n, self.mates = locator, n, Mates(n, Merger(n, self._oligos_in))
        self._longest, self._joints = n + min(LONGEST, n + 200), Joints(n, locator.flanks)
        self.backlog: dict[str | bytes, Read] = {}
        self.uncut: list[Read] = []  # stretches that have room for several oligos
        self.long: list[Read] = []  # the reads that were cut, in case that split an exact oligo
        self.first: list[bytes] = []
        self.bare = False  # whether most reads are pieces with no primer to show where the word is
        self.exact = self.kept = self.paired = self.extra = self._noisy_pairs = 0

    @property
    def noisy(self) -> float:
        """The share of the reads that have errors. A lone mate does not tell."""
        noisy = self._noisy_pairs if self.paired else max(0, self.kept - self.exact)
        return noisy / max(noisy + self.exact, 1)

    def _oligos_in(self, reads: list[bytes]) -> int:
        if 2 * self.exact > self.kept and not self.paired:
            return 0  # the reads are good as they are, so no trial is worth its time
        return sum(pool.oligos for pool in real(self._locator.aside(reads)))

    def covers(self, read: Read) -> bool:
        """Whether a read is likely to span its oligo, so that its errors can be counted."""
        return (read.merged or not self.paired) and 10 * read.bases.count(0) < self._n

    def usable(self) -> list[Read]:
        return unused(self.backlog.values(), 0.6 * self._n, self._longest)

    def add(self, records: list[Record]) -> None:
        counts = collections.Counter(map(operator.itemgetter(2), records))
        data, edges = all_coded(sequences := list(counts))
        copies = np.fromiter(counts.values(), np.int64, len(counts))
        wanted = np.flatnonzero(self._locator.wanted(data, edges))
        left = self._locator.exact(data, edges, copies, wanted)
        self.kept += int(copies[wanted].sum())
        self.exact += int(copies[wanted].sum() - copies[left].sum())
        if len(left) or len(wanted) < len(copies):
            long = (sequence for sequence in sequences if len(sequence) >= self._n)
            self.first += map(coded, itertools.islice(long, FIRST - len(self.first)))
        long_ones = wanted[np.diff(edges)[wanted] >= roomy(self._n)]
        fresh = {k: sequences[k] for k in long_ones.tolist() if sequences[k] not in self.backlog}
        for k in np.setdiff1d(long_ones, left).tolist() if fresh else ():
            if edges[k + 1] - edges[k] >= 2 * self._n:
                read = Read(data[edges[k] : edges[k + 1]], 1, hit=True)
                self.backlog.setdefault(sequences[k], read)
        if len(left) < len(sequences):
            open_ = {sequences[k] for k in left.tolist()}
            records = [record for record in records if record[2] in open_] if open_ else []
        self._add_open(records)
        if long_reads := [key for key in fresh.values() if key in self.backlog]:
            self._cut(long_reads)

    def _add_open(self, records: Sequence[Record]) -> None:
        records, pasted = self.mates.merger.unpasted(records)
        stock(self.backlog, records, 0.6 * self._n)
        self._add_pairs(pasted, [1] * len(pasted), records=1)
        pairs, repeats = self.mates.paired(records), self.mates.repeats()
        self._add_pairs([*pairs, *repeats], [1] * len(pairs) + [*repeats.values()], records=2)

    def _add_pairs(self, pairs: list[Pair], copies: list[int], records: int) -> None:
        """Each pair came as that many `records`."""
        merged, replaced = [], []
        for pair, count, (read, instead) in zip(
            pairs, copies, self.mates.merger.merged(pairs), strict=True
        ):
            if read:
                merged.append(read)
                replaced.append(records * count if instead or records == 1 else 0)
                for sequence, _ in pair if instead else ():
                    if mate := self.backlog.get(sequence):
                        mate.copies -= 1
                        if mate.copies <= 0:
                            del self.backlog[sequence]
        if merged:
            mates = np.array(replaced, np.int64)
            self.paired += int(mates.sum())
            self._noisy_pairs += int(mates[self._add_made(merged, mates)].sum())

    def _add_made(self, reads: list[bytes], copies: Numbers) -> Numbers:
        """Take reads that stand for that many of those kept. Return which are not exact."""
        data, edges = joined(reads)
        wanted = self._locator.wanted(data, edges)
        left = self._locator.exact(data, edges, np.maximum(copies, 1), np.flatnonzero(wanted))
        self.first += reads[: FIRST - len(self.first)]
        self.kept -= int(copies[~wanted].sum())
        self.exact += int(copies[wanted].sum() - copies[left].sum())
        for k, count in zip(left.tolist(), np.maximum(copies[left], 1).tolist(), strict=True):
            self.backlog.setdefault(reads[k], Read(reads[k], 0, merged=True)).copies += count
        return left

    def _cut(self, keys: list[str]) -> None:
        """A read that can join a cluster as it is stays whole, unless it gives several pieces."""
        reads, cuts = [], []
        for key, (pieces, rest) in zip(
            keys, self._joints.cut([self.backlog[key].bases for key in keys]), strict=True
        ):
            read = self.backlog[key]
            if len(pieces) > 1 or len(read.bases) >= self._longest:
                self.long.append(self.backlog.pop(key))
                self.exact -= read.hit
                reads.append(read)
                cuts.append((pieces, rest))
            elif not pieces:
                self.uncut.append(Read(read.bases, read.copies, merged=False))
        self._add_cuts(reads, cuts)

    def _add_cuts(self, reads: list[Read], cuts: list[Cut]) -> None:
        made, copies = [], []
        for read, (pieces, rest) in zip(reads, cuts, strict=True):
            made += pieces
            copies += [read.copies] * len(pieces)
            self.uncut += [Read(stretch, read.copies, merged=True) for stretch in rest]
            room = len(pieces) + sum(len(stretch) // self._n for stretch in rest)
            more = (room - (len(read.bases) // self._n if read.merged else 1)) * read.copies
            self.kept, self.extra = self.kept + more, self.extra + more
        if made:
            self._add_made(made, np.array(copies, np.int64))

    def tiles(self) -> list[Cluster]:
        """Cut the stretches that show no primers, and return the tiles of those that run on."""
        stretches, self.uncut = self.uncut, []
        reads, cuts, tiles = [], [], []
        found = by_copies([read.bases for read in stretches], self._n) if stretches else ()
        for read, (cut, own) in zip(stretches, found, strict=True):
            tiles += own
            if read.merged or len(cut[0]) > 1:
                reads.append(read)
                cuts.append(cut)
        whole = {read.bases for read in reads if not read.merged}
        for key in [k for k, r in self.backlog.items() if r.bases in whole] if whole else ():
            self.long.append(self.backlog.pop(key))
        if cuts:
            self.bare = sum(len(pieces) for pieces, _ in cuts) > len(self.backlog)
        self._add_cuts(reads, cuts)
        return tiles
