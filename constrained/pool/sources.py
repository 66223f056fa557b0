"""The records that a pool is read from, and what was wrong with them."""

import collections
import itertools
import math
import operator
from collections.abc import Generator, Iterable, Iterator

import numpy as np

from ..bits.arrays import Numbers
from ..errors import DamagedError, Error, TruncatedError
from ..files.input import File, drain
from ..sequences.reader import Record, blocks
from ..sequences.record import EMPTY, Dialect
from .recovery._loops import taken

BATCH, BATCH_BASES = 1 << 14, 1 << 22
SAMPLE, SAMPLE_BASES = 1 << 12, 1 << 20
LONGEST = 1 << 14  # bases of a read that the sample keeps
_FAULT = operator.itemgetter(4)


class Sources:
    """The good records of some files, a fair sample of them, and a count of the rest.

    A file that is cut short or damaged gives the reads that it has, which may well be enough.
    `spoilt` counts the bad records that are not just empty, and `first_bad` names one.
    """

    def __init__(self) -> None:
        self.reads = self.bad = self.spoilt = self.short = self.longest = 0
        self.faults: list[Error] = []
        self.first_bad = ""
        self.sample: list[str] = []
        self._dice, self._lots, self._share = np.random.default_rng(0), np.zeros(0), 1.0
        self._sizes = np.zeros(0, np.int64)
        self._taken = collections.Counter[tuple[int, str]]()  # records of each file
        self._skimming, self._most = False, math.inf  # records of the file in hand
        self._batch: list[Record] = []
        self._lengths: list[Numbers] = []  # of the reads that have not been measured
        self._bases = 0

    @property
    def twinned(self) -> bool:
        """Whether the files come in twos of equally many records, as those of a paired run do."""
        sizes = collections.Counter(count for count in self._taken.values() if count)
        return bool(sizes) and not any(files % 2 for files in sizes.values())

    def skim(self) -> None:
        """Leave the file in hand, and take of each further one enough to show a rival pool."""
        if not self._skimming:
            self._skimming, self._most = True, 0

    def batches(self, files: Iterable[File]) -> Generator[list[Record], None, None]:
        for number, source in enumerate(files):
            before = self._taken.total()
            try:
                yield from self._batches(number, source)
            except (DamagedError, TruncatedError) as error:
                if isinstance(error, DamagedError) and self._taken.total() == before:
                    raise  # it holds no reads at all, so it may have been named by mistake
                self.faults.append(error)
            drain(source)
        if self._batch:
            yield self._batch

    def _batches(self, number: int, source: File) -> Iterator[list[Record]]:
        counts = self._taken
        for block in blocks(source, Dialect(""), lambda place: counts[number, place] < self._most):
            key, records = (number, block.place), iter(block.records)
            if self._skimming and not counts[key]:
                self._most = counts.total() / 3
            while (room := min(BATCH - len(self._batch), self._most - counts[key])) > 0:
                some, sizes = taken(records, math.ceil(room))
                if not some:
                    break
                counts[key] += len(some)
                self._take(some, sizes)
                if len(self._batch) == BATCH or self._bases > BATCH_BASES:
                    batch, self._batch, self._bases = self._batch, [], 0
                    yield batch

    def _take(self, records: list[Record], sizes: Numbers) -> None:
        if sizes.min() < 0:
            bad = list(filter(_FAULT, records))
            spoilt = [record for record in bad if record[4] != EMPTY]
            if not self.bad or (spoilt and not self.spoilt):
                line, *_, fault = (spoilt or bad)[0]
                self.first_bad = f"line {line:,}: {fault}"
            self.reads, self.bad = self.reads + len(bad), self.bad + len(bad)
            self.spoilt += len(spoilt)
            records = list(itertools.filterfalse(_FAULT, records))
        self._batch += records
        self._lengths.append(sizes[sizes >= 0])
        self._bases += int(self._lengths[-1].sum())

    def measure(self, batch: list[Record], n: int) -> None:
        """Count the latest batch. Each read draws a lot, and the lowest are the sample."""
        lengths, self._lengths = np.concatenate(self._lengths), []
        self.reads, self.short = self.reads + len(batch), self.short + int((lengths < n).sum())
        self.longest = max(self.longest, int(lengths.max()))
        lots = self._dice.random(len(batch))
        drawn = np.flatnonzero(lots < self._share)
        self._lots = lots = np.concatenate([self._lots, lots[drawn]])
        self._sizes = np.concatenate([self._sizes, np.minimum(lengths[drawn], LONGEST)])
        order, old = lots.argsort(), len(self.sample)
        count = min(SAMPLE, int(self._sizes[order].cumsum().searchsorted(SAMPLE_BASES)))
        if count < len(order):
            self._share = lots[order[count]]
        kept = lots < self._share
        self.sample = list(itertools.compress(self.sample, kept[:old].tolist()))
        self.sample += [batch[k][2][:LONGEST] for k in drawn[kept[old:]].tolist()]
        self._lots, self._sizes = lots[kept], self._sizes[kept]

    def empty(self) -> Error:
        if self.bad:
            return DamagedError(f"the input holds no good read. {self.first_bad}")
        return TruncatedError("the input holds no reads")
