"""What an input is, told from its first bytes once compression is off, and never from its name."""

import enum
import re
from typing import NamedTuple

from ..codec.codec import Codec
from ..constraints.alphabet import DNA, Letters
from ..errors import DamagedError
from ..files.text import COMMENT, MARK, OPENING, TextDecoder, looks_like_text
from ..stream.bitorder import layout_for
from ..stream.header import MAGIC
from ..stream.repair.copies import opens_copies
from ..stream.repair.lines import grid_of
from ..stream.repair.tag import opens_parcel
from ..stream.text import opens_chunk


class Kind(enum.Enum):
    PACKED = enum.auto()  # a stream with a header
    TEXT = enum.auto()
    RAW_PACKED = enum.auto()  # a stream of the codec that was given
    RAW_TEXT = enum.auto()
    RAW_OTHER = enum.auto()  # of another codec
    CAPTURED = enum.auto()  # a stream in one of the forms of `capture`
    READS = enum.auto()
    LINES = enum.auto()  # none of those, though it may be a stream that is damaged at its start
    BINARY = enum.auto()


STREAMS = Kind.PACKED, Kind.TEXT, Kind.RAW_PACKED, Kind.RAW_TEXT, Kind.RAW_OTHER


class Seen(NamedTuple):
    kind: Kind
    reason: str
    body: str = ""  # the opening of a text, up to any header of a stream and less its comments

    @property
    def dna(self) -> bool:
        """Whether the alphabet is ACGT, for a constraint that names none."""
        return self.kind is Kind.READS or bool(re.match(r"(?i)(\d+\s+)?[ACGTUN\s]{16}", self.body))


def kind_of(
    start: bytes, codec: Codec | None = None, little: bool = False, alphabet: str = ""
) -> Seen:
    """`little` is the bit order of a raw stream. Without a codec, text may hold `alphabet`."""
    if start.startswith(MAGIC):
        return Seen(Kind.PACKED, "it opens with the header of a packed stream")
    if (format := opens_copies(start)) and not start[:1].isspace():
        kind = Kind.TEXT if format == "text" else Kind.PACKED
        return Seen(kind, "it opens with the header of a stream with repair")
    alphabet = codec.alphabet if codec else alphabet
    is_text = looks_like_text(start, alphabet)
    text = TextDecoder(start).decode(start[:OPENING]) if is_text else ""
    text, header, _ = text.partition(MARK)
    body = COMMENT.sub("", text).strip()
    try:
        if codec and opens_chunk(layout_for(codec, False, little), start, ours=True):
            return Seen(Kind.RAW_PACKED, "it opens with a chunk of packed words")
        symbols = Letters(alphabet, 0).read(body)
        if codec and opens_chunk(layout_for(codec, True, False), symbols, ours=True):
            return Seen(Kind.RAW_TEXT, "it opens with a chunk of words in text", body)
        grid = grid_of(codec, start) if codec else None  # a wrong letter may look like anything
        if grid and opens_parcel(grid.layout, grid.symbols(start[: OPENING + 16 * grid.period])):
            return Seen(Kind.RAW_TEXT, "it opens with words in text that have repair", body)
    except DamagedError:
        return Seen(Kind.RAW_OTHER, "it opens with a chunk of another codec", body)
    if not header and body.startswith((">", "@")):
        if not {">", "@"} & set(alphabet):
            return Seen(Kind.READS, "it opens with the title of a sequence", body)
    elif not header and body and codec and alphabet == DNA:
        return Seen(Kind.READS, "it is text with no header and no chunk", body)
    elif _holds_sequences(start):
        return Seen(Kind.READS, "it is a sheet, an archive or a file of some other kind", body)
    if header:
        return Seen(Kind.TEXT, "it holds the header of a text stream", body)
    if is_text:
        return Seen(Kind.LINES, "it is text and has no header", body)
    return Seen(Kind.BINARY, "it is binary and has no header")


def _holds_sequences(start: bytes) -> bool:
    """Also true for a well-known file of another kind, which the reader of sequences will name."""
    from ..sequences.kinds import holds_sequences

    return holds_sequences(start)
