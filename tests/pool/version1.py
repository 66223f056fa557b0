"""A plain writer of version 1 pools, from docs/pool-format.md, for the tests to read."""

import hashlib
import struct
import zlib
from fractions import Fraction

import numpy as np
import pytest
from xxhash import xxh3_64_intdigest

from constrained.codec.codec import core_of

from ..helpers import other_strand, spelled
from ..reference.codes import mix, whiten
from .channel import CODE

SIZE, TAG_BITS = 43, 28  # under CODE


def oligo(index, payload, colour):
    h = mix(core_of(CODE).fingerprint * 2**32 + index)
    for at in range(0, SIZE, 8):
        h = mix(h ^ int.from_bytes(payload[at : at + 8], "little"))
    tag = (h + 64 * colour) % 2**TAG_BITS
    stored = int.from_bytes(whiten(payload, mix(tag * 2**24 + index)), "big")
    message = (stored << 24 | index ^ mix(tag) >> 40) << TAG_BITS | tag
    return spelled(CODE.encode([*map(int, f"{message:0396b}")]), "ACGT")[0]


def pool(data, repair=0, colour=None, primers=("", "")):
    """The oligos of its one block, those of its manifest, and its colour."""
    digest, count = hashlib.sha256(data).digest()[:16], -(-(len(data) + 8) // SIZE)
    record = struct.pack("<BQI16s", 1, len(data), repair, digest)
    colour = zlib.crc32(record) % 64 if colour is None else colour
    record = (record + struct.pack("<I", zlib.crc32(record))).ljust(SIZE, b"\0")
    block = data.ljust(count * SIZE - 8, b"\0")
    block += struct.pack("<Q", xxh3_64_intdigest(block, int.from_bytes(digest[:8], "little")))
    rows = [block[at : at + SIZE] for at in range(0, len(block), SIZE)]
    if repair:
        raptorq = pytest.importorskip("raptorq", reason="version 1's repair needs the extra dna")
        padded = b"".join(row + bytes(5) for row in rows)
        packets = raptorq.Encoder.with_defaults(padded, SIZE + 5).get_encoded_packets(repair)
        rows = [packet[4 : 4 + SIZE] for packet in packets]
    loss = Fraction(repair, count + repair)
    copies = next(c for c in range(16, 240) if loss**c * 2**30 <= 1)

    def flanked(index, payload):
        return primers[0] + oligo(index, payload, colour) + other_strand(primers[1])

    strands = [flanked(8192 + j, row) for j, row in enumerate(rows)]
    return strands, [flanked(i, record) for i in range(copies)], colour


def forged(row, colour, seed):
    return oligo(8192 + row, np.random.default_rng(1000 + seed).bytes(SIZE), colour)
