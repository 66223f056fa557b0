"""The erasure code on one block: rows that are missing, and rows that are wrong.

A row is columns of 16 bits. The bits that are left over give the first columns a 17th each, so
that no bit of an oligo is wasted.

A wrong row is wrong in nearly every column, and the columns are searched together. So it costs
little more than a missing row does, and a reader loses next to nothing by guessing.
"""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..bits.arrays import Flags, Numbers, Packed
from ..correction._reed_solomon import Field
from .layout import GUESSES, Rows, runners_up

POINTS = 1 << 16  # rows that a block can have
MODULI = 0x20009, 0x1100B  # of the columns of 17 bits, and of 16
COLUMNS = 32  # that are searched together
EFFORT = 1 << 22  # bytes of blocks that are solved on a guess
Columns = NDArray[np.uint32]

_field = functools.cache(Field)


def usable(bits: int) -> int:
    """The most bits, up to that many, that a row can have."""
    return min(bits, 17 * (bits // 16))


def extend(numbers: Numbers, rows: Packed, bits: int, count: int) -> Packed:
    """The first `count` rows of the block that holds these."""
    parts = [field.interpolate(numbers, part, count) for field, part in _columns(rows, bits)]
    columns = np.hstack(parts)
    tops = np.packbits((columns[:, : bits % 16] >> 16).astype(np.uint8), axis=1)
    return np.hstack([columns.astype(">u2").view(np.uint8), tops])


def wrong_rows(source: int, numbers: Numbers, rows: Packed, bits: int) -> Flags | None:
    """Which rows are wrong, or None if the spare ones cannot tell. Few are quickly found."""
    wrong, spare = np.zeros(len(numbers), np.bool_), len(numbers) - source
    for field, columns in sorted(_columns(rows, bits), key=lambda part: -part[1].shape[1]):
        folded, checks = columns[:, :COLUMNS].copy(), 0
        for start in range(COLUMNS, columns.shape[1], COLUMNS):
            part = columns[:, start : start + COLUMNS]
            folded[:, : part.shape[1]] ^= part
        found = None
        while found is None and checks < spare:
            checks = min(spare, 4 * checks or 16)
            found = field.locate(numbers, folded, checks)
        if found is None or found.any():
            return found
    return wrong


def solutions(source: int, span: int, bits: int, found: Rows) -> Iterator[Packed]:
    """What the `span` rows of a block may be, likeliest first."""
    limits.claim(passing=12 * span * found.payloads.shape[1])
    found, leaders, rivals = found.ranked()

    def solved(chosen: Numbers) -> Packed:
        return extend(found.numbers[chosen], found.payloads[chosen], bits, span)

    yield solved(leaders)
    spare = len(leaders) - source
    while spare:  # the least likely rows may cost more than they give
        some = leaders[: source + spare]
        wrong = wrong_rows(source, found.numbers[some], found.payloads[some], bits)
        if wrong is not None:
            yield solved(some[~wrong])
        spare //= 2
    yield solved(leaders[:source])
    tries = max(2, EFFORT // (span * found.payloads.shape[1]))
    if len(leaders) == source + 1:  # one spare row shows that a row is wrong, but not which
        for suspect in range(source - 1, -1, -1)[:tries]:
            yield solved(np.delete(leaders, suspect))
    yield from map(solved, runners_up(leaders, rivals, min(tries, GUESSES)))


def _columns(rows: Packed, bits: int) -> list[tuple[Field, Columns]]:
    count, wide = divmod(bits, 16)
    columns = rows[:, : 2 * count].copy().view(">u2").astype(np.uint32)
    columns[:, :wide] |= np.unpackbits(rows[:, 2 * count :], 1, wide).astype(np.uint32) << 16
    parts = zip(MODULI, np.split(columns, [wide], axis=1), strict=True)
    return [(_field(modulus), part.copy()) for modulus, part in parts if part.size]
