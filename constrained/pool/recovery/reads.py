"""Reads as the compiled loops take them: a byte a base, its symbol plus four times its quality."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...bits.arrays import Numbers

PLAIN = 63  # the quality of a base that came with none. That of an N is 0.
_BASES = bytes(
    "ACGT".index(chr(code).upper()) | PLAIN << 2 if code in b"ACGTacgt" else 0
    for code in range(256)
)
_QUALITIES = bytes(min(max(code - 33, 1), PLAIN - 1) << 2 | 3 for code in range(256))
_COMPLEMENT = bytes(code ^ 3 for code in range(256))


@attrs.define(eq=False)
class Read:
    """Equal reads are one witness, since they are most often copies of one molecule."""

    bases: bytes
    copies: int
    merged: bool = False  # from a pair
    hit: bool = False  # it gave an exact oligo, and has room for another
    searched: int = -1  # how many colours were known when it was searched at every place


def coded(sequence: str, quality: str = "") -> bytes:
    bases = sequence.encode("ascii", "replace").translate(_BASES)
    if len(quality) != len(sequence):
        return bases
    mask = quality.encode("ascii", "replace").translate(_QUALITIES)
    return (int.from_bytes(bases) & int.from_bytes(mask)).to_bytes(len(bases))


def turned(bases: bytes) -> bytes:
    return bases[::-1].translate(_COMPLEMENT)


def edges_of(reads: Sequence[Sequence[object]]) -> Numbers:
    """Where each starts if they lie back to back, and where the last stops."""
    edges = np.zeros(len(reads) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, reads), np.int64, len(reads)), out=edges[1:])
    return edges


def joined(reads: Sequence[bytes]) -> tuple[bytes, Numbers]:
    return b"".join(reads), edges_of(reads)
