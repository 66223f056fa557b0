"""Reads as the compiled loops take them: a byte a base, its symbol plus four times its quality."""

from ...bits._symbols import unpack
from ...bits.arrays import Packed
from ..inner import Inner
from ._loops import Read, coded, joined

__all__ = ["PLAIN", "Read", "coded", "joined", "turned", "words_of"]

PLAIN = 63  # the quality of a base that came with none. That of an N is 0.
_COMPLEMENT = bytes(code ^ 3 for code in range(256))


def turned(bases: bytes) -> bytes:
    return bases[::-1].translate(_COMPLEMENT)


def words_of(inner: Inner, messages: Packed) -> list[bytes]:
    words = messages.copy()
    inner.encode(words)
    data = (unpack(words, 2, inner.n) | PLAIN << 2).tobytes()
    return [data[at : at + inner.n] for at in range(0, len(data), inner.n)]
