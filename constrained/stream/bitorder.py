"""Which bit of a byte a link sends first.

Either way the link carries the same bits in the same order, so the constraint holds on it.
"""

from ..bits.arrays import Flags, Packed
from ..codec.codec import Codec
from ..errors import ParameterError
from ..files.input import Bytes
from .wire import Layout

BIT_ORDERS = ("big", "little")
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def is_little(bit_order: str, text: bool | None) -> bool:
    if bit_order not in BIT_ORDERS:
        raise ParameterError(f"bit_order is 'big' or 'little', not {bit_order!r}")
    if text and bit_order == "little":
        raise ParameterError("a bit order is for the packed format: text has letters, not bits")
    return bit_order == "little"


def mirrored(wire: Bytes) -> bytes:
    return bytes(wire).translate(_MIRRORED)


class LowBitFirst(Layout):
    def encode(self, rows: Packed) -> Bytes:
        return mirrored(super().encode(rows))

    def stored(self, packed: Bytes, words: int) -> Bytes:
        return mirrored(packed)

    def packed(self, wire: Bytes) -> Bytes:
        return mirrored(wire)

    def decode(
        self, wire: Bytes, words: int, needed: int | None = None
    ) -> tuple[Packed, Flags, Flags]:
        return super().decode(mirrored(wire), words, needed)


def layout_for(codec: Codec, text: bool, little: bool) -> Layout:
    if little and not text:
        return LowBitFirst(codec, text)
    return Layout(codec, text)
