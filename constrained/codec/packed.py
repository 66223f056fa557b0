"""A codec on packed rows, which is how streams and pools hold their words."""

from ..bits.arrays import Flags, Packed
from .codec import Codec, core_of


class PackedCodec:
    """A codec's engine, in a form that can be sent to a worker. See `Engine` for its members."""

    def __init__(self, codec: Codec) -> None:
        self.codec, self._engine = codec, (engine := core_of(codec).engine)
        self.symbol_bits, self.digit_bits = engine.symbol_bits, engine.digit_bits
        self.width = engine.width

    def __reduce__(self) -> tuple[type["PackedCodec"], tuple[Codec]]:
        return PackedCodec, (self.codec,)

    def encode(self, rows: Packed) -> None:
        self._engine.encode(rows)

    def decode(self, rows: Packed, needed: int | None = None) -> Flags:
        return self._engine.skim(rows, needed)
