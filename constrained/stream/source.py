"""Telling headers from the wire, in either format."""

from typing import Any

from .. import limits
from ..codec.codec import Codec, require_codec
from ..constraints.alphabet import Letters
from ..errors import DamagedError, LimitError, TruncatedError
from ..files.input import PIECE
from ..files.text import COMMENT, COMMENTS, MARK, SAMPLE, TextDecoder, looks_like_text
from .buffer import Buffer, Waiting
from .header import MAGIC, codec_for, read_header
from .wire import Layout, is_text


class TextWire(Buffer):
    """The symbols in text. It stops at a header, at a stray character, and where the text ends."""

    def __init__(self, raw: Buffer) -> None:
        super().__init__()
        self.letters: Letters | None = None
        self.header: str | None = None
        self.stray: str | None = None  # what it is, and where
        self._raw, self._decoder = raw, TextDecoder(bytes(raw.peek(4)))
        self._text, self._at, self._lines, self._ended = "", 0, 0, False
        self._commented = False

    def fill(self, size: int) -> Waiting[bool]:
        while len(self) < size and not (self.header or self.stray):
            if not self._advance():
                if self._ended:
                    break
                yield from self._read()
        return len(self) >= size

    def forgive(self) -> None:
        """From here on, read any stray character as symbol 0."""
        self.letters, self.stray = Letters(self.letters.alphabet if self.letters else "", 0), None

    def _advance(self) -> bool:
        """Use the next comment, or the letters before it. False if that needs more text."""
        text, at = self._text, self._at
        if at == len(text):
            return False
        comment = COMMENT.search(text, at) if self._commented else None
        if comment and comment.start() == at:
            if comment.end() == len(text) and not self._ended:
                if len(text) - at > limits.LINE:
                    self._at = len(text)
                    raise LimitError(f"a comment runs past the limit of {limits.LINE:,} characters")
                return False
            if comment[0].startswith(MARK) and comment[0][len(MARK) :][:1].isdigit():
                self.header = comment[0].rstrip()
            self._at = comment.end()
            return True
        stretch, letters = (
            text[at : comment.start() if comment else None],
            self.letters or Letters(""),
        )
        try:
            self.add(letters.read(stretch))
        except DamagedError:
            stretch = stretch[: letters.stranger(stretch)]
            self.add(letters.read(stretch))
            line = self._lines + text.count("\n", 0, at + len(stretch)) + 1
            self.stray = f"{text[at + len(stretch)]!r} on line {line:,}"
        self._at += len(stretch)
        return True

    def _read(self) -> Waiting[None]:
        """Decode more input. A packed stream may follow, so stop short of what could open one."""
        raw = self._raw
        yield from raw.fill(1)
        if raw.peek(1) == MAGIC[:1]:
            yield from raw.fill(len(MAGIC))
        data = bytes(raw.peek(PIECE))
        self._ended = not data or data.startswith(MAGIC)
        size = data.find(MAGIC)
        if size < 0:
            size = data.find(MAGIC[:1], max(1, len(data) - len(MAGIC)))
        text = self._decoder.decode(bytes(raw.take(len(data) if size < 0 else size)), self._ended)
        self._lines += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :] + text, 0
        self._commented = any(mark in self._text for mark in COMMENTS)  # far quicker than a search


class Source:
    """Input that holds streams, one after another. Add to `raw`, and take from `wire`."""

    def __init__(self, codec: Codec | None, format: str | None) -> None:
        self.given = codec if codec is None else require_codec(codec)
        self.text = None if format is None else is_text(format)
        self.raw = self.wire = Buffer()

    def begin(self) -> Waiting[tuple[Layout | None, bool] | None]:
        """At a stream's start: its layout, if that is known, and whether a header gave it.

        None at the end of the input.
        """
        if isinstance(wire := self.wire, TextWire):
            yield from wire.fill(1)
            if len(wire) or wire.stray:
                return self.headless(), False
            if wire.header:
                line, wire.header = wire.header, None
                return self._layout(read_header(line, text=True)), True
            self.wire = self.raw
        raw = self.raw
        if not (yield from raw.fill(1)):
            return None
        yield from raw.fill(len(MAGIC))
        if MAGIC.startswith(raw.peek(len(MAGIC))):
            return self._layout(read_header((yield from self._packed_header()), text=False)), True
        if self.text is None and raw.peek(len(MARK)) != MARK.encode():
            yield from raw.fill(SAMPLE)
        alphabet = self.given.alphabet if self.given else ""
        if looks_like_text(bytes(raw.peek(SAMPLE)), alphabet) if self.text is None else self.text:
            self.wire = TextWire(raw)
            self.headless()
            return (yield from self.begin())
        return self.headless(), False

    def headless(self) -> Layout | None:
        """The layout for words that have no header: that of the codec given."""
        return self.layout_of(self.given) if self.given else None

    def _layout(self, settings: dict[str, Any]) -> Layout:
        return self.layout_of(codec_for(settings, self.given))

    def layout_of(self, codec: Codec) -> Layout:
        if isinstance(self.wire, TextWire):
            self.wire.letters = Letters(codec.alphabet)
        return Layout(codec, isinstance(self.wire, TextWire))

    def _packed_header(self) -> Waiting[str]:
        raw = self.raw
        while (end := bytes(raw.peek(limits.HEADER)).find(b"\n")) < 0:
            if len(raw) >= limits.HEADER:
                raw.take(1)
                raise LimitError(f"the header runs past the limit of {limits.HEADER:,} bytes")
            if not (yield from raw.fill(len(raw) + 1)):
                raw.take(len(raw))
                raise TruncatedError(f"the input ends inside a header, at byte {raw.position:,}")
        return bytes(raw.take(end + 1))[1:-1].decode("ascii", "replace")
