"""Finding the oligos that lie in reads with no error.

A read may be from either strand, and may hold primers and adapters of any length. But reads are
alike, so a few placements serve nearly all. A sample is searched at every place to learn them. A
placement is twice an offset, plus 1 for the other strand.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...bits._symbols import mix
from ...bits.arrays import Flags, Numbers, Packed, Symbols
from ...files.workers import Workers
from ..inner import Inner
from ..primers import REACH, Flanks, flanks
from ..tube import EXACT, SURE, Tube
from ._loops import distances, windows
from .errors import SAMPLES, Errors
from .reads import coded, turned

SAMPLE = 1 << 14  # windows in one round of the search
JOB = 1 << 20  # bases of windows that a worker decodes
ROUND = 1 << 24  # and that are judged together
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
        self._flanks = left[-REACH:], right[:REACH]
        self.primed = False  # whether any read holds one of the primers

    def wanted(self, data: bytes, edges: Numbers) -> Flags:
        """Which reads may have the primers: they hold something like one, or are too short to."""
        sizes = [len(flank) for flank in self._flanks if flank]
        if not sizes:
            return np.ones(len(edges) - 1, np.bool_)
        shares = [
            distances(pattern, data, edges) / len(flank)
            for flank in filter(None, self._flanks)
            for pattern in (flank, turned(flank))
        ]
        nearest, long = np.min(shares, axis=0), np.diff(edges) >= self._n + min(sizes)
        self.primed |= bool((long & (nearest <= 0.05)).any())
        return np.asarray(~long | (nearest <= 0.25))

    def exact(self, data: bytes, edges: Numbers, copies: Numbers, reads: Numbers) -> Numbers:
        """Find most of these reads that are exact, and return the others.

        A read gets every placement, even after one has passed, since that may be by chance.
        """
        choices = 2 * (np.diff(edges) - self._n + 1)
        done, searched = np.zeros((2, len(copies)), np.bool_)
        usual, self._usual, tried = self._usual, [], set(self._usual)
        order = reads[mix(reads.astype(np.uint64)).argsort()]  # any stretch is a fair sample
        order = order[(choices[order] > 0) & (choices[order] <= SAMPLE)]
        while True:
            some = reads[~searched[reads]]
            hits, placements = self._try(data, edges, copies, some, np.array(usual, np.int64))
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
        sure = self.claim(data, edges, copies, reads, placements, np.full(len(copies), EXACT))
        for row in np.flatnonzero(sure)[: max(0, self._errors.wants(exact=True))].tolist():
            read, (at, strand) = (
                data[edges[reads[row]] : edges[reads[row] + 1]],
                divmod(int(placements[row]), 2),
            )
            if len(read) < 2 * self._n + 200:
                word = read[at : at + self._n]
                self._errors.exact.append((turned(word) if strand else word, read, strand))
        return sure

    def claim(
        self,
        data: bytes,
        edges: Numbers,
        votes: Numbers,
        reads: Numbers,
        placements: Numbers,
        stages: Numbers,
    ) -> Flags:
        """The same for any sequences, each with the reads behind it and its stage."""
        result, tube = np.zeros(len(reads), np.bool_), self._tube
        if not len(reads):
            return result
        rows, messages = self._messages(data, 2 * edges[reads] + placements)
        good, claims = tube.judge(messages)
        rows = rows[good]
        if any(self._flanks):
            ours = self._fitting(self._around(data, edges, reads[rows], placements[rows]))
            rows, claims = rows[ours], claims.where(ours)
        sure = claims.odds >= SURE
        twice = np.bincount(reads[rows])[reads[rows]] > 1  # one is wrong, and must lose a contest
        claims.odds[twice & sure] = SURE
        result[rows[sure]] = True
        tube.add(claims._replace(votes=votes[reads[rows]] * sure, stages=stages[reads[rows]]))
        for colour in np.unique(claims.colours[sure]).tolist():
            seen = tube.flanks.setdefault(colour, Flanks())
            mine = rows[sure & (claims.colours == colour)][: max(0, SAMPLES - seen.seen)]
            mine = mine[np.diff(edges)[reads[mine]] > self._n]
            seen.add(self._around(data, edges, reads[mine], placements[mine]))
        return result

    def _messages(self, data: bytes, places: Numbers) -> tuple[Numbers, Packed]:
        """Which places hold a codeword, and their messages."""
        size, chosen = max(1, JOB // self._n), []

        def jobs() -> Iterator[tuple[Inner, Packed]]:
            for start in range(0, len(places), size):
                words, clean = windows(data, places[start : start + size], self._n)
                chosen.append(start + np.flatnonzero(clean))
                yield self._tube.inner, words[clean]

        flags, messages = zip(*self._workers.map(decoded, jobs()), strict=True)
        return np.concatenate(chosen)[np.concatenate(flags)], np.concatenate(messages)

    def _around(self, data: bytes, edges: Numbers, reads: Numbers, placements: Numbers) -> Symbols:
        """The bases before each word and after it, outwards, on the word's own strand."""
        steps, starts = np.arange(REACH), (edges[reads] + placements // 2)[:, None]
        places = np.stack([starts - 1 - steps, starts + self._n + steps], axis=1)
        found = np.frombuffer(data, np.uint8).take(places, mode="clip")
        inside = (places >= edges[reads, None, None]) & (places < edges[reads + 1, None, None])
        found[~inside] = 0
        other = placements % 2 == 1
        found[other] = found[other, ::-1] ^ 3
        return np.asarray(np.where(found > 3, found & 3, 4), np.uint8)

    def _fitting(self, around: Symbols) -> Flags:
        """Which words do not plainly lie between other primers, in either order."""
        return self._like(around, self._flanks) | self._like(
            around, [turned(flank) for flank in self._flanks[::-1]]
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


def decoded(inner: Inner, words: Packed) -> tuple[Flags, Packed]:
    """Which words are codewords, and their messages."""
    messages = words.copy()
    good = inner.decode(messages)
    return good, messages[good]
