"""Finding the codeword in each read.

A read may be from either strand, and may hold primers and adapters of any length. But reads are
alike, so a few placements (a strand and an offset) serve nearly all. The known ones are tried on
every read. What is left is searched at every offset, for as long as that finds anything.
"""

import collections
import itertools
from collections.abc import Sequence

import numpy as np

from ..bits._symbols import mix
from ..bits.arrays import Flags, Numbers
from ..codec.codec import core_of
from ..constraints.alphabet import DNA, Letters
from .version1.oligo import Oligos

KNOWN = 16  # placements that are tried on every read
SAMPLE = 1 << 14  # windows in one round of the search
STRETCH = 1 << 12  # offsets in each of the pieces that a long read is searched in
PATIENCE = 4  # rounds a batch that may find nothing
FIRST_PATIENCE = 256  # such rounds in all, on top, while hardly anything has been found


class Sifter:
    def __init__(self, oligos: Oligos, offsets: tuple[int, int]) -> None:
        self.oligos, self.n = oligos, oligos.codec.n
        self.votes: collections.Counter[bytes] = collections.Counter()  # colour, index, payload
        self.reads = self.short = self.longest = 0
        # A placement is twice the offset, plus 1 for the other strand.
        self._hits = collections.Counter(
            dict.fromkeys([2 * offsets[0], 2 * offsets[1] + 1, 0, 1], 0)
        )
        self._patience, self._letters = FIRST_PATIENCE, Letters(DNA, unknown=len(DNA))

    def add(self, reads: Sequence[str]) -> None:
        lengths = np.array([*map(len, reads)])
        self.reads, self.short = self.reads + len(reads), self.short + int((lengths < self.n).sum())
        self.longest, most = max(self.longest, int(lengths.max())), self.n + STRETCH - 1
        counts = collections.Counter([read for read in reads if self.n <= len(read) <= most])
        for read in itertools.compress(reads, lengths > most):
            counts.update(read[at : at + most] for at in range(0, len(read) - self.n + 1, STRETCH))
        if not counts:
            return
        bases = np.frombuffer(self._letters.read("".join(counts)), np.uint8)
        lengths = np.array([*map(len, counts)])
        self._windows = np.lib.stride_tricks.sliding_window_view(bases, self.n)
        self._starts, self._copies = lengths.cumsum() - lengths, np.array([*counts.values()])
        self._choices = 2 * (lengths - self.n + 1)  # of placement, in each read
        tried = [placement for placement, _ in self._hits.most_common(KNOWN)]
        left = self._try(np.arange(len(counts)), tried)
        left = left[mix(left.astype(np.uint64)).argsort()]  # so that any stretch is a fair sample
        patience = PATIENCE
        while left.size and patience:
            sample, left = np.split(left, [self._choices[left].cumsum().searchsorted(SAMPLE) + 1])
            placements = np.concatenate([np.arange(count) for count in self._choices[sample]])
            found = placements[self._sift(sample.repeat(self._choices[sample]), placements)]
            new = sorted(set(found.tolist()).difference(tried))
            left, tried = self._try(left, new), tried + new
            if not found.size and self._patience and max(self._hits.values()) < 8:
                self._patience -= 1
            elif not found.size:
                patience -= 1

    def _try(self, reads: Numbers, placements: Sequence[int]) -> Numbers:
        """Return the reads that hold no oligo at any of these placements."""
        for placement in placements:
            long = np.flatnonzero(self._choices[reads] > placement)
            reads = np.delete(reads, long[self._sift(reads[long], np.full(len(long), placement))])
        return reads

    def _sift(self, reads: Numbers, placements: Numbers) -> Flags:
        """Count the oligo at each read's placement, and tell where there was one."""
        found = np.zeros(len(reads), np.bool_)
        for some in core_of(self.oligos.codec).slices(len(reads)) if len(reads) else ():
            words = self._windows[self._starts[reads[some]] + placements[some] // 2]
            clean = np.flatnonzero(words.max(axis=1) < len(DNA))
            words, turned = words[clean], placements[some][clean] % 2 == 1
            words[turned] = 3 - words[turned, ::-1]
            passed, colours, indices, payloads = self.oligos.decode(words)
            rows = some.start + clean[passed]
            found[rows] = True
            names = (colours << 24 | indices).astype(">u4")[:, None].view(np.uint8)
            keys = np.hstack([names, payloads]).repeat(self._copies[reads[rows]], axis=0)
            self.votes.update(keys.view(f"V{keys.shape[1]}").ravel().tolist())
        self._hits.update(placements[found].tolist())
        return found
