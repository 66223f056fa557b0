"""One block, from the oligos that were found. Any of them may be wrong despite its check."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...bits.arrays import Flags, Numbers, Packed
from . import erasure

GUESSES = 64  # among the payloads that contest an index
ROWS_SOLVED = 1 << 21  # in all, while leaving out one suspect at a time


class Found(NamedTuple):
    """Different payloads, each with its number (an index, or a row of a block) and its reads."""

    numbers: Numbers
    payloads: Packed
    votes: Numbers

    @property
    def distinct(self) -> int:
        return int(np.count_nonzero(np.diff(np.sort(self.numbers), prepend=-1)))

    def where(self, chosen: Numbers | Flags) -> "Found":
        return Found(self.numbers[chosen], self.payloads[chosen], self.votes[chosen])


def solutions(count: int, found: Found) -> Iterator[Packed]:
    """What the block's `count` source rows may be, likeliest first. Its checksum decides."""
    found = found.where(np.lexsort((-found.votes, found.numbers)))
    _, leaders, rivals = np.unique(found.numbers, return_index=True, return_counts=True)
    runner_up = np.where(rivals > 1, found.votes[np.minimum(leaders + 1, len(found.votes) - 1)], 0)
    if found.numbers[leaders[count - 1]] == count - 1:  # nothing was lost
        yield found.payloads[leaders[:count]]
    order = np.argsort(runner_up - found.votes[leaders], kind="stable")  # the surest come first
    leaders, rivals = leaders[order], rivals[order]
    numbers, rows, _ = found.where(leaders)

    def solved(numbers: Numbers, rows: Packed) -> Iterator[Packed]:
        if len(numbers) == count and numbers.max() == count - 1:
            yield rows[numbers.argsort()]
        elif solution := erasure.solve(count, numbers, rows):
            yield solution[0]

    if numbers.max() >= count and (first := erasure.solve(count, numbers, rows)):
        yield first[0]
        if len(numbers) > first[1]:
            wrong = erasure.suspects(count, numbers, rows, first[1])
            together = len(numbers) - len(wrong) >= count
            for dropped in [wrong] * together + list(wrong[::-1][: ROWS_SOLVED // count]):
                yield from solved(np.delete(numbers, dropped), np.delete(rows, dropped, axis=0))
    contested = np.flatnonzero(rivals > 1)
    choices = itertools.product(*(range(rivals[row]) for row in contested))
    for choice in itertools.islice(choices, 1, GUESSES):
        rows[contested] = found.payloads[leaders[contested] + choice]
        yield from solved(numbers, rows)
