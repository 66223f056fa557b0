"""The inner code: all that a reader needs in order to turn n bases into a message.

It is the pool's codec, unless that screens. Then it is the codec of the shaped parts alone, or
plain bases if there are none, and the writer tests the other parts itself.
"""

import functools
from typing import Any

import numpy as np

from ..bits.arrays import Flags, Packed
from ..codec.codec import Codec, core_of
from ..codec.exact import shapeable
from ..codec.packed import PackedCodec
from ..constraints.alphabet import DNA
from ..constraints.constraint import all_of
from ..errors import ParameterError

LEAST_BITS = 60


class Inner:
    """Messages of `bits` bits and words both take packed rows of `width` bytes."""

    def __init__(self, codec: Codec | None, n: int) -> None:
        self.codec, self.n, self.width = codec, n, -(-n // 4)
        self.bits, self.fingerprint, self._packed = 2 * n, 0, None
        if codec:
            self._packed, self.fingerprint = PackedCodec(codec), core_of(codec).fingerprint
            self.bits = codec.message_length * self._packed.digit_bits
        if self.bits < LEAST_BITS:
            raise ParameterError(
                f"at n={n} a word carries {self.bits} bits, and an oligo needs at least "
                f"{LEAST_BITS}. Use a larger n."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Inner, (self.codec, self.n)

    def encode(self, rows: Packed) -> None:
        if self._packed:
            self._packed.encode(rows)

    def decode(self, rows: Packed) -> Flags:
        """Turn words into messages, in place, and tell which were codewords."""
        return self._packed.decode(rows) if self._packed else np.ones(len(rows), np.bool_)


def inner_of(codec: Codec) -> Inner:
    parts = core_of(codec).parts
    if codec.alphabet != DNA:
        raise ParameterError(f"a pool needs a codec over {DNA}, not over {codec.alphabet}")
    if codec.method != "screen":
        return Inner(codec, codec.n)
    shaped = [part.constraint for part in shapeable(parts)]
    if not shaped:
        return Inner(None, codec.n)
    build = functools.partial(Codec, all_of(shaped), codec.n, alphabet=DNA)
    usual = build()  # what a reader gets who names just those parts
    return Inner(build(method="shape") if usual.method == "screen" else usual, codec.n)
