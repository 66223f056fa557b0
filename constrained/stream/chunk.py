"""One chunk: a head, the data and padding, whitened, and all inside codewords."""

from typing import NamedTuple

from .. import limits
from ..bits._symbols import whiten
from ..codec.codec import core_of
from ..files.input import Bytes
from .head import LONG, Head
from .repair.tag import Tag
from .wire import Layout

SLOW_WORDS = 128


class Chunk(NamedTuple):
    """A chunk as it was found, with its head read and the rest not yet decoded.

    With a `tag`, the wire is all of its parcel, and the head is only what the tag foretells.
    """

    layout: Layout
    head: Head
    wire: Bytes
    position: int  # on the wire
    tag: Tag | None = None


class Opened(NamedTuple):
    """A chunk that has passed its checksum. The last three are only for one with repair."""

    head: Head
    data: bytes
    more: bool | None = None  # as in its tag
    bits: int = 0  # that were corrected
    margin: float | None = None  # the share of its strength that the worst block had left


def usual_size(layout: Layout, words: int = limits.CHUNK_SYMBOLS) -> int:
    """About 1 MiB of data, if that takes no more than so many words."""
    words = min(words, (1 << 24) // layout.codec.n)
    return max(1, min(1 << 20, layout.capacity(words) - LONG))


def data_size(layout: Layout, asked: int | None) -> int:
    """The data in a full chunk: what was asked, and whatever more fits in the same words."""
    if asked is None:  # a slow code has small chunks, so that workers can share even a small file
        asked = usual_size(layout, SLOW_WORDS) if core_of(layout.codec).slow else usual_size(layout)
    words = layout.words_for(LONG + limits.whole("chunk_size", asked, 1, limits.CHUNK))
    limits.whole(
        "the number of symbols in a chunk", words * layout.codec.n, 1, limits.CHUNK_SYMBOLS
    )
    return min(layout.capacity(words) - LONG, limits.CHUNK)


def encode_chunk(layout: Layout, head: Head, data: Bytes) -> Bytes:
    words = head.words(layout)
    frame = whiten(data, _body_key(head), layout.capacity(words) - head.size, head.written(layout))
    return layout.encode(layout.messages(frame, words))


def decode_chunk(layout: Layout, head: Head, wire: Bytes, position: int) -> bytes:
    frames, good, formed = layout.decode(wire, head.words(layout), needed=0)
    if not good.all():
        at = position + layout.wire_size(int(good.argmin()))
        raise layout.damaged(f"chunk {head.number} is damaged: no codeword at {layout.place(at)}")
    body = frames[0, head.size :].data
    data = whiten(body[: head.length], _body_key(head), head.length)
    start = head.length - head.length % 8
    padded = whiten(data[start:], _body_key(head) + start // 8, len(body) - start) == body[start:]
    if head.checksum_of(layout, data) != head.checksum:
        fault = "its checksum does not match"
    elif not (padded and formed[0]):
        fault = "its padding has changed"
    else:
        return data
    span = f"{layout.place(position)} to {layout.place(position + len(wire) - 1)}"
    raise layout.damaged(f"chunk {head.number} is damaged: {fault} ({span})")


def memory_for(layout: Layout, head: Head) -> int:
    """At most how many bytes it takes to collect a chunk and decode it."""
    codec = layout.codec
    symbols = head.words(layout) * codec.n
    size = 3 * head.wire_size(layout) + 3 * head.length + 32 * head.words(layout)
    if codec.message_radix.bit_count() > 1:  # all of its digits are unpacked at once
        size += 3 * symbols
    if codec.method == "screen" and any(part.own_test for part in core_of(codec).trusted):
        size += 48 * min(symbols, 1 << 21)  # a test for repeats sorts numbers, one a symbol
    return size + 3 * min(symbols, 1 << 23)  # the codec works on that many at a time


def _body_key(head: Head) -> int:
    """After a flush it depends on the data, so no data can be made to look like a chunk."""
    if head.short:
        return (1 << 63) + head.checksum
    return (head.number + 1) << 32
