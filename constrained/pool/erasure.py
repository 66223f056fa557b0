"""The erasure code on one block: rows that are missing, and rows that are wrong.

A wrong row is wrong in nearly every column, and all columns are searched together. So it costs
little more than a missing row does, and a reader loses next to nothing by guessing.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Flags, Numbers, Packed
from ._erasure import interpolate, locate
from .layout import GUESSES, Found, runners_up

POINTS = 1 << 16  # rows that a block can have
COLUMNS = 32  # that are searched together
EFFORT = 1 << 23  # bytes of blocks that are solved on a guess


def extend(numbers: Numbers, rows: Packed, count: int) -> Packed:
    """The first `count` rows of the block that holds these."""
    return interpolate(numbers, _symbols(rows), count).astype(">u2").view(np.uint8)


def wrong_rows(source: int, numbers: Numbers, rows: Packed) -> Flags | None:
    """Which rows are wrong, or None if the spare ones cannot tell. Few are quickly found."""
    symbols, spare, checks = _symbols(rows), len(numbers) - source, 0
    folded = symbols[:, :COLUMNS].copy()
    for start in range(COLUMNS, symbols.shape[1], COLUMNS):
        part = symbols[:, start : start + COLUMNS]
        folded[:, : part.shape[1]] ^= part
    while checks < spare:
        checks = min(spare, 4 * checks or 16)
        if (wrong := locate(numbers, folded, checks)) is not None:
            return wrong
    return None


def solutions(source: int, span: int, found: Found) -> Iterator[Packed]:
    """What the `span` rows of a block may be, likeliest first."""
    found, leaders, rivals = found.ranked()

    def solved(chosen: Numbers) -> Packed:
        return extend(found.numbers[chosen], found.payloads[chosen], span)

    yield solved(leaders)
    wrong = wrong_rows(source, found.numbers[leaders], found.payloads[leaders])
    if wrong is not None and wrong.any():
        yield solved(leaders[~wrong])
    if len(leaders) > source:
        yield solved(leaders[:source])
    tries = max(2, EFFORT // (span * found.payloads.shape[1]))
    if len(leaders) == source + 1:  # one spare row shows that a row is wrong, but not which
        for suspect in range(source - 1, -1, -1)[:tries]:
            yield solved(np.delete(leaders, suspect))
    yield from map(solved, runners_up(leaders, rivals, min(tries, GUESSES)))


def _symbols(rows: Packed) -> NDArray[np.uint16]:
    return np.ascontiguousarray(rows).view(">u2").astype(np.uint16)
