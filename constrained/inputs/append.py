"""Appending to a path only where a reader will get from the old content to the new stream.

A file is judged by its two ends, so the time does not grow with it, and damage is not looked for.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import IO

from ..codec.codec import core_of
from ..errors import ParameterError
from ..files.compression import compression_of
from ..files.input import Path
from ..files.output import writing
from ..files.text import COMMENT, MARK, OPENING, TextDecoder, encoding_of, looks_like_text
from ..stream.bitorder import LowBitFirst
from ..stream.head import SHORT, head_span
from ..stream.header import MAGIC, read_header
from ..stream.wire import Layout
from .kind import Kind, kind_of

_HEADER = re.compile(f"^\ufffd?({MARK}[0-9].*)", re.MULTILINE)  # FF opens a packed one
_MAY_BE_HEADED = Kind.PACKED, Kind.TEXT, Kind.LINES  # the last, if it is only comments


@contextlib.contextmanager
def appending(path: Path, layout: Layout, raw: bool, live: bool) -> Iterator[IO[bytes]]:
    """Until the stream is appended others may write, so a mere scrap is judged only then."""
    with writing(path, "a", live=live) as file:
        _check(path, layout, raw, least=1 if live else SHORT)
        yield file
        if not live:
            _check(path, layout, raw, least=1)


def _check(path: Path, layout: Layout, raw: bool, least: int) -> None:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return
    with open(path, "rb") as file:
        start = file.read(OPENING + 8 * head_span(layout))
        file.seek(max(0, file.seek(0, os.SEEK_END) - OPENING))
        end = file.read(OPENING)
    if len(start) >= least and (obstacle := _obstacle(start, end, layout, raw)):
        raise ParameterError(
            f"cannot append to {os.fsdecode(path)}, as the result could not be read: {obstacle}"
        )


def _obstacle(start: bytes, end: bytes, layout: Layout, raw: bool) -> str | None:
    # A reader is told one bit order for all raw streams.
    orders = [isinstance(layout, LowBitFirst)] if raw and not layout.text else [False, True]
    codec = layout.codec
    seen, *_ = readings = [kind_of(start, codec, little) for little in orders]
    if any(reading.kind is Kind.RAW_PACKED for reading in readings):
        return None
    if name := compression_of(start):
        return f"it is compressed by {name}. Unpack it, or pass a file that compresses its input."
    if seen.kind is not Kind.RAW_TEXT and (seen.body or seen.kind not in _MAY_BE_HEADED):
        return (
            "it opens with no header, nor with a raw stream of this codec and bit order. "
            "Use another path, or pass an open file to append all the same."
        )
    if raw and not seen.body and (header := _HEADER.search(TextDecoder(start).decode(start))):
        settings = read_header(header[1].rstrip(), text=header[0] == header[1])
        if settings["fingerprint"] != f"{core_of(codec).fingerprint:08x}":
            return "it was written with another codec. Leave out raw."
    if MAGIC in start or MAGIC in end:
        return None
    if not layout.text:
        return "raw packed words cannot follow text. Leave out raw." if raw else None
    if (encoding := encoding_of(start)) != "utf-8":
        return f"it is text in {encoding}. Save it as UTF-8."
    if looks_like_text(end) and COMMENT.search(TextDecoder(end).decode(end, True).split("\n")[-1]):
        return "it ends inside a comment. Add a newline."
    return None
