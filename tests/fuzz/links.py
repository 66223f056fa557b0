"""Resync, and flushed chunks. Each target takes bytes, and may raise only `constrained.Error`."""

import contextlib
import io
import itertools
import struct

import numpy as np

import constrained
from constrained.stream.chunk import encode_chunk
from constrained.stream.head import Head
from constrained.stream.wire import Layout

from ..golden.flushed.test_flushed import FILES, content
from ..helpers import codec, noise
from ..stream.pieces import sent

CODE = codec("binary(eps=4)", 64)
MESSAGES = [noise(size, size) for size in (1, 9, 400, 30, 2)]
SENT = b"".join(sent(MESSAGES, CODE, raw=True)[1])


def resynced(blob, step, given=CODE, **options):
    decoder = constrained.Decoder(given, resync=True, max_memory=1 << 27, **options)
    output = [decoder.feed(blob[at : at + step]) for at in range(0, len(blob), step)]
    return b"".join(output) + decoder.finish(), decoder.lost


def anything(data):
    """The first byte chooses the size of the pieces, the bit order, and whether to give a codec."""
    choice, blob = sum(data[:1]), data[1:1200]
    given, order = CODE if choice & 1 else None, "little" if choice & 2 else "big"
    with contextlib.suppress(constrained.Error):
        resynced(blob, 16 + choice, given, bit_order=order)
    with contextlib.suppress(constrained.Error):
        constrained.decode(blob, given, bit_order=order, threads=1, max_memory=1 << 27)


def damage(data):
    """Each four bytes are an edit to a true stream. All that comes out must be what was sent."""
    bits = np.unpackbits(np.frombuffer(SENT, np.uint8))
    for at, gone, added in struct.iter_unpack("<HBB", data[: min(len(data), 24) // 4 * 4]):
        at %= len(bits) + 1
        junk = np.unpackbits(np.frombuffer(noise(32, at), np.uint8))[:added]
        bits = np.concatenate([bits[:at], junk, bits[at + gone :]])
    output, lost = resynced(np.packbits(bits).tobytes(), 50 + len(data), format="packed")
    whole = b"".join(MESSAGES)
    missing = {at for start, stop in lost for at in range(start, stop or len(whole))}
    assert output == bytes(byte for at, byte in enumerate(whole) if at not in missing)


def forged(data):
    """Each two bytes are a chunk whose checks hold, though it may fit no stream."""
    layout, parts, checksum = Layout(CODE, False), [], 0
    for first, second in itertools.islice(zip(data[::2], data[1::2], strict=False), 12):
        offset = (second & 7) << (38 if second & 8 else 0)
        before = Head(False, second >> 5, 0, offset, 0, checksum if second & 16 else 0)
        body, last = bytes([first]) * (first & 3), bool(first & 4)
        head = before.follow_short(layout, body, last) if first & 8 else before.follow(body, last)
        parts.append(bytes(encode_chunk(layout, head, body))[: -1 if first & 16 else None])
        checksum = head.checksum
    blob = b"".join(parts)
    resynced(blob, 60)
    with contextlib.suppress(constrained.Error):
        constrained.salvage(io.BytesIO(blob), io.BytesIO(), CODE)
    with contextlib.suppress(constrained.Error), constrained.open(io.BytesIO(blob), "r", CODE) as f:
        f.seek(-1, io.SEEK_END)
        f.read()


SEEDS = {
    anything: [choice + content(name) for name in FILES for choice in (b"\0", b"\xf1")],
    damage: [b"", b"\x10\0\3\0", b"\0\4\x40\0\0\x08\0\x09"],
    forged: [b"\x09\x00\x0a\x11\x0d\x13", b"\x01\x00\x01\x31\x1a\x19"],
}
