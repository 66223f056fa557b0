"""RaptorQ (RFC 6330) on one block, and finding wrong rows from the spare ones.

The code is linear over GF(256), and treats each column of bytes alike. The `raptorq` package
trusts what it is given and panics on what it dislikes, so it gets only packets built here.
"""

import functools
import importlib.metadata
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...bits.arrays import Numbers, Packed
from ...errors import MissingExtraError

WIDEST = 1024  # bytes a call. With more, raptorq would split a block into sub-blocks.
WITNESSES = 64  # spare rows that are used to find the wrong ones


def library() -> Any:
    try:
        import raptorq

        if (version := importlib.metadata.version("raptorq")).startswith("2."):
            return raptorq
        problem = f"raptorq 2.x, and {version} is installed"
    except ImportError:
        problem = "the raptorq package"
    raise MissingExtraError(
        f"repairing a version 1 pool needs {problem}. Install the extra: "
        "pip install '.[dna]' in a checkout of constrained-codec, or pip install 'raptorq>=2,<3'."
    )


def _slabs(rows: Packed) -> Iterator[Packed]:
    """The columns in groups. raptorq rounds a width down to a multiple of 8, so pad up to one."""
    for start in range(0, rows.shape[1], WIDEST):
        slab = rows[:, start : start + WIDEST]
        yield np.pad(slab, ((0, 0), (0, -slab.shape[1] % 8)))


def extend(source: Packed, repair: int) -> Packed:
    """The source rows, and then `repair` more."""
    if not repair:
        return source
    slabs = []
    for slab in _slabs(source):
        encoder = library().Encoder.with_defaults(slab.tobytes(), slab.shape[1])
        packets = np.frombuffer(b"".join(encoder.get_encoded_packets(repair)), np.uint8)
        slabs.append(packets.reshape(len(source) + repair, -1)[:, 4:])
    return np.hstack(slabs)[:, : source.shape[1]]


def solve(count: int, numbers: Numbers, rows: Packed) -> tuple[Packed, int] | None:
    """The `count` source rows, from as few of the first `rows` as will do, and how many that is."""
    slabs, used, raptorq = [], 0, library()
    for slab in _slabs(rows):
        decoder = raptorq.Decoder.with_defaults(count * slab.shape[1], slab.shape[1])
        packets = np.hstack([numbers.astype(">u4")[:, None].view(np.uint8), slab])
        results = enumerate(map(decoder.decode, map(bytes, packets)), 1)
        used, data = next(((used, data) for used, data in results if data is not None), (0, b""))
        if not used:
            return None
        slabs.append(np.frombuffer(data, np.uint8).reshape(count, -1))
    return np.hstack(slabs)[:, : rows.shape[1]], used


def suspects(count: int, numbers: Numbers, rows: Packed, used: int) -> Numbers:
    """Which rows could explain how the spare ones differ from what the first `used` predict.

    The difference is a sum: each wrong row's error, times its influence on the spare rows. So once
    the difference is eliminated from the spare rows, a wrong row has no influence left on them.
    """
    spare = slice(used, used + WITNESSES)

    def predicted(values: Packed) -> Packed:
        solution = solve(count, numbers[:used], values)
        assert solution  # whether rows suffice depends on their numbers alone
        return extend(solution[0], max(0, int(numbers[spare].max()) + 1 - count))[numbers[spare]]

    units = (np.eye(used, min(WIDEST, used - at), -at, np.uint8) for at in range(0, used, WIDEST))
    own = np.eye(len(rows[spare]), dtype=np.uint8)
    matrix = np.hstack([predicted(rows[:used]) ^ rows[spare], *map(predicted, units), own])
    times = _products()
    for column in range(rows.shape[1]):
        if (live := np.flatnonzero(matrix[:, column])).size:
            pivot, matrix = matrix[live[0]], np.delete(matrix, live[0], axis=0)
            matrix = times[pivot[column], matrix] ^ times[matrix[:, column, None], pivot]
    return np.flatnonzero(~matrix[:, rows.shape[1] :].any(axis=0))


@functools.cache
def _products() -> Packed:
    """The multiplication table of RaptorQ's field, modulo x^8 + x^4 + x^3 + x^2 + 1."""
    left, right, table = np.arange(256)[:, None], np.arange(256), np.zeros((256, 256), np.int64)
    for bit in range(8):
        table ^= left * (right >> bit & 1)
        left = left << 1 ^ 0x11D * (left >> 7)
    return table.astype(np.uint8)
