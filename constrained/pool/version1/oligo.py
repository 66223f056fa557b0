"""One oligo: a payload, its index and a tag, whitened, as one message.

The tag is a hash of the index and the payload, plus a small number. That number carries the pool's
colour, which keeps files apart, and a salt, which the writer varied until the codeword could lie
between the primers.
"""

import numpy as np
from numpy.typing import NDArray

from ...bits._symbols import mix
from ...bits.arrays import Numbers, Packed
from ..inner import Inner

Words = NDArray[np.uint64]
INDEX_BITS, TAG_BITS = 24, 28
COLOURS = SALTS = 64


def payload_size(inner: Inner) -> int:
    return (inner.bits - INDEX_BITS - TAG_BITS) // 8


def opened(inner: Inner, messages: Packed) -> tuple[Numbers, Numbers, Packed]:
    """The colour, index and payload of each. A colour of COLOURS or more fails the check."""
    size = payload_size(inner)
    tag_bits = inner.bits - INDEX_BITS - 8 * size
    tag_mask, unused = np.uint64((1 << tag_bits) - 1), np.uint64(64 - INDEX_BITS - tag_bits)
    rows = np.pad(messages, ((0, 0), (0, 8)))
    trailer = rows[:, size : size + 8].copy().view(">u8")[:, 0] >> unused
    tag = trailer & tag_mask
    index = trailer >> np.uint64(tag_bits) ^ mix(tag) >> np.uint64(64 - INDEX_BITS)
    payloads = rows[:, :size] ^ _keystream(index, tag, size)
    state = mix(index + np.uint64(inner.fingerprint << 32))
    for column in np.pad(payloads, ((0, 0), (0, -size % 8))).view("<u8").T:
        state = mix(state ^ column)
    return (tag - state & tag_mask).astype(np.int64) // SALTS, index.astype(np.int64), payloads


def _keystream(index: Words, tag: Words, size: int) -> Packed:
    steps = np.arange(-(-size // 8), dtype=np.uint64)
    counters = mix(tag << np.uint64(INDEX_BITS) | index)[:, None] + steps
    words = mix(counters.ravel()).astype("<u8").reshape(counters.shape)
    return words.view(np.uint8)[:, :size]
