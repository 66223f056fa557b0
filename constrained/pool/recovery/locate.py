"""Finding the oligos that lie in reads with no error.

A read may be from either strand, and may hold primers and adapters of any length. But reads are
alike, so a few placements serve nearly all. A sample is searched at every place to learn them. A
placement is twice an offset, plus 1 for the other strand.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...bits._symbols import mix
from ...bits.arrays import Flags, Numbers, Packed, Symbols
from ...files.workers import Workers
from ..inner import Inner
from ..primers import REACH, flanks
from ..tube import EXACT, SURE, Claims, Pool, Tube, present
from ._loops import distances, windows
from .errors import Errors, Sample, aligned
from .reads import coded, joined, turned

SAMPLE = 1 << 14  # windows in one round of the search
JOB = 1 << 20  # bases of windows that a worker decodes
ROUND = 1 << 24  # and that are judged together
INNER = 40  # bases of a primer by which a single read is judged
PRIMED = 256
SCOUTS = 512  # reads that get every placement
WITNESSES = 5  # reads of a cluster that tell whether it has the primers
WORTH = 1 / 32  # the share of reads that a placement must serve


class Locator:
    """`primers` choose among files. `offsets` only say where to look first."""

    def __init__(
        self,
        tube: Tube,
        errors: Errors,
        workers: Workers,
        primers: tuple[str, str],
        offsets: tuple[int, int],
    ) -> None:
        self._tube, self._errors, self._workers, self._n = tube, errors, workers, tube.inner.n
        self._usual = list(dict.fromkeys([2 * offsets[0], 2 * offsets[1] + 1, 0, 1]))
        left, right = map(coded, flanks(primers))
        self.flanks = left[-INNER:], right[:INNER]
        self.choosing = any(primers)
        self.primed: list[bytes] = []  # some reads that hold a primer, and room for a word
        self.all_primed = 0

    def wanted(self, data: bytes, edges: Numbers) -> Flags:
        """Which reads may have the primers: they hold something like one, or are too short to."""
        sizes = [len(flank) for flank in self.flanks if flank]
        if not sizes:
            return np.ones(len(edges) - 1, np.bool_)
        nearest = np.min([_share(flank, data, edges) for flank in self.flanks if flank], axis=0)
        unknown = np.diff(np.flatnonzero(np.frombuffer(data, np.uint8) < 4).searchsorted(edges))
        long = np.diff(edges) >= self._n + min(sizes)
        primed = np.flatnonzero(long & (nearest <= 0.05))
        for k in primed[: PRIMED - len(self.primed)].tolist():
            read = data[edges[k] : edges[k + 1]]
            if len(sizes) < 2 or _share(b"".join(self.flanks), *joined([read])) > 0.2:  # no dimer
                self.primed.append(read)
        self.all_primed += len(primed)
        return np.asarray(~long | (nearest - unknown / min(sizes) <= 0.25))

    def aside(self, reads: list[bytes]) -> list[Pool]:
        """The pools that these reads alone show exactly, whatever their primers."""
        tube, every = Tube(self._tube.inner), np.arange(len(reads), dtype=np.int64)
        locator = Locator(tube, Errors(), self._workers, ("", ""), (0, 0))
        locator.exact(*joined(reads), np.ones_like(every), every)
        return tube.pools()

    def exact(self, data: bytes, edges: Numbers, copies: Numbers, reads: Numbers) -> Numbers:
        """Find most of these reads that are exact, and return the others.

        A read gets every placement that serves any of the first reads, even after one has passed,
        since that may be by chance.
        """
        choices = 2 * (np.diff(edges) - self._n + 1)
        done, searched = np.zeros((2, len(copies)), np.bool_)
        usual, self._usual, tried = self._usual, [], set(self._usual)
        order = reads[mix(reads.astype(np.uint64)).argsort()]  # any stretch is a fair sample
        order = order[(choices[order] > 0) & (choices[order] <= SAMPLE)]
        while True:
            hits, placements = self._sift(data, edges, copies, reads[~searched[reads]], usual)
            done[hits] = True
            counts = np.bincount(placements)
            self._usual += np.flatnonzero(counts > WORTH * done.sum()).tolist()
            order = order[~done[order]]
            sample, order = np.split(order, [choices[order].cumsum().searchsorted(SAMPLE) + 1])
            hits, placements = self.everywhere(data, edges, copies, sample)
            done[hits] = searched[sample] = True
            plenty = len(hits) > len(sample) / 3
            worth = np.bincount(placements) >= (1 if plenty else max(2, WORTH * len(sample)))
            usual = sorted(set(np.flatnonzero(worth).tolist()) - tried)
            if not (plenty or usual):
                return reads[~done[reads]]
            tried.update(usual)

    def _sift(
        self, data: bytes, edges: Numbers, copies: Numbers, reads: Numbers, usual: list[int]
    ) -> tuple[Numbers, Numbers]:
        """As `_try`, but a placement that serves no scout is left to the reads that fail."""
        placements = np.array(usual, np.int64)
        if len(reads) < 8 * SCOUTS:
            return self._try(data, edges, copies, reads, placements)
        scouts = reads[mix(reads.astype(np.uint64)).argpartition(SCOUTS)[:SCOUTS]]
        first = self._try(data, edges, copies, scouts, placements)
        serving = np.isin(placements, first[1]) | (2 * len(first[0]) < SCOUTS)
        reads = reads[~np.isin(reads, first[0])]  # a scout may have come before its pool was known
        second = self._try(data, edges, copies, reads, placements[serving])
        third = self._try(
            data, edges, copies, reads[~np.isin(reads, second[0])], placements[~serving]
        )
        hits, found = map(np.concatenate, zip(first, second, third, strict=True))
        return hits, found

    def _try(
        self, data: bytes, edges: Numbers, copies: Numbers, reads: Numbers, usual: Numbers
    ) -> tuple[Numbers, Numbers]:
        """Try these placements in each read. Return the reads and placements that passed."""
        rows, columns = np.nonzero(2 * (np.diff(edges)[reads, None] - self._n + 1) > usual)
        size = max(1, ROUND // self._n)
        sure = [
            self.sight(data, edges, copies, reads[rows[at:][:size]], usual[columns[at:][:size]])
            for at in range(0, len(rows) or 1, size)
        ]
        return reads[rows[np.concatenate(sure)]], usual[columns[np.concatenate(sure)]]

    def everywhere(
        self, data: bytes, edges: Numbers, copies: Numbers, reads: Numbers
    ) -> tuple[Numbers, Numbers]:
        """Search these reads at every place. Return the reads and placements of what was found."""
        choices = np.maximum(2 * (np.diff(edges)[reads] - self._n + 1), 0)
        stops, size = choices.cumsum(), max(1, ROUND // self._n)
        hits, found = [reads[:0]], [reads[:0]]
        for start in range(0, int(choices.sum()), size):
            numbers = np.arange(start, min(start + size, stops[-1]), dtype=np.int64)
            owners = stops.searchsorted(numbers, "right")
            some, placements = reads[owners], numbers - (stops - choices)[owners]
            sure = self.sight(data, edges, copies, some, placements)
            hits.append(some[sure])
            found.append(placements[sure])
        return np.concatenate(hits), np.concatenate(found)

    def sight(
        self, data: bytes, edges: Numbers, copies: Numbers, reads: Numbers, placements: Numbers
    ) -> Flags:
        """Claim the oligo at each read's placement, and tell where that is sure."""
        if not len(reads):
            return np.zeros(0, np.bool_)
        rows, messages = self._messages(data, 2 * edges[reads] + placements)
        good, claims = self._tube.judge(messages)
        rows = rows[good]
        if self.choosing:
            around = self._around(data, edges, reads[rows], placements[rows], reach=INNER + 2)
            ours = self._fitting(around)
            rows, claims = rows[ours], claims.where(ours)
        sure = np.zeros(len(reads), np.bool_)
        sure[rows] = self.claim(claims, reads[rows], copies, np.full(len(copies), EXACT))
        for colour in present(claims.colours[sure[rows]]):
            seen, mine = self._tube.flanks[colour], rows[sure[rows] & (claims.colours == colour)]
            flanked = np.diff(edges)[reads[mine]] > self._n
            seen.count(flanked, copies[reads[mine]])
            mine = mine[flanked]
            mine = mine[seen.wanted(placements[mine] % 2)]
            seen.add(self._around(data, edges, reads[mine], placements[mine]), placements[mine] % 2)
        for row in np.flatnonzero(sure)[: max(0, self._errors.wants(exact=True))].tolist():
            read, (at, strand) = (
                data[edges[reads[row]] : edges[reads[row] + 1]],
                divmod(int(placements[row]), 2),
            )
            if len(read) < 2 * self._n + 200:
                word = read[at : at + self._n]
                self._errors.exact.append((turned(word) if strand else word, read, strand))
        return sure

    def claim(self, claims: Claims, owners: Numbers, votes: Numbers, stages: Numbers) -> Flags:
        """Enter claims, with the votes and the stage of their owners, and tell which are sure."""
        sure = claims.odds >= SURE
        twice = np.bincount(owners)[owners] > 1  # one is wrong, and must lose a contest
        claims.odds[twice & sure] = SURE
        self._tube.add(claims._replace(votes=votes[owners] * sure, stages=stages[owners]))
        return sure

    def fits(self, groups: list[list[Sample]]) -> Flags:
        """Which words may lie between the primers, going by a few noisy reads of each."""
        if not (self.choosing and groups):
            return np.ones(len(groups), np.bool_)
        groups = [group[:WITNESSES] for group in groups]
        sizes = [len(group) for group in groups]
        fitting = self._fitting(self._beside([sample for group in groups for sample in group]))
        return 2 * np.bincount(np.repeat(np.arange(len(groups)), sizes), fitting) >= sizes

    def flanked(self, colour: int, samples: list[Sample]) -> None:
        """Learn a pool's primers from noisy reads of its words."""
        seen = self._tube.flanks[colour]
        seen.offered += len(samples)
        strands = np.array([strand for _, _, strand in samples], np.int64)
        if len(rows := seen.wanted(strands)):
            around = self._beside([samples[row] for row in rows])
            some = (around < 4).sum(axis=(1, 2)) > 2
            seen.count(some, np.ones_like(rows))
            seen.add(around[some], strands[rows[some]])

    def _beside(self, samples: list[Sample]) -> Symbols:
        data, edges, strands, (ends, _, _) = aligned(samples)
        placements = 2 * ends[:, 0] + strands
        every = np.arange(len(samples), dtype=np.int64)
        return self._around(data, edges, every, placements, ends[:, 1] - ends[:, 0])

    def _messages(self, data: bytes, places: Numbers) -> tuple[Numbers, Packed]:
        """Which places hold a codeword, and their messages."""
        size, chosen = max(1, JOB // self._n), []

        def jobs() -> Iterator[tuple[Inner, Packed]]:
            for start in range(0, len(places) or 1, size):
                words, clean = windows(data, places[start : start + size], self._n)
                chosen.append(start + np.flatnonzero(clean))
                yield self._tube.inner, words.compress(clean, 0)

        flags, messages = zip(*self._workers.map(decoded, jobs()), strict=True)
        return np.concatenate(chosen)[np.concatenate(flags)], np.concatenate(messages)

    def _around(
        self,
        data: bytes,
        edges: Numbers,
        reads: Numbers,
        placements: Numbers,
        spans: Numbers | None = None,
        reach: int = REACH,
    ) -> Symbols:
        """The bases before each word and after it, outwards, on the word's own strand."""
        steps, starts = np.arange(reach), (edges[reads] + placements // 2)[:, None]
        stops = starts + (self._n if spans is None else spans[:, None])
        places = np.stack([starts - 1 - steps, stops + steps], axis=1)
        found = np.frombuffer(data, np.uint8).take(places, mode="clip")
        inside = (places >= edges[reads, None, None]) & (places < edges[reads + 1, None, None])
        found[~inside] = 0
        other = placements % 2 == 1
        found[other] = found[other, ::-1] ^ 3
        return np.asarray(np.where(found > 3, found & 3, 4), np.uint8)

    def _fitting(self, around: Symbols) -> Flags:
        """Which words do not plainly lie between other primers, in either order."""
        return self._like(around, self.flanks) | self._like(
            around, [turned(flank) for flank in self.flanks[::-1]]
        )

    def _like(self, around: Symbols, sides: Sequence[bytes]) -> Flags:
        like = np.ones(len(around), np.bool_)
        for side, pattern in enumerate([sides[0][::-1], sides[1]]):
            if pattern:
                text = around[:, side, : len(pattern) + 2]
                edges = np.arange(len(text) + 1, dtype=np.int64) * text.shape[1]
                edits = distances(
                    pattern, np.where(text < 4, text + 4, 0).astype(np.uint8).tobytes(), edges
                )
                like &= edits - (text[:, : len(pattern)] == 4).sum(axis=1) <= 0.3 * len(pattern)
        return like


def _share(pattern: bytes, data: bytes, edges: Numbers) -> NDArray[np.float64]:
    """The edits, for each of its bases, that find a pattern on either strand of each read."""
    edits = np.minimum(distances(pattern, data, edges), distances(turned(pattern), data, edges))
    return np.asarray(edits / len(pattern))


def decoded(inner: Inner, words: Packed) -> tuple[Flags, Packed]:
    """Which words are codewords, and their messages."""
    messages = words.copy()
    good = inner.decode(messages)
    return good, messages.compress(good, 0)
