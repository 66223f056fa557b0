"""The text format: its symbols, and how it is told from the packed one."""

import re

from .. import limits
from ..codec.codec import Codec
from ..constraints.alphabet import Letters
from ..errors import DamagedError, Error, LimitError
from ..files.text import (
    COMMENT,
    COMMENTS,
    MARK,
    OPENING,
    SAMPLE,
    TextDecoder,
    encoding_of,
    has_controls,
    looks_like_text,
)
from .buffer import Buffer, Waiting
from .head import SHORT, read_head
from .header import MAGIC
from .repair.tag import opens_parcel
from .wire import Layout, read_plain

_HEADER = re.compile(f"{MARK}[0-9]")
_ESCAPE = re.compile(rb"\x1b(?:\[[0-9;?]*(?:[A-Za-z]|\Z)|\Z)")  # a console's, whole or not yet
_DECODED = 1 << 16  # bytes at a time, so that plain letters are soon read the quick way again
_RUN = 64  # letters of the alphabet in a row, which other text does not have
_LEAST_RESCUED = 8  # letters: fewer may well end an ordinary comment


def opens_chunk(layout: Layout, wire: bytes, ours: bool = False) -> bool:
    """Whether a head or a tag is there, even one that this release cannot use.

    If it must be `ours`, that of another codec raises `DamagedError`.
    """
    try:
        return read_head(layout, wire) is not None or opens_parcel(layout, wire)
    except Error as error:
        if ours and isinstance(error, DamagedError):
            raise
        return True


def is_text_format(start: bytes, packed: Layout | None, ended: bool, damaged: bool) -> bool | None:
    """Whether input with no packed header is text. None if that takes more of it.

    A live link must not be held up, so the shortest chunk is nearly always enough. `packed` is
    the layout of the codec that was given. If the input may be `damaged`, a header proves nothing.
    """
    if packed and opens_chunk(packed, start):
        return False
    start, following, _ = start.partition(MAGIC)
    if damaged:
        start = _ESCAPE.sub(b"", start)
    text, alphabet = TextDecoder(start).decode(start), packed.codec.alphabet if packed else ""
    if MARK in text and not damaged:
        return True
    # Packed words may hold a # by chance, and it must not hide all that follows.
    binary = has_controls(start) and 4 * text.count("\ufffd") > len(text)
    body = "".join((text if binary else COMMENT.sub("", text)).split())
    if len(body) >= SHORT:
        if MARK in text:
            body = body.replace("\0", "")  # a hole says nothing of the format
            odd = sum(letter == "\ufffd" or not letter.isprintable() for letter in body)
            return 8 * odd <= len(body)
        letters = Letters(alphabet)
        if 2 * sum(ord(letter) in letters for letter in body) > len(body):
            return True
        if not looks_like_text(start, alphabet):
            return False
        if damaged and packed:  # other text, such as a boot's, may come before either format
            if re.search(f"(?i)[{re.escape(alphabet)}]{{{_RUN}}}", body):
                return True
            if not looks_like_text(start[-SAMPLE:], alphabet) and encoding_of(start) == "utf-8":
                return False
            if not (ended or following or len(start) >= OPENING):
                return None
    if ended or following or len(start) >= SAMPLE:
        return looks_like_text(start, alphabet)
    return None


class TextWire(Buffer):
    """The symbols in text. It stops at a header, at a stray character, and where the text ends."""

    def __init__(self, raw: Buffer, forgiving: bool) -> None:
        """If `forgiving`, a stray character is read as symbol 0."""
        super().__init__()
        self._forgiving, self._letters, self._n = forgiving, Letters(""), 0
        self.header: str | None = None
        self.stray: str | None = None  # what it is, and where
        self._raw, self._decoder = raw, TextDecoder(bytes(raw.peek(4)))
        self._text, self._at, self._lines, self._ended = "", 0, 0, False
        self._commented = False
        self._utf8 = encoding_of(bytes(raw.peek(4))) == "utf-8"
        self._settled = self._utf8  # whether the next ASCII byte is a character by itself

    def fill(self, size: int) -> Waiting[bool]:
        while len(self) < size and not (self.header or self.stray):
            if not self._advance():
                if self._ended:
                    break
                yield from self._read(size - len(self))
        return len(self) >= size

    def next_header(self) -> Waiting[str | None]:
        """Take a header that follows with nothing but blanks and comments before it."""
        letters, self._letters = self._letters, Letters("")  # so any letter stops it
        yield from self.fill(1)
        header, self.header, self.stray, self._letters = self.header, None, None, letters
        return header

    def expect(self, codec: Codec | None, repaired: bool = False) -> None:
        """Read what follows as words of this codec. Repair mends a stray character too."""
        unknown = 0 if self._forgiving or repaired else None
        self._letters = Letters(codec.alphabet if codec else "", unknown)
        self._n, self.stray = codec.n if codec else 0, None if repaired else self.stray

    def rescue(self, comment: str) -> None:
        """Damage may have made a comment of a word, or joined one to a header. Take it back."""
        word = comment[-self._n :]
        if len(word) == self._n >= _LEAST_RESCUED and set(word) <= set(self._letters.alphabet):
            self.add(self._letters.read(word))

    def _advance(self) -> bool:
        """Use the next comment, or the letters before it. False if that needs more text."""
        text, at = self._text, self._at
        if at == len(text):
            return False
        comment = COMMENT.search(text, at) if self._commented else None
        if comment and comment.start() == at:
            return self._comment(comment)
        stretch = text[at : comment.start() if comment else None]
        try:
            self.add(self._letters.read(stretch))
        except DamagedError:
            stretch = stretch[: self._letters.stranger(stretch)]
            self.add(self._letters.read(stretch))
            line = self._lines + text.count("\n", 0, at + len(stretch)) + 1
            self.stray = f"{text[at + len(stretch)]!r} on line {line:,}"
        self._at += len(stretch)
        return True

    def _comment(self, comment: re.Match[str]) -> bool:
        if comment.end() == len(self._text) and not self._ended:
            if comment.end() - comment.start() <= limits.LINE:
                return False
            if not self._forgiving:
                raise LimitError(f"a comment runs past the limit of {limits.LINE:,} characters")
        self._at, line = comment.end(), comment[0].rstrip()
        if header := (_HEADER.search if self._forgiving else _HEADER.match)(line):
            self.header = line[header.start() :]
            if self._forgiving and (following := _HEADER.search(line, header.end())):
                self._at = comment.start() + following.start()  # the line's end is lost
                self.header = line[header.start() : following.start()]
        elif self._forgiving:
            self.rescue(line)
        return True

    def _read_plain(self, wanted: int) -> bool:
        """Read letters without decoding them. A chunk that has all arrived becomes one piece."""
        size = wanted + wanted // max(1, self._n) + _DECODED
        data = self._raw.front(size)
        held = len(self) if len(self) <= _DECODED * 2 <= len(data) else 0
        symbols, used, lines = read_plain(data, self._letters.alphabet, self.peek(held))
        if used:
            self._raw.take(used)
            self.take(held)
            self.position -= held  # they come back at the front of `symbols`
            self.add(symbols)
            self._lines += lines
        return used > 0

    def _read(self, wanted: int) -> Waiting[None]:
        """Decode more input. A packed stream may follow, so stop short of what could open one."""
        raw = self._raw
        yield from raw.fill(1)
        if self._settled and self._at == len(self._text) and self._read_plain(wanted):
            return
        if raw.peek(1) == MAGIC[:1]:
            yield from raw.fill(len(MAGIC))
        data = bytes(raw.peek(max(_DECODED, len(self._text) - self._at)))
        self._ended = not data or data.startswith(MAGIC)
        size = data.find(MAGIC)
        if size < 0:
            size = data.find(MAGIC[:1], max(1, len(data) - len(MAGIC)))
        data = bytes(raw.take(len(data) if size < 0 else size))
        text = self._decoder.decode(data, self._ended)
        self._settled = self._utf8 and data[-1:].isascii() and not data.endswith(b"\r")
        self._lines += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :] + text, 0
        self._commented = any(mark in self._text for mark in COMMENTS)  # far quicker than a search
