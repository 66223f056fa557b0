"""Streams with repair. Each target takes bytes, and may raise only `constrained.Error`."""

import contextlib
import io
import struct

import constrained
from constrained.stream.head import Head
from constrained.stream.repair.parcel import encode_parcel
from constrained.stream.repair.tag import Tag
from constrained.stream.wire import Layout

from ..golden.repair.test_repaired import FILES, content
from ..helpers import noise
from ..stream.pieces import burst, flipped, sent, shifted
from .links import CODE, resynced

MESSAGES = [noise(size, size) for size in (900, 1, 300, 30)]
WHOLE = b"".join(MESSAGES)
FORMS = [{}, {"raw": True}, {"format": "text"}, {"format": "text", "raw": True}]
SENT = [sent(MESSAGES, CODE, repair=1, chunk_size=200, **form) for form in FORMS]


def refusing():
    return contextlib.suppress(constrained.Error)


def every_reader(blob, given):
    options = {"max_memory": 1 << 27}
    with refusing():
        constrained.decode(blob, given, threads=1, **options)
    with refusing(), constrained.open(io.BytesIO(blob), "r", given, threads=1, **options) as file:
        file.seek(-1, io.SEEK_END)
        file.read()
    with refusing():
        resynced(blob, 97, given)
    with refusing():
        constrained.salvage(io.BytesIO(blob), io.BytesIO(), given, **options)


def repaired(data):
    """The first byte chooses whether to give a codec."""
    every_reader(data[1:], CODE if sum(data[:1]) & 1 else None)


def errors(data):
    """The first byte chooses a true stream, and each four more an edit to it.

    All that comes out must be what was sent, in its place.
    """
    header, parts = SENT[sum(data[:1]) % len(SENT)]
    blob = b"".join([header, *parts])
    for at, kind, size in struct.iter_unpack("<HBB", data[1 : 1 + min(len(data) - 1, 24) // 4 * 4]):
        at, size = at % len(blob), size << (kind >> 3 & 3)
        blob = [
            lambda b, at, size: flipped(b, size / 20_000, at),
            lambda b, at, size: burst(b, at, size),
            lambda b, at, size: burst(b, at, size, None),
            lambda b, at, size: shifted(b, 8 * at, 8 * at + size),
            lambda b, at, size: b[:at] + noise(size, at) + b[at:],
            lambda b, at, size: b[: at + 1] + b[at + size + 1 :],
        ][kind % 8 % 6](blob, at, size) or b"\0"
    with refusing():
        assert constrained.decode(blob, CODE, threads=1) == WHOLE
    with refusing():
        output, lost = resynced(blob, 50 + 9 * len(data))
        while lost[:1] == [(0, None)] and len(lost) > bool(not output):  # a header, and no more
            del lost[0]
        missing = {at for start, stop in lost for at in range(start, stop or len(WHOLE))}
        assert output in (WHOLE, bytes(b for at, b in enumerate(WHOLE) if at not in missing))
    with refusing():
        result = constrained.salvage(io.BytesIO(blob), file := io.BytesIO(), CODE)
        assert all(got in (0, due) for got, due in zip(file.getvalue(), WHOLE, strict=False))
        assert result.damaged or file.getvalue() == WHOLE


def forged_tags(data):
    """Each four bytes are a parcel, or only some tags, whose checks hold whatever they claim."""
    layout, parts, before = Layout(CODE, False), [], Head(number=-1)
    for flags, strength, length in struct.iter_unpack("<BBH", data[: min(len(data), 40) // 4 * 4]):
        last, short, more, back = (bool(flags >> bit & 1) for bit in range(4))
        tag = Tag(length << (flags >> 6) * 3, last, short, 2 * strength, more, back)
        if flags & 16:
            parts += [bytes(layout.encode(layout.messages(tag.frame(layout), 1)))] * 5
            continue
        body = bytes(length % 300)
        before = before.follow_short(layout, body, last) if short else before.follow(body, last)
        tag = tag._replace(length=len(body), last=last ^ bool(flags & 32))
        parts.append(bytes(encode_parcel(layout, before, body, tag)))
    every_reader(b"".join(parts), CODE)


SEEDS = {
    repaired: [choice + content(name)[:3999] for name in FILES for choice in (b"\0", b"\1")],
    errors: [bytes([form, 0, form, kind, 40]) for form in range(4) for kind in range(6)],
    forged_tags: [b"\0\x40\x10\0\3\x80\x20\0", b"\x10\x40\x10\0\x18\x40\x10\0\xd0\xff\xff\xff"],
}
