"""One chunk: a head, the data and padding, whitened, and all inside codewords.

The head is whitened alike in every chunk, so it can be read wherever it turns up. Each head holds
the checksum that its own is seeded with, so a chunk is checked alone, and also chains to the last.
"""

import struct
import zlib
from typing import NamedTuple

import numpy as np
import xxhash

from .. import limits
from ..bits._symbols import whiten
from ..codec.codec import core_of
from ..errors import DamagedError, LimitError, VersionError
from ..files.input import Bytes
from .wire import Layout

VERSION = 1
_FIELDS = struct.Struct("<BI?IIQQQ")
HEAD_SIZE = _FIELDS.size + 4
_HEAD_KEY = 1


class Head(NamedTuple):
    last: bool
    number: int
    length: int  # of the chunk's data
    offset: int  # of the data, in its stream
    previous: int  # the checksum of the chunk before, or 0
    checksum: int

    def words(self, layout: Layout) -> int:
        return layout.words_for(HEAD_SIZE + self.length)

    def wire_size(self, layout: Layout) -> int:
        return layout.wire_size(self.words(layout))

    def follow(self, data: Bytes, last: bool) -> "Head":
        """The head of the next chunk."""
        number = limits.whole("the number of chunks", self.number + 1, 0, (1 << 32) - 2)
        checksum = xxhash.xxh3_64_intdigest(data, self.checksum)
        return Head(last, number, len(data), self.offset + self.length, self.checksum, checksum)


BEFORE_FIRST = Head(False, -1, 0, 0, 0, 0)


class Chunk(NamedTuple):
    """A chunk as it was found, with its head read and the rest not yet decoded."""

    layout: Layout
    head: Head
    wire: Bytes
    position: int  # on the wire


def data_size(layout: Layout, asked: int | None) -> int:
    """The data in a full chunk: what was asked, and whatever more fits in the same words."""
    if asked is None:
        asked = max(1, min(1 << 20, layout.capacity((1 << 24) // layout.codec.n) - HEAD_SIZE))
    words = layout.words_for(HEAD_SIZE + limits.whole("chunk_size", asked, 1, limits.CHUNK))
    limits.whole(
        "the number of symbols in a chunk", words * layout.codec.n, 1, limits.CHUNK_SYMBOLS
    )
    return min(layout.capacity(words) - HEAD_SIZE, limits.CHUNK)


def encode_chunk(layout: Layout, head: Head, data: Bytes) -> Bytes:
    fields = _FIELDS.pack(VERSION, core_of(layout.codec).fingerprint, *head)
    fields += zlib.crc32(fields).to_bytes(4, "little")
    words = head.words(layout)
    size, opening = layout.capacity(words) - HEAD_SIZE, whiten(fields, _HEAD_KEY, HEAD_SIZE)
    return layout.encode(layout.messages(whiten(data, _body_key(head), size, opening), words))


def decode_chunk(layout: Layout, head: Head, wire: Bytes, position: int) -> bytes:
    frames, good, formed = layout.decode(wire, head.words(layout))
    if not good.all():
        at = position + layout.wire_size(int(good.argmin()))
        raise DamagedError(f"chunk {head.number} is damaged: no codeword at {layout.place(at)}")
    body = frames[0, HEAD_SIZE:].data
    data = whiten(body[: head.length], _body_key(head), head.length)
    start = head.length - head.length % 8
    padded = whiten(data[start:], _body_key(head) + start // 8, len(body) - start) == body[start:]
    if xxhash.xxh3_64_intdigest(data, head.previous) != head.checksum:
        fault = "its checksum does not match"
    elif not (padded and formed[0]):
        fault = "its padding has changed"
    else:
        return data
    span = f"{layout.place(position)} to {layout.place(position + len(wire) - 1)}"
    raise DamagedError(f"chunk {head.number} is damaged: {fault} ({span})")


def head_span(layout: Layout) -> int:
    """How much of the wire it takes to read a head."""
    return layout.wire_size(layout.words_for(HEAD_SIZE))


def read_head(layout: Layout, wire: Bytes) -> Head | None:
    """The head at the start of `wire`, or None if there is no intact one."""
    if len(wire) < head_span(layout):
        return None
    frames, _, _ = layout.decode(wire[: head_span(layout)], layout.words_for(HEAD_SIZE))
    plain = whiten(frames[0, :HEAD_SIZE].data, _HEAD_KEY, HEAD_SIZE)
    if zlib.crc32(plain[:-4]).to_bytes(4, "little") != plain[-4:]:
        return None
    version, fingerprint, *fields = _FIELDS.unpack(plain[:-4])
    if version != VERSION:
        raise VersionError(f"the stream has format version {version}; this release reads {VERSION}")
    if fingerprint != core_of(layout.codec).fingerprint:
        raise DamagedError(f"wrong codec: the stream was not written with {layout.codec!r}")
    head = Head(*fields)
    symbols = head.words(layout) * layout.codec.n
    if head.length > limits.CHUNK or symbols > limits.CHUNK_SYMBOLS:
        raise LimitError(
            f"a chunk claims {head.length:,} bytes in {symbols:,} symbols, and the limits are "
            f"{limits.CHUNK:,} and {limits.CHUNK_SYMBOLS:,}"
        )
    return head


def likely_heads(layout: Layout, wire: Bytes, step: int) -> list[int]:
    """Of every `step`-th position in `wire`, those at which words decode to a head's opening."""
    if len(wire) < head_span(layout):
        return []
    windows = np.lib.stride_tricks.sliding_window_view(
        np.frombuffer(wire, np.uint8), head_span(layout)
    )
    frames, _, _ = layout.decode(windows[::step].tobytes(), layout.words_for(HEAD_SIZE))
    opening = whiten(struct.pack("<BI", VERSION, core_of(layout.codec).fingerprint), _HEAD_KEY, 5)
    return [step * int(row) for row in np.flatnonzero((frames[:, :5] == list(opening)).all(axis=1))]


def _body_key(head: Head) -> int:
    return (head.number + 1) << 32
