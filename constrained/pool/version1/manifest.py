"""What a pool says of itself, and which index holds what.

The manifest takes the lowest indices, in many copies. After them come the blocks, interleaved.
"""

import hashlib
import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import xxhash

from ...bits.arrays import Flags, Numbers, Packed
from ...errors import DamagedError, VersionError
from ..inner import Inner
from ..layout import CHECKSUM_SIZE, PoolLayout, Rows, spelled
from . import block
from .oligo import COLOURS, INDEX_BITS, SALTS, TAG_BITS, opened, payload_size

VERSION = 1
FIRST_DATA = 1 << 13  # the index after the manifest's
LARGEST_BLOCK = 1 << 13  # source oligos
MOST_REPAIR = 8
CHANCE = SALTS / (1 << TAG_BITS)  # that a wrong word has one given colour
_FIELDS = struct.Struct("<BQI16s")
_SIZE = _FIELDS.size + 4


class Manifest(NamedTuple):
    length: int  # of the file
    repair: int  # oligos in each block
    digest: bytes  # the first half of the file's SHA-256
    size: int  # of a payload, which the codec settles

    @property
    def name(self) -> str:
        return self.digest[:4].hex()

    @property
    def row_bits(self) -> int:
        return 8 * self.size

    @property
    def chance(self) -> float:
        return CHANCE

    @property
    def blocks(self) -> int:
        return max(1, -(-self.length // (LARGEST_BLOCK * self.size - CHECKSUM_SIZE)))

    @property
    def source(self) -> int:
        """The oligos that hold one block's share of the file, and its checksum."""
        return -((-self.length // self.blocks - CHECKSUM_SIZE) // self.size)

    @property
    def rows(self) -> int:
        return self.blocks * (self.source + self.repair)

    @property
    def oligos(self) -> int:
        loss = Fraction(self.repair, self.source + self.repair)
        copies = next((copies for copies in range(16, 240) if loss**copies * 2**30 <= 1), 240)
        return self.rows + copies * _pieces(self.size)

    def place(self, inner: Inner, messages: Packed) -> tuple[Flags, Numbers, Packed]:
        _, indices, payloads = opened(inner, messages)
        indices -= FIRST_DATA
        return (indices >= 0) & (indices < self.rows), indices, payloads

    def solutions(self, found: Rows) -> Iterator[Packed]:
        return block.solutions(self.source, found)

    def written(self, inner: Inner, block: int, rows: Packed) -> Packed:
        """A message depends on its salt, which only the primers tell."""
        return np.zeros((0, inner.width), np.uint8)

    def checksum(self, block: int, data: bytes) -> bytes:
        seed = int.from_bytes(self.digest[:8], "little") ^ block
        return xxhash.xxh3_64_intdigest(data, seed).to_bytes(CHECKSUM_SIZE, "little")

    def file(self, data: bytes) -> bytes | None:
        file = data[: self.length]
        return file if hashlib.sha256(file).digest()[:16] == self.digest else None


def labels(inner: Inner, messages: Packed) -> tuple[Flags, Numbers, Flags]:
    """Which messages pass their check, the colour of each, and which are the manifest's."""
    colours, indices, _ = opened(inner, messages)
    return colours < COLOURS, colours, indices < FIRST_DATA


def manifests(inner: Inner, messages: Packed, votes: Numbers) -> list[tuple[PoolLayout, int]]:
    """The manifests that some marked messages of one colour spell."""
    _, indices, payloads = opened(inner, messages)
    size = payload_size(inner)
    ballots = zip(indices.tolist(), map(bytes, payloads), votes.tolist(), strict=True)
    return spelled(ballots, _pieces(size), lambda parts: _unpack(b"".join(parts), size))


def _unpack(record: bytes, size: int) -> PoolLayout | None:
    if zlib.crc32(record[: _SIZE - 4]).to_bytes(4, "little") != record[_SIZE - 4 : _SIZE]:
        return None
    version, length, repair, digest = _FIELDS.unpack_from(record)
    if version != VERSION:
        raise VersionError(f"the pool has format version {version}, which this release cannot read")
    manifest = Manifest(length, repair, digest, size)
    if repair > MOST_REPAIR * manifest.source + 2 or FIRST_DATA + manifest.rows > 1 << INDEX_BITS:
        raise DamagedError("the pool's manifest claims more oligos than a pool can have")
    return manifest


def _pieces(size: int) -> int:
    """How many oligos one copy of the manifest takes."""
    return -(-_SIZE // size)
