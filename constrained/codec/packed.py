"""A codec on packed rows, which is how streams and pools hold their words."""

import numpy as np

from ..bits._symbols import pack, unpack
from ..bits.arrays import Flags, Packed
from .codec import Codec, core_of
from .screen import Screen
from .sieve import packed_engine


class PackedCodec:
    """Messages and words both take rows of `width` bytes."""

    def __init__(self, codec: Codec) -> None:
        self.codec = codec
        self.symbol_bits = (codec.q - 1).bit_length()
        self.digit_bits = (codec.message_radix - 1).bit_length()
        self.width = -(-codec.n * self.symbol_bits // 8)
        self._in_place = packed_engine(core_of(codec).engine)

    def __reduce__(self) -> tuple[type["PackedCodec"], tuple[Codec]]:
        return PackedCodec, (self.codec,)

    def encode(self, rows: Packed) -> None:
        """Turn messages into codewords, in place."""
        if isinstance(engine := core_of(self.codec).engine, Screen):
            engine.encode_rows(rows)
            return
        if self._in_place:
            self._in_place.encode(rows)
            return
        core = core_of(self.codec)
        for some in core.slices(len(rows)):
            messages = unpack(rows[some], self.digit_bits, core.engine.width)
            rows[some] = pack(core.engine.encode(messages), self.symbol_bits, self.width)

    def decode(self, rows: Packed, needed: int | None = None) -> Flags:
        """Turn codewords into messages, in place, and tell which words were codewords.

        Screening takes thousands of tests to refuse a valid word that is no codeword. So once it
        has refused one word, it takes less care of the others. If only the first `needed` bits of
        their messages matter, it may leave the rest wrong, and call them all codewords.
        """
        if isinstance(engine := core_of(self.codec).engine, Screen):
            return engine.decode_rows(rows, needed)
        if self._in_place:
            _, good = self._in_place.decode(rows)
            rows[~good] = 0
            return good
        codec, good = self.codec, np.empty(len(rows), np.bool_)
        for some in core_of(codec).slices(len(rows)):
            words = unpack(rows[some], self.symbol_bits, codec.n)
            spelled = np.True_
            if codec.q < 1 << self.symbol_bits:
                spelled = words.max(axis=1) < codec.q
                words[~spelled] = 0
            messages, decoded = core_of(codec).engine.decode(words)
            messages[~decoded] = 0
            good[some] = decoded & spelled
            rows[some] = pack(messages, self.digit_bits, self.width)
        return good
