"""Appending to a path only where a reader will get from the old content to the new stream.

A file is judged by its two ends, so the time does not grow with it, and damage is not looked for.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from typing import IO

from ..codec.codec import core_of
from ..constraints.alphabet import Letters
from ..errors import DamagedError, ParameterError
from ..files.compression import compression_of
from ..files.input import Path
from ..files.output import writing
from ..files.text import COMMENT, MARK, OPENING, TextDecoder, encoding_of, looks_like_text
from .bitorder import layout_for
from .head import SHORT, head_span, read_head
from .header import MAGIC, read_header
from .wire import Layout

_HEADER = re.compile(f"^\ufffd?({MARK}[0-9].*)", re.MULTILINE)  # FF opens a packed one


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
    codec, text = layout.codec, TextDecoder(start).decode(start)
    header = _HEADER.search(text)
    words = COMMENT.sub("", text[: header.start()] if header else text).strip()
    orders = [layout_for(codec, False, little) for little in (False, True)]
    if raw and not layout.text:  # a reader is told one bit order for all raw streams
        orders = [layout]
    if any(_has_head(order, start) for order in orders):
        return None
    if name := compression_of(start):
        return f"it is compressed by {name}. Unpack it, or pass a file that compresses its input."
    is_text = looks_like_text(start, codec.alphabet)
    if words or not (header or is_text):
        if not _has_head(Layout(codec, True), Letters(codec.alphabet, 0).read(words)):
            return (
                "it opens with no header, nor with a raw stream of this codec and bit order. "
                "Use another path, or pass an open file to append all the same."
            )
    elif header and raw:
        settings = read_header(header[1].rstrip(), text=header[0] == header[1])
        if settings["fingerprint"] != f"{core_of(codec).fingerprint:08x}":
            return "it was written with another codec. Leave out raw."
    if not is_text or MAGIC in start or MAGIC in end:
        return None
    if not layout.text:
        return "raw packed words cannot follow text. Leave out raw." if raw else None
    if (encoding := encoding_of(start)) != "utf-8":
        return f"it is text in {encoding}. Save it as UTF-8."
    if looks_like_text(end) and COMMENT.search(TextDecoder(end).decode(end, True).split("\n")[-1]):
        return "it ends inside a comment. Add a newline."
    return None


def _has_head(layout: Layout, wire: bytes) -> bool:
    try:
        return read_head(layout, wire) is not None
    except DamagedError:  # it is another codec's
        return False
