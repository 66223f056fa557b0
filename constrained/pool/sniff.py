"""Telling reads from a stream, by their start."""

import re

from ..codec.codec import Codec
from ..constraints.alphabet import DNA, Letters
from ..errors import Error
from ..files.text import COMMENT, MARK, TextDecoder, looks_like_text
from ..stream.chunk import head_span, read_head
from ..stream.wire import Layout

START = 1 << 21  # bytes: more than any head takes, unless it is of a very sparse code


def _body(start: bytes) -> str:
    """Text that has no stream header, less its comments. Else nothing."""
    text = TextDecoder(start).decode(start) if looks_like_text(start) else ""
    return "" if MARK in text else COMMENT.sub("", text).strip()


def holds_dna(start: bytes) -> bool:
    return bool(re.match(r"[>@]|[ACGTN\s]{16}", _body(start[: 1 << 16]), re.IGNORECASE))


def holds_reads(start: bytes, codec: Codec | None) -> bool:
    if _body(start[: 1 << 16]).startswith((">", "@")):
        return not (codec and {">", "@"} & set(codec.alphabet))
    if not (codec and codec.alphabet == DNA and (body := _body(start))):
        return False
    layout = Layout(codec, text=True)  # one sequence a line: reads, unless a chunk opens there
    try:
        return not read_head(layout, Letters(DNA, 0).read(body)[: head_span(layout)])
    except Error:
        return False
