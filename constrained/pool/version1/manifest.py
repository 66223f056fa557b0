"""What a pool says of itself, and which index holds what.

The manifest takes the lowest indices, in many copies. After them come the blocks, interleaved, so
that a run of lost oligos costs each block alike.
"""

import math
import struct
import zlib
from fractions import Fraction
from typing import NamedTuple

import xxhash

from ...errors import DamagedError, LimitError, VersionError
from .oligo import COLOURS, INDEX_BITS

VERSION = 1
FIRST_DATA = 1 << 13  # the index after the manifest's
LARGEST_BLOCK = 1 << 13  # source oligos. Larger blocks gain little, and take longer to mend.
MOST_REPAIR = 8
CHECKSUM_SIZE = 8
_FIELDS = struct.Struct("<BQI16s")
SIZE = _FIELDS.size + 4


class Manifest(NamedTuple):
    length: int  # of the file
    repair: int  # oligos in each block
    digest: bytes  # the first half of the file's SHA-256
    size: int  # of a payload, which the codec settles

    @classmethod
    def plan(cls, length: int, digest: bytes, size: int, repair: Fraction) -> "Manifest":
        """RaptorQ may need two oligos more than a block has, so those come on top."""
        source = cls(length, 0, digest, size).source
        return cls(length, math.ceil(source * repair) + 2 * bool(repair), digest, size).checked()

    @classmethod
    def unpack(cls, record: bytes, size: int) -> "Manifest | None":
        if zlib.crc32(record[: SIZE - 4]).to_bytes(4, "little") != record[SIZE - 4 : SIZE]:
            return None
        version, *fields = _FIELDS.unpack_from(record)
        if version != VERSION:
            raise VersionError(
                f"the pool has format version {version}; this release reads {VERSION}"
            )
        manifest = cls(*fields, size)  # type: ignore[call-arg]
        if manifest.repair > MOST_REPAIR * manifest.source + 2:
            raise DamagedError("the pool's manifest claims more repair than a pool can have")
        return manifest.checked()

    def pack(self) -> bytes:
        fields = _FIELDS.pack(VERSION, self.length, self.repair, self.digest)
        return fields + zlib.crc32(fields).to_bytes(4, "little")

    def checked(self) -> "Manifest":
        if FIRST_DATA + self.data_oligos > 1 << INDEX_BITS:
            raise LimitError(
                f"the pool takes at least {self.data_oligos:,} oligos, and the limit is "
                f"{(1 << INDEX_BITS) - FIRST_DATA:,}. Split the file, or use a larger n."
            )
        return self

    @property
    def colour(self) -> int:
        return zlib.crc32(self.pack()[:-4]) % COLOURS

    @property
    def blocks(self) -> int:
        return max(1, -(-self.length // (LARGEST_BLOCK * self.size - CHECKSUM_SIZE)))

    @property
    def source(self) -> int:
        """The oligos that hold one block's share of the file, and its checksum."""
        return -((-self.length // self.blocks - CHECKSUM_SIZE) // self.size)

    @property
    def data_oligos(self) -> int:
        return self.blocks * (self.source + self.repair)

    @property
    def copies(self) -> int:
        """Enough that a loss which the data can survive takes them all once in 2^30 pools."""
        loss = Fraction(self.repair, self.source + self.repair)
        return next((copies for copies in range(16, 240) if loss**copies * 2**30 <= 1), 240)

    def checksum(self, block: int, data: bytes) -> bytes:
        seed = int.from_bytes(self.digest[:8], "little") ^ block
        return xxhash.xxh3_64_intdigest(data, seed).to_bytes(CHECKSUM_SIZE, "little")

    def survives(self) -> float:
        """The share of oligos, lost at random, that 999 pools in 1,000 come through."""
        total, low, high = self.source + self.repair, 0.0, self.repair / (self.source + self.repair)
        fatal = range(self.repair, min(total, self.repair + 4 * math.isqrt(total)) + 1)
        ways = [
            math.lgamma(total + 1) - math.lgamma(k + 1) - math.lgamma(total - k + 1) for k in fatal
        ]
        while high - low > 1e-4:
            p = (low + high) / 2
            terms = (
                w + k * math.log(p) + (total - k) * math.log1p(-p)
                for k, w in zip(fatal, ways, strict=True)
            )
            low, high = (p, high) if self.blocks * sum(map(math.exp, terms)) <= 1e-3 else (low, p)
        return round(low, 4)


def pieces(size: int) -> int:
    """How many oligos one copy of the manifest takes."""
    return -(-SIZE // size)
