"""The records that a pool is read from, and what was wrong with them."""

import collections
import math
from collections.abc import Generator, Iterable

import numpy as np

from ..errors import DamagedError, Error, TruncatedError
from ..files.input import File, drain
from ..sequences.reader import Record, blocks
from ..sequences.record import Dialect
from .recovery.intake import longest


class Sources:
    """The good records of some files, and a count of the rest.

    A file that is cut short or damaged gives the reads that it has, which may well be enough.
    """

    def __init__(self) -> None:
        self.reads = self.bad = self.short = self.long = self.longest = 0
        self.faults: list[Error] = []
        self._first_bad = ""
        self._taken = collections.Counter[tuple[int, str]]()  # records of each file
        self._skimming, self._most = False, math.inf  # records of the file in hand

    def skim(self) -> None:
        """Leave the file in hand, and take of each further one enough to show a rival pool."""
        if not self._skimming:
            self._skimming, self._most = True, 0

    def records(self, files: Iterable[File]) -> Generator[Record, None, None]:
        for number, source in enumerate(files):
            before = self._taken.total()
            try:
                yield from self._records(number, source)
            except (DamagedError, TruncatedError) as error:
                if isinstance(error, DamagedError) and self._taken.total() == before:
                    raise  # it holds no reads at all, so it may have been named by mistake
                self.faults.append(error)
            drain(source)

    def _records(self, number: int, source: File) -> Generator[Record, None, None]:
        taken = self._taken
        for block in blocks(source, Dialect(""), lambda place: taken[number, place] < self._most):
            count = taken[number, block.place]
            if self._skimming and not count:
                self._most = taken.total() / 3
            try:
                for record in block.records:
                    if count >= self._most:
                        break
                    count += 1
                    if not record[4]:
                        yield record
                        continue
                    self.reads, self.bad = self.reads + 1, self.bad + 1
                    self._first_bad = self._first_bad or f"line {record[0]:,}: {record[4]}"
            finally:
                taken[number, block.place] = count

    def measure(self, batch: list[Record], n: int) -> None:
        lengths = np.fromiter((len(record[2]) for record in batch), np.int64, len(batch))
        self.reads, self.short = self.reads + len(batch), self.short + int((lengths < n).sum())
        self.long += int((lengths >= longest(n)).sum())
        self.longest = max(self.longest, int(lengths.max()))

    def empty(self) -> Error:
        if self.bad:
            return DamagedError(f"the input holds no good read. {self._first_bad}")
        return TruncatedError("the input holds no reads")
