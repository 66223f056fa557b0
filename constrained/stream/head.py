"""What a chunk says of itself. Version 1 has a long head; version 2, after a flush, a short one.

A head is whitened alike in every chunk, so it can be read wherever it turns up. It holds what its
checksum is seeded with, so a chunk is checked alone, and also chains to the chunk before.
"""

import struct
import zlib
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_64_intdigest

from .. import limits
from ..bits._symbols import whiten
from ..bits.arrays import Flags, Packed
from ..codec.codec import core_of
from ..errors import LimitError, VersionError
from ..files.input import Bytes
from .wire import Layout

LONG, SHORT = 42, 20  # bytes in a head
OFFSETS = 1 << 40  # a short head holds its offset modulo this
_LINKS = 1 << 16  # and the checksum of the chunk before modulo this
_LONG_FIELDS = struct.Struct("<BI?IIQQQ")
_LONG_KEYS = "last", "number", "length", "offset", "previous", "checksum"  # after the first two
_KEYSTREAM = np.frombuffer(whiten(b"", 1, LONG), np.uint8)

Link = tuple[int, int]  # where two chunks meet: the offset, and some of the first one's checksum


class Head(NamedTuple):
    last: bool = False
    number: int = 0  # a short head holds none, so its reader counts
    length: int = 0  # of the chunk's data
    offset: int = 0  # of the data, in its stream
    previous: int = 0  # the checksum of the chunk before, or 0
    checksum: int = 0
    short: bool = False

    @property
    def size(self) -> int:
        return SHORT if self.short else LONG

    @property
    def end(self) -> int:
        return self.offset + self.length

    @property
    def start_link(self) -> Link:
        return self.offset, self.previous % _LINKS

    @property
    def end_link(self) -> Link:
        return self.end, self.checksum % _LINKS

    def words(self, layout: Layout) -> int:
        return layout.words_for(self.size + self.length)

    def wire_size(self, layout: Layout) -> int:
        return layout.wire_size(self.words(layout))

    def checksum_of(self, layout: Layout, data: Bytes) -> int:
        if not self.short:
            return xxh3_64_intdigest(data, self.previous)
        seed = xxh3_64_intdigest(self._place(), _fingerprint(layout))
        return xxh3_64_intdigest(data, seed) % (1 << 48)

    def follow(self, data: Bytes, last: bool) -> "Head":
        """The long head of the next chunk."""
        number = limits.whole("the number of chunks", self.number + 1, 0, (1 << 32) - 2)
        head = Head(last, number, length=len(data), offset=self.end, previous=self.checksum)
        return head._replace(checksum=xxh3_64_intdigest(data, head.previous))

    def follow_short(self, layout: Layout, data: Bytes, last: bool) -> "Head":
        head = Head(last, self.number + 1, length=len(data), offset=self.end, short=True)
        head = head._replace(previous=self.checksum % _LINKS)
        return head._replace(checksum=head.checksum_of(layout, data))

    def repeats(self, other: "Head") -> bool:
        """Whether both are of the very same data, wherever they were found."""
        return self._replace(last=other.last, number=other.number) == other

    def follows(self, before: "Head") -> bool:
        if before.last:
            return False
        if self.short:
            return self.start_link == before.end_link
        return (self.offset, self.previous) == (before.end, before.checksum)

    def near(self, before: "Head") -> "Head":
        """With what a short head leaves out filled in, from a chunk that came not long before."""
        if not self.short:
            return self
        turns = max(0, (before.end - self.offset + OFFSETS // 2) // OFFSETS)
        return self._replace(number=before.number + 1, offset=self.offset + turns * OFFSETS)

    def written(self, layout: Layout) -> bytes:
        """As it opens its chunk's frame."""
        if self.short:
            fields = self._place() + self.checksum.to_bytes(6, "little")
            return whiten(fields + _short_check(layout, fields), 1, SHORT)
        fields = _LONG_FIELDS.pack(1, _fingerprint(layout), *(getattr(self, k) for k in _LONG_KEYS))
        return whiten(fields + _long_check(fields), 1, LONG)

    def _place(self) -> bytes:
        number = 2 | self.last << 3 | self.length << 4
        number |= self.offset % OFFSETS << 32 | self.previous << 72
        return number.to_bytes(11, "little")


BEFORE_FIRST = Head(number=-1)


def head_span(layout: Layout, size: int = LONG) -> int:
    """How much of the wire it takes to read a head of that size."""
    return layout.wire_size(layout.words_for(size))


def read_head(layout: Layout, wire: Bytes) -> Head | None:
    """The head at the start of `wire`, or None if no whole and intact one is there."""
    plain = _opening(layout, wire)
    head = _read_short(layout, plain) or _read_long(layout, plain)
    if head:
        symbols = head.words(layout) * layout.codec.n
        if head.length > limits.CHUNK or symbols > limits.CHUNK_SYMBOLS:
            raise LimitError(
                f"a chunk claims {head.length:,} bytes in {symbols:,} symbols, and the limits are "
                f"{limits.CHUNK:,} and {limits.CHUNK_SYMBOLS:,}"
            )
    return head


def may_become_head(layout: Layout, wire: Bytes) -> bool:
    """Whether more of the wire could complete a head, where `read_head` has found none."""
    if len(wire) >= head_span(layout):
        return False
    plain = _opening(layout, wire)
    return not plain or plain[1:5] == _long_opening(layout)[1:]


def may_open_head(layout: Layout, openings: Packed) -> Flags:
    """Which rows may be the first bytes of a head. They may have few bytes, or none."""
    short, long = np.ones((2, len(openings)), np.bool_)
    for at in (0, 3)[: (openings.shape[1] + 2) // 3]:
        plain = openings[:, at] ^ _KEYSTREAM[at]
        short &= plain <= limits.CHUNK >> 20 if at else plain & 7 == 2
        long &= plain == _long_opening(layout)[at]
    return np.asarray(short | long)


def open_with_heads(layout: Layout, frames: Packed) -> Flags:
    """Which of these frames open with a short head, or as a long one does."""
    plain = frames[:, :SHORT] ^ _KEYSTREAM[:SHORT]
    heads: Flags = (plain[:, :5] == np.frombuffer(_long_opening(layout), np.uint8)).all(axis=1)
    rows, seed = np.flatnonzero(may_open_head(layout, frames) & ~heads), _fingerprint(layout)
    fields = plain[rows, : SHORT - 3].view(f"V{SHORT - 3}").ravel().tolist()
    checks = np.array([xxh3_64_intdigest(each, seed) for each in fields], "<u8")
    for row in rows[checks.view(np.uint8)[::8] == plain[rows, SHORT - 3]]:
        heads[row] = _read_short(layout, plain[row].tobytes()) is not None
    return heads


def _opening(layout: Layout, wire: Bytes) -> bytes:
    """As many bytes as a long head has, or else a short one, or else none."""
    for size in LONG, SHORT:
        if len(wire) >= (span := head_span(layout, size)):
            frames, _, _ = layout.decode(wire[:span], layout.words_for(size))
            return whiten(frames[0, :size].data, 1, size)
    return b""


def _read_short(layout: Layout, plain: bytes) -> Head | None:
    if plain[SHORT - 3 : SHORT] != _short_check(layout, plain[: SHORT - 3]):
        return None
    kind, offset, previous, checksum = (
        int.from_bytes(field, "little")
        for field in (plain[:4], plain[4:9], plain[9:11], plain[11:17])
    )
    last, length = bool(kind & 8), kind >> 4
    if kind & 7 != 2 or length > limits.CHUNK or not (length or last):
        return None
    return Head(
        last, length=length, offset=offset, previous=previous, checksum=checksum, short=True
    )


def _read_long(layout: Layout, plain: bytes) -> Head | None:
    if len(plain) < LONG or plain[-4:] != _long_check(plain[:-4]):
        return None
    version, fingerprint, *fields = _LONG_FIELDS.unpack(plain[:-4])
    if version != 1:
        raise VersionError(f"the stream has format version {version}; this release reads 1 to 3")
    if fingerprint != _fingerprint(layout):
        raise layout.damaged(f"wrong codec: the stream was not written with {layout.codec!r}")
    return Head(**dict(zip(_LONG_KEYS, fields, strict=True)))


def _long_opening(layout: Layout) -> bytes:
    return struct.pack("<BI", 1, _fingerprint(layout))


def _long_check(fields: bytes) -> bytes:
    return zlib.crc32(fields).to_bytes(4, "little")


def _short_check(layout: Layout, fields: bytes) -> bytes:
    return xxh3_64_intdigest(fields, _fingerprint(layout)).to_bytes(8, "little")[:3]


def _fingerprint(layout: Layout) -> int:
    return core_of(layout.codec).fingerprint
