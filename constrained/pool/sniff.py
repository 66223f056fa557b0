"""Telling reads from a stream, by their start."""

from ..codec.codec import Codec
from ..constraints.alphabet import DNA, Letters
from ..errors import Error
from ..stream.chunk import head_span, read_head
from ..stream.header import MARK
from ..stream.layout import Layout
from ..stream.text import COMMENT, TextDecoder, looks_like_text

START = 1 << 21  # bytes: more than any head takes, unless it is of a very sparse code


def opens_record(start: bytes) -> bool:
    """Whether this is FASTA or FASTQ."""
    text = TextDecoder(start).decode(start[: 1 << 16]) if looks_like_text(start) else ""
    return MARK not in text and COMMENT.sub("", text).lstrip().startswith((">", "@"))


def holds_reads(start: bytes, codec: Codec | None) -> bool:
    if opens_record(start):
        return not (codec and {">", "@"} & set(codec.alphabet))
    if not (codec and codec.alphabet == DNA and looks_like_text(start)):
        return False
    text = TextDecoder(start).decode(start)
    if MARK in text or not (body := COMMENT.sub("", text).strip()):
        return False
    layout = Layout(codec, text=True)  # one sequence a line: reads, unless a chunk opens there
    try:
        return not read_head(layout, Letters(DNA, 0).read(body)[: head_span(layout)])
    except Error:
        return False
