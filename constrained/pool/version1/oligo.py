"""One oligo: a payload, its index and a tag, whitened, as one codeword.

The tag is a hash of the index and the payload, plus a small number. That number carries the pool's
colour, which keeps files apart, and a salt, which the writer varies until the codeword can lie
between the primers. So a reader needs to know neither.
"""

import numpy as np
from numpy.typing import NDArray

from ...bits._symbols import mix, pack, unpack
from ...bits.arrays import Numbers, Packed, Symbols
from ...codec.codec import Codec, core_of, require_codec
from ...codec.packed import PackedCodec
from ...constraints.alphabet import DNA
from ...errors import ParameterError

Words = NDArray[np.uint64]
INDEX_BITS, TAG_BITS = 24, 28
COLOURS = SALTS = 64


class Oligos:
    def __init__(self, codec: Codec) -> None:
        if require_codec(codec).alphabet != DNA:
            raise ParameterError(f"a pool needs a codec over {DNA}, not over {codec.alphabet}")
        self.codec, self._packed = codec, PackedCodec(codec)
        bits = codec.message_length * self._packed.digit_bits
        self.size, spare = divmod(bits - INDEX_BITS - TAG_BITS, 8)  # of a payload, in bytes
        if self.size < 1:
            raise ParameterError(
                f"at n={codec.n} a word carries {bits} bits, and an oligo needs at least "
                f"{INDEX_BITS + TAG_BITS + 8}. Use a larger n."
            )
        self._tag_bits = TAG_BITS + spare
        self._tag_mask = np.uint64((1 << self._tag_bits) - 1)
        self._unused = np.uint64(64 - INDEX_BITS - self._tag_bits)  # of the trailer's 64 bits

    def encode(self, indices: Numbers, payloads: Packed, colour: int, salt: int) -> Symbols:
        index = indices.astype(np.uint64)
        tag = self._hash(index, payloads) + np.uint64(colour * SALTS + salt) & self._tag_mask
        trailer = ((index ^ _mask(tag)) << np.uint64(self._tag_bits) | tag) << self._unused
        rows = np.zeros((len(index), self._packed.width + 8), np.uint8)
        rows[:, : self.size] = payloads ^ self._keystream(index, tag)
        rows[:, self.size : self.size + 8] = trailer.astype(">u8")[:, None].view(np.uint8)
        rows = np.ascontiguousarray(rows[:, :-8])
        self._packed.encode(rows)
        return unpack(rows, 2, self.codec.n)

    def decode(self, words: Symbols) -> tuple[Numbers, Numbers, Numbers, Packed]:
        """The rows that pass their check, and the colour, index and payload of each."""
        rows = pack(words, 2, self._packed.width)
        passed = np.flatnonzero(self._packed.decode(rows))
        rows = np.pad(rows[passed], ((0, 0), (0, 8)))
        trailer = rows[:, self.size : self.size + 8].copy().view(">u8")[:, 0] >> self._unused
        tag = trailer & self._tag_mask
        index = trailer >> np.uint64(self._tag_bits) ^ _mask(tag)
        payloads = rows[:, : self.size] ^ self._keystream(index, tag)
        colour = (tag - self._hash(index, payloads) & self._tag_mask).astype(np.int64) // SALTS
        good = colour < COLOURS
        return passed[good], colour[good], index[good].astype(np.int64), payloads[good]

    def _hash(self, index: Words, payloads: Packed) -> Words:
        state = mix(index + np.uint64(core_of(self.codec).fingerprint << 32))
        for column in np.pad(payloads, ((0, 0), (0, -self.size % 8))).view("<u8").T:
            state = mix(state ^ column)
        return state

    def _keystream(self, index: Words, tag: Words) -> Packed:
        steps = np.arange(-(-self.size // 8), dtype=np.uint64)
        counters = mix(tag << np.uint64(INDEX_BITS) | index)[:, None] + steps
        words = mix(counters.ravel()).astype("<u8").reshape(counters.shape)
        return words.view(np.uint8)[:, : self.size]


def _mask(tag: Words) -> Words:
    return mix(tag) >> np.uint64(64 - INDEX_BITS)
