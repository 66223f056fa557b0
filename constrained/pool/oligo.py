"""One oligo: a slot, permuted, as the message of the inner code.

A slot is a payload and then an address, and the address ends in the pool's colour. Any error in
the bases scatters the whole slot, so a slot needs no hash: an address that is not the pool's is the
check. The colour lies in the same place in every pool, so it can be read before any manifest.
"""

import numpy as np

from ..bits._permutation import permute, unpermute
from ..bits.arrays import Flags, Numbers, Packed
from .inner import Inner

COLOUR_BITS, MARK_BITS, COUNTER_BITS = 11, 24, 16
COLOURS = 1 << COLOUR_BITS
MARK = 0xC0DEC2  # before the colour, it makes a slot the manifest's
MARKED_BITS = COUNTER_BITS + MARK_BITS + COLOUR_BITS


def to_messages(inner: Inner, payloads: Packed, addresses: Numbers) -> Packed:
    """The payloads lead each slot, and zeros lie between them and the address."""
    rows = np.zeros((len(addresses), inner.width), np.uint8)
    rows[:, : payloads.shape[1]] = payloads
    tails = addresses.astype(np.uint64) << np.uint64(-inner.bits % 8)
    rows[:, _tail(inner)] |= tails.astype(">u8")[:, None].view(np.uint8)
    permute(rows, inner.bits)
    return rows


def to_slots(inner: Inner, messages: Packed) -> tuple[Packed, Numbers]:
    """The slots, and the last 57 bits of each, which hold any address."""
    rows = messages.copy()
    unpermute(rows, inner.bits)
    tails = rows[:, _tail(inner)].view(">u8")[:, 0] >> np.uint64(-inner.bits % 8)
    return rows, (tails & np.uint64((1 << 57) - 1)).astype(np.int64)


def marked(addresses: Numbers) -> Flags:
    return np.asarray(addresses >> COLOUR_BITS & (1 << MARK_BITS) - 1 == MARK)


def _tail(inner: Inner) -> slice:
    stop = -(-inner.bits // 8)
    return slice(stop - 8, stop)
