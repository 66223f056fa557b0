"""What a reader needs of a pool, in any version of the format."""

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Flags, Numbers, Packed
from .inner import Inner

T = TypeVar("T")
Odds = NDArray[np.float64]  # the logarithm of the odds that each of some oligos is right
Progress = Callable[[str, int, int | None], object]  # a stage, how much is done, and of how much
CHECKSUM_SIZE = 8  # it ends each block
GUESSES = 64  # among payloads that contest a place


def rows_of(arrays: Iterable[NDArray[Any]], chosen: Numbers | Flags) -> Iterator[NDArray[Any]]:
    """The chosen rows of each. `take` copies short rows far faster than an index does."""
    numbers = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen
    return (array.take(numbers, 0) for array in arrays)


class Rows(NamedTuple):
    """Different payloads, each with the number of its row in a block."""

    numbers: Numbers
    payloads: Packed
    odds: Odds

    def where(self, chosen: Numbers | Flags) -> "Rows":
        return Rows._make(rows_of(self, chosen))

    def ranked(self) -> tuple["Rows", Numbers, Numbers]:
        """These, with the rivals for a row side by side and the likeliest first. Then where each
        row's leader lies, and how many claim that row. The surest rows come first."""
        found = self.where(np.lexsort((-self.odds, self.numbers)))
        _, leaders, rivals = np.unique(found.numbers, return_index=True, return_counts=True)
        following = found.odds[np.minimum(leaders + 1, len(found.odds) - 1)]
        lead = found.odds[leaders] - np.where(rivals > 1, np.maximum(following, 0), 0)
        order = np.argsort(-lead, kind="stable")
        return found, leaders[order], rivals[order]


def runners_up(leaders: Numbers, rivals: Numbers, most: int) -> Iterator[Numbers]:
    """Other choices among the rivals, the closest contests first."""
    contested = np.flatnonzero(rivals > 1)
    choices = itertools.product(*(range(rivals[row]) for row in contested))
    for choice in itertools.islice(choices, 1, most):
        chosen = leaders.copy()
        chosen[contested] += choice
        yield chosen


class PoolLayout(Protocol):
    """A manifest. There are `blocks` of `source` rows, and the row with index i is in block
    i mod `blocks`. A wrong word passes for one of those rows by the chance `chance`."""

    @property
    def length(self) -> int: ...
    @property
    def name(self) -> str: ...
    @property
    def oligos(self) -> int: ...
    @property
    def blocks(self) -> int: ...
    @property
    def source(self) -> int: ...
    @property
    def row_bits(self) -> int: ...
    @property
    def chance(self) -> float: ...

    def place(self, inner: Inner, messages: Packed) -> tuple[Flags, Numbers, Packed]:
        """Which messages of this pool's colour hold a row, and each one's index and payload."""

    def solutions(self, found: Rows) -> Iterator[Packed]:
        """What a block's first rows may be, likeliest first. Its checksum decides."""

    def written(self, inner: Inner, block: int, rows: Packed) -> Packed:
        """The messages that a block with these source rows may have, as far as that is known."""

    def checksum(self, block: int, data: bytes) -> bytes: ...

    def file(self, data: bytes) -> bytes | None:
        """The file in the joined blocks, if it has its hash."""


def spelled(
    votes: Iterable[tuple[int, bytes, int]], pieces: int, unpack: Callable[[list[bytes]], T | None]
) -> list[tuple[T, int]]:
    """The manifests that some votes for their pieces spell, each with its reads, most first."""
    ballots = [collections.Counter[bytes]() for _ in range(pieces)]
    for number, piece, count in votes:
        ballots[number % pieces][piece] += count
    choices = itertools.product(*(ballot.most_common(4) for ballot in ballots))
    result = []
    for choice in itertools.islice(choices, GUESSES**2):
        if manifest := unpack([piece for piece, _ in choice]):
            result.append((manifest, min(count for _, count in choice)))
    return sorted(result, key=lambda entry: -entry[1])
