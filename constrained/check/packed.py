"""The words of packed streams. Only a header's settings are needed, so no codec is built."""

import itertools
from collections.abc import Iterator
from typing import Any

from .. import limits
from ..bits._symbols import cut, unpack
from ..bits.arrays import Symbols
from ..errors import DamagedError, LimitError
from ..stream.header import MAGIC, read_header


def streams(pieces: Iterator[bytes]) -> Iterator[tuple[dict[str, Any], Iterator[bytes]]]:
    """Each stream's settings and wire. After a damaged header, the latest settings go on."""
    settings, damage = None, None
    for _, numbered in itertools.groupby(_split(pieces), lambda pair: pair[0]):
        wire, start = (piece for _, piece in numbered), b""
        for piece in wire:
            start += piece
            if b"\n" in start or len(start) > limits.HEADER:
                break
        line, _, rest = start.partition(b"\n")
        try:
            settings = read_header(line[1:].decode("ascii", "replace"), text=False)
        except (DamagedError, LimitError) as error:
            damage = damage or error
        if settings:
            yield settings, itertools.chain([rest], wire)
    if damage:
        raise DamagedError(str(damage))


def _split(pieces: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    """The input in pieces, each with the number of its stream."""
    number, held = 0, b""
    for piece in pieces:
        held += piece
        start = 0
        while (end := held.find(MAGIC, start + 1)) >= 0:
            yield number, held[start:end]
            number, start = number + 1, end
        end = max(start, len(held) - len(MAGIC))  # a header may open in what is held back
        yield number, held[start:end]
        held = held[end:]
    yield number, held


def words_of(wire: Iterator[bytes], n: int, q: int) -> Iterator[Symbols | None]:
    """Batches of words, and then None if a byte or more of another word is left."""
    bits, held = (q - 1).bit_length(), b""
    for piece in itertools.chain(filter(None, wire), [b""]):
        held += piece
        size = len(held) - len(held) % (n * bits) if piece else len(held)  # by eight words
        count, rest = divmod(8 * size, n * bits)
        yield unpack(cut(held[:size], count, n * bits, -(-n * bits // 8)), bits, n)
        held = held[size:]
        if rest >= 8:
            yield None
