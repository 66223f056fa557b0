"""Reads as the compiled loops take them: a byte a base, its symbol plus four times its quality."""

from collections.abc import Sequence

import attrs
import numpy as np

from ...bits._symbols import unpack
from ...bits.arrays import Numbers, Packed
from ..inner import Inner
from ._loops import coded

__all__ = ["PLAIN", "Read", "coded", "edges_of", "joined", "turned", "words_of"]

PLAIN = 63  # the quality of a base that came with none. That of an N is 0.
_COMPLEMENT = bytes(code ^ 3 for code in range(256))


@attrs.define(eq=False)
class Read:
    """Equal reads are one witness, since they are most often copies of one molecule."""

    bases: bytes
    copies: int
    merged: bool = False  # it was made from a pair, or cut from a longer read
    hit: bool = False  # it gave an exact oligo, and has room for another
    searched: int = -1  # how many colours were known when it was searched at every place


def turned(bases: bytes) -> bytes:
    return bases[::-1].translate(_COMPLEMENT)


def edges_of(reads: Sequence[Sequence[object]]) -> Numbers:
    """Where each starts if they lie back to back, and where the last stops."""
    edges = np.zeros(len(reads) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, reads), np.int64, len(reads)), out=edges[1:])
    return edges


def joined(reads: Sequence[bytes]) -> tuple[bytes, Numbers]:
    return b"".join(reads), edges_of(reads)


def words_of(inner: Inner, messages: Packed) -> list[bytes]:
    words = messages.copy()
    inner.encode(words)
    data = (unpack(words, 2, inner.n) | PLAIN << 2).tobytes()
    return [data[at : at + inner.n] for at in range(0, len(data), inner.n)]
