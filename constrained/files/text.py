"""Text as people save it. Every reader of text starts here."""

import codecs
import io
import re
from collections.abc import Iterator

from .. import limits
from ..errors import DamagedError, LimitError, TruncatedError
from .input import Peeked, read_pieces

COMMENTS = "#;"
BLANKS = " \t\n\r\f\v\xa0"
MARK = "#constrained "  # opens the one comment that means something: a stream's header
SAMPLE = 256  # bytes that tell text from binary
OPENING = 1 << 16  # characters that tell one kind of text from another
COMMENT = re.compile(f"[{COMMENTS}][^\n]*")
# What a spreadsheet shows for a formula that failed, in any language: #N/A, #REF!, #NV, #NOM?
SHEET_ERROR = re.compile(
    r"#[\xa1\xbf]?(?:[^\W\da-z][^\sa-z!?,;]{1,15}[!?]|[^\W\da-z]/[^\W\da-z]|NV)"
)
HOLE = 256  # zeros in a row, which are no padding of a cell but a place where data was lost
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_COLOUR = re.compile(r"\x1b(?:\[[0-9;]{0,30}[mK]|\(B)")  # a terminal's codes
_CUT_COLOUR = re.compile(r"\x1b[\[(]?[0-9;]*\Z")
_ERROR_CELL = re.compile(rf"{SHEET_ERROR.pattern}(?!\w| +[a-z]+\b(?<![acgtun]{{4}}))")


def is_comment(line: str) -> bool:
    """Of a line that is stripped and not empty. A spreadsheet's error only looks like one."""
    return line[0] in COMMENTS and not _ERROR_CELL.match(line)


def encoding_of(start: bytes) -> str:
    """By the byte-order mark, or else by the zeros that UTF-16 puts beside ASCII."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32-le" if start[0] else "utf-32-be"
    if start.startswith(codecs.BOM_UTF16_LE) or re.match(b"[^\0]\0[^\0]\0", start):
        return "utf-16-le"
    if start.startswith(codecs.BOM_UTF16_BE) or re.match(b"\0[^\0]\0[^\0]", start):
        return "utf-16-be"
    return "utf-8"


class TextDecoder:
    """Bytes to text with plain newlines and spaces.

    Bytes that are not UTF-8 become U+FFFD, which is no letter. So a legacy code page does no harm
    in a comment, and is an error in a word.
    """

    def __init__(self, start: bytes, keep: str = "") -> None:
        self._changes = [("\ufeff", ""), ("\x1a", "")]
        self._changes += [(blank, " ") for blank in BLANKS if blank not in " \n" + keep]
        decoder = codecs.getincrementaldecoder(encoding_of(start))("replace")
        self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)

    def decode(self, data: bytes, final: bool = False) -> str:
        text = self._decoder.decode(data, final)
        for old, new in self._changes:
            if old in text:  # far quicker than a replacement that finds nothing
                text = text.replace(old, new)
        return text


def _sample(start: bytes) -> str:
    text = _COLOUR.sub("", TextDecoder(start).decode(start[:SAMPLE]))
    return _CUT_COLOUR.sub("", text) if len(start) >= SAMPLE else text


def has_controls(start: bytes) -> bool:
    """Whether input that opens with these bytes is no text, in any language or code page."""
    return bool(_CONTROLS.search(_sample(start)))


def looks_like_text(start: bytes, alphabet: str = "") -> bool:
    """Whether input that opens with these bytes is text, rather than packed words."""
    text = _sample(start)
    plain = re.sub(f"[{COMMENTS}>@][^\n]*", "", text)
    odd = sum(not (letter.isascii() or letter in alphabet) for letter in plain)
    return not _CONTROLS.search(text) and (MARK in text or 16 * odd <= len(plain))


class Lines:
    """A file's text in blocks of whole lines, with its tabs, and with no newline at a block's end.

    A terminal's colour codes are taken out. Damage is kept for `finish` to raise, so that a parser
    first gives all that it can.
    """

    def __init__(self, file: Peeked) -> None:
        self._failure: DamagedError | TruncatedError | None = None
        self._zeros = 0  # the most in a row
        self._blocks = (_COLOUR.sub("", x) if "\x1b" in x else x for x in self._read(file))
        self._first: list[str] = []
        size = 0
        while size < OPENING and (block := next(self._blocks, None)) is not None:
            self._first.append(block)
            size += len(block) + 1
        self.opening = "\n".join(self._first)

    def __iter__(self) -> Iterator[str]:
        yield from self._first
        yield from self._blocks

    def numbered(self) -> Iterator[tuple[int, str]]:
        return enumerate((line for block in self for line in block.split("\n")), 1)

    def finish(self, stray_zeros: bool = False) -> None:
        """`stray_zeros` is for text with cells that may hold anything. A hole is still damage."""
        if self._failure:
            raise self._failure
        if self._zeros >= (HOLE if stray_zeros else 1):
            raise DamagedError("the input is not text: it holds a zero byte")

    def _read(self, file: Peeked) -> Iterator[str]:
        decoder, rest, size = TextDecoder(file.start, keep="\t"), list[str](), 0
        zeros = 0  # at the end of the text so far
        try:
            for piece in read_pieces(file, 1 << 18):
                text = decoder.decode(piece)
                if "\0" in text:
                    run = "\0" * zeros + text
                    self._zeros = max(self._zeros, HOLE if "\0" * HOLE in run else 1)
                    zeros = min(HOLE, len(run) - len(run.rstrip("\0")))
                    text = text.replace("\0", "\ufffd")
                elif text:
                    zeros = 0
                end = text.find("\n")
                size += len(text) if end < 0 else end
                if size > limits.LINE:
                    self.finish()
                    raise LimitError(f"a line runs past the limit of {limits.LINE:,} characters")
                if end >= 0:
                    whole, _, text = text.rpartition("\n")
                    yield "".join([*rest, whole])
                    rest, size = [], len(text)
                rest.append(text)
            rest.append(decoder.decode(b"", final=True))
        except (DamagedError, TruncatedError) as error:
            self._failure = error
        yield "".join(rest)
