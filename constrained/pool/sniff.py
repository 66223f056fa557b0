"""Telling reads from a stream, by their start. Where a chunk opens, it is always a stream."""

import re

from ..codec.codec import Codec
from ..constraints.alphabet import DNA, Letters
from ..errors import Error
from ..files.text import COMMENT, MARK, OPENING, TextDecoder, looks_like_text
from ..sequences.kinds import holds_sequences
from ..stream.chunk import head_span, read_head
from ..stream.header import MAGIC
from ..stream.wire import Layout

START = 1 << 21  # bytes: more than any head takes, unless it is of a very sparse code


def _body(start: bytes) -> str:
    """Text that has no stream header, less its comments. Else nothing."""
    text = TextDecoder(start).decode(start) if looks_like_text(start) else ""
    return "" if MARK in text else COMMENT.sub("", text).strip()


def holds_dna(start: bytes) -> bool:
    """Whether the alphabet is ACGT, for a constraint that names none."""
    if start.startswith(MAGIC):
        return False
    body = _body(start[:OPENING])
    return bool(re.match(r"(?i)[>@]|(\d+\s+)?[ACGTUN\s]{16}", body)) or holds_sequences(start)


def holds_reads(start: bytes, codec: Codec | None) -> bool:
    """Also true for a well-known file of another kind, which the reader of sequences will name."""
    if start.startswith(MAGIC):
        return False
    body = _body(start[:OPENING])
    if body.startswith((">", "@")):
        return not (codec and {">", "@"} & set(codec.alphabet))
    bare = bool(body and codec and codec.alphabet == DNA)  # one sequence a line
    return (bare or holds_sequences(start)) and not (codec and _opens_chunk(start, codec))


def _opens_chunk(start: bytes, codec: Codec) -> bool:
    symbols = Letters(codec.alphabet, 0).read(_body(start))
    for wire, layout in (start, Layout(codec, text=False)), (symbols, Layout(codec, text=True)):
        try:
            if read_head(layout, wire[: head_span(layout)]):
                return True
        except Error:  # a head is there, though of another codec or version
            return True
    return False
