"""What a pool says of itself, and which address holds what."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xxhash

from ..bits.arrays import Flags, Numbers, Packed
from ..errors import VersionError
from . import erasure
from .inner import Inner
from .layout import CHECKSUM_SIZE, PoolLayout, Rows, spelled
from .oligo import (
    COLOUR_BITS,
    COLOURS,
    COUNTER_BITS,
    MARK,
    MARK_BITS,
    MARKED_BITS,
    marked,
    to_messages,
    to_slots,
)

VERSION = 2
DIGEST_SIZE = 16  # the first half of the file's SHA-256 follows it in the blocks
WIDEST_ADDRESS = 57
_SIZES = 1, 4, 5, 3, 2, 2, 1  # of the version and the fields, in bytes
_SIZE = sum(_SIZES)


class Manifest(NamedTuple):
    key: int  # it gives the colour, the first address and the seeds of the checksums
    length: int  # of the file
    oligos: int  # that were written, the manifest's too
    blocks: int
    last: int  # the highest row that was written, in any block
    address_bits: int
    bits: int  # of a slot, which the inner code settles

    @property
    def name(self) -> str:
        return f"{self.key:08x}"

    @property
    def row_bits(self) -> int:
        return self.bits - self.address_bits

    @property
    def source(self) -> int:
        """The rows that hold one block's share of the file, and its checksum."""
        share = -(-(self.length + DIGEST_SIZE) // self.blocks)
        return -(-8 * (share + CHECKSUM_SIZE) // self.row_bits)

    @property
    def indices(self) -> int:
        """How many an address can hold."""
        return 1 << self.address_bits - COLOUR_BITS

    @property
    def chance(self) -> float:
        return self.blocks * (self.last + 1) / (self.indices * COLOURS)

    def keyed(self, digest: bytes) -> "Manifest":
        """Pools get the same key only if their rows are the same."""
        layout = self.blocks.to_bytes(2, "little") + bytes([self.address_bits])
        return self._replace(key=zlib.crc32(digest + layout))

    def addresses(self, indices: Numbers) -> Numbers:
        turned = (indices + (self.key >> COLOUR_BITS)) % self.indices
        return turned << COLOUR_BITS | self.key % COLOURS

    def place(self, inner: Inner, messages: Packed) -> tuple[Flags, Numbers, Packed]:
        slots, addresses = to_slots(inner, messages)
        indices = ((addresses >> COLOUR_BITS) - (self.key >> COLOUR_BITS)) % self.indices
        inside = (indices < self.blocks * (self.last + 1)) & ~marked(addresses)
        rows = slots[:, : -(-self.row_bits // 8)]
        rows[:, -1] &= 255 << -self.row_bits % 8 & 255
        return inside, indices, rows

    def solutions(self, found: Rows) -> Iterator[Packed]:
        return erasure.solutions(self.source, self.last + 1, self.row_bits, found)

    def written(self, inner: Inner, block: int, rows: Packed) -> Packed:
        numbers = np.arange(self.last + 1, dtype=np.int64)
        rows = erasure.extend(numbers[: self.source], rows, self.row_bits, len(numbers))
        return to_messages(inner, rows, self.addresses(numbers * self.blocks + block))

    def checksum(self, block: int, data: bytes) -> bytes:
        digest = xxhash.xxh3_64_intdigest(data, block << 32 | self.key)
        return digest.to_bytes(CHECKSUM_SIZE, "little")

    def file(self, data: bytes) -> bytes | None:
        file, digest = data[: self.length], data[self.length :][:DIGEST_SIZE]
        return file if hashlib.sha256(file).digest()[:DIGEST_SIZE] == digest else None

    def messages(self, inner: Inner, counters: Numbers) -> Packed:
        """The manifest's own oligos. A counter names a piece, and makes each copy different."""
        fields = zip((VERSION, *self), _SIZES, strict=False)
        record = b"".join(value.to_bytes(size, "little") for value, size in fields)
        count, room = pieces(self.bits), self.bits - MARKED_BITS
        if count > 1:
            record += zlib.crc32(record).to_bytes(4, "little")
        digits = np.unpackbits(np.frombuffer(record, np.uint8), count=count * room)
        payloads = np.packbits(digits.reshape(count, room), axis=1)[counters % count]
        addresses = (counters << MARK_BITS | MARK) << COLOUR_BITS | self.key % COLOURS
        return to_messages(inner, payloads, addresses)


def pieces(bits: int) -> int:
    """How many oligos one copy of the manifest takes."""
    room = bits - MARKED_BITS
    return 1 if room >= 8 * _SIZE else -(-8 * (_SIZE + 4) // room)


def labels(inner: Inner, messages: Packed) -> tuple[Flags, Numbers, Flags]:
    """Which messages may be oligos, the colour of each, and which are the manifest's."""
    addresses = to_slots(inner, messages)[1]
    return np.ones(len(messages), np.bool_), addresses % COLOURS, marked(addresses)


def manifests(inner: Inner, messages: Packed, votes: Numbers) -> list[tuple[PoolLayout, int]]:
    """The manifests that some marked messages of one colour spell."""
    slots, addresses = to_slots(inner, messages)
    counters = addresses >> MARK_BITS + COLOUR_BITS & (1 << COUNTER_BITS) - 1
    digits = map(bytes, np.unpackbits(slots, axis=1, count=inner.bits - MARKED_BITS))

    def unpack(parts: list[bytes]) -> PoolLayout | None:
        record = np.packbits(np.frombuffer(b"".join(parts), np.uint8)).tobytes()
        return _unpack(record, len(parts) > 1, int(addresses[0]) % COLOURS, inner.bits)

    ballots = zip(counters.tolist(), digits, votes.tolist(), strict=True)
    return spelled(ballots, pieces(inner.bits), unpack)


def _unpack(record: bytes, checked: bool, colour: int, bits: int) -> Manifest | None:
    check = zlib.crc32(record[:_SIZE]).to_bytes(4, "little") if checked else b""
    fields, at = [], 0
    for size in _SIZES:
        fields.append(int.from_bytes(record[at : at + size], "little"))
        at += size
    manifest = Manifest._make([*fields[1:], bits])
    if record[_SIZE:].rstrip(b"\0") != check.rstrip(b"\0") or manifest.key % COLOURS != colour:
        return None
    if fields[0] != VERSION:
        raise VersionError(
            f"the pool has format version {fields[0]}; this release reads up to {VERSION}"
        )
    sound = (
        COLOUR_BITS <= manifest.address_bits <= min(WIDEST_ADDRESS, bits - 16)
        and erasure.usable(manifest.row_bits) == manifest.row_bits
        and 0 < manifest.blocks * (manifest.last + 1) <= manifest.indices
        and manifest.source <= manifest.last + 1
        and manifest.blocks * manifest.source < manifest.oligos
    )
    return manifest if sound else None
