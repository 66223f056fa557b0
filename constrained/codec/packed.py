"""A codec on packed rows, which is how streams and pools hold their words.

Under iterate, a packed message filled up with zeros is its own fresh word. So where the tests can
read packed words, only the few that need repair are ever unpacked for the driver.
"""

import numpy as np

from ..bits._symbols import pack, unpack
from ..bits.arrays import Flags, Packed
from .codec import Codec, core_of
from .screen import Screen


class PackedCodec:
    """Messages and words both take rows of `width` bytes."""

    def __init__(self, codec: Codec) -> None:
        self.codec = codec
        self.symbol_bits = (codec.q - 1).bit_length()
        self.digit_bits = (codec.message_radix - 1).bit_length()
        self.width = -(-codec.n * self.symbol_bits // 8)
        sieves = codec.method == "iterate" and codec.q in (2, 4)
        self._sieves = sieves and all(part.counts for part in core_of(codec).parts)

    def _valid(self, rows: Packed) -> Flags:
        """Which words are known to be valid without unpacking them."""
        valid = np.full(len(rows), self._sieves)
        if self._sieves:
            for part in core_of(self.codec).parts:
                for count in part.counts:
                    valid &= count._packed(rows, self.symbol_bits, self.codec.n)
        return valid

    def encode(self, rows: Packed) -> None:
        """Turn messages into codewords, in place."""
        if isinstance(engine := core_of(self.codec).engine, Screen):
            engine.encode_rows(rows)
            return
        codec, left = self.codec, np.flatnonzero(~self._valid(rows))
        for some in core_of(codec).slices(len(left)):
            messages = unpack(rows[left[some]], self.digit_bits, core_of(codec).engine.width)
            rows[left[some]] = pack(
                core_of(codec).engine.encode(messages), self.symbol_bits, self.width
            )

    def decode(self, rows: Packed, needed: int | None = None) -> Flags:
        """Turn codewords into messages, in place, and tell which words were codewords.

        Screening takes thousands of tests to refuse a valid word that is no codeword. So once it
        has refused one word, it takes less care of the others. If only the first `needed` bits of
        their messages matter, it may leave the rest wrong, and call them all codewords.
        """
        if isinstance(engine := core_of(self.codec).engine, Screen):
            return engine.decode_rows(rows, needed)
        codec, good = self.codec, self._valid(rows)
        if self._sieves:
            byte, used = divmod(codec.message_length * self.symbol_bits, 8)
            good &= (rows[:, byte] & 255 >> used == 0) & ~rows[:, byte + 1 :].any(axis=1)
        left = np.flatnonzero(~good)
        for some in core_of(codec).slices(len(left)):
            words = unpack(rows[left[some]], self.symbol_bits, codec.n)
            spelled = np.True_
            if codec.q < 1 << self.symbol_bits:
                spelled = words.max(axis=1) < codec.q
                words[~spelled] = 0
            messages, decoded = core_of(codec).engine.decode(words)
            messages[~decoded] = 0
            good[left[some]] = decoded & spelled
            rows[left[some]] = pack(messages, self.digit_bits, self.width)
        return good
