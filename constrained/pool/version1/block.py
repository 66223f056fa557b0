"""One block, from the oligos that were found. Any of them may be wrong despite its check."""

from collections.abc import Iterator

import numpy as np

from ...bits.arrays import Numbers, Packed
from ..layout import GUESSES, Rows, runners_up
from . import erasure

ROWS_SOLVED = 1 << 21  # in all, while leaving out one suspect at a time


def solutions(count: int, found: Rows) -> Iterator[Packed]:
    """What the block's `count` source rows may be, likeliest first. Its checksum decides."""
    found, leaders, rivals = found.ranked()
    numbers, rows, _ = found.where(leaders)
    if (source := numbers < count).sum() == count:  # nothing was lost
        yield rows[source][numbers[source].argsort()]

    def solved(numbers: Numbers, rows: Packed) -> Iterator[Packed]:
        if len(numbers) == count and numbers.max() == count - 1:
            yield rows[numbers.argsort()]
        elif solution := erasure.solve(count, numbers, rows):
            yield solution[0]

    if numbers.max() >= count and (first := erasure.solve(count, numbers, rows)):
        yield first[0]
        if len(numbers) > first[1]:
            wrong = erasure.suspects(count, numbers, rows, first[1])
            choices = list(wrong[::-1][: ROWS_SOLVED // count])
            if len(numbers) - len(wrong) >= count:
                choices.insert(0, wrong)
            for dropped in choices:
                yield from solved(np.delete(numbers, dropped), np.delete(rows, dropped, axis=0))
    for chosen in runners_up(leaders, rivals, GUESSES):
        yield from solved(numbers, found.payloads[chosen])
