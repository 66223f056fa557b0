"""A file or a folder that is to be decoded, whichever way it came in.

Compression is taken off, the start is looked at once, and then all of it is handed on. A pipe is
never made to wait for more than its first chunk. Any call that stalls may be made again.
"""

import contextlib
import io
import os
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from ..codec.codec import Codec, require_codec
from ..errors import Error, ParameterError
from ..files.device import is_device
from ..files.input import PIECE, STALLS, drain, has_more, read_some, seekable
from ..files.text import OPENING
from ..limits import Budget
from ..sequences.suffixes import FORMATS as POOL_FORMATS
from ..stream.bitorder import is_little
from ..stream.head import SHORT
from ..stream.header import MAGIC
from ..stream.repair.parcel import Mended
from ..stream.streams import Expected
from ..stream.wire import FORMATS
from .capture import Capture, Restorer, Scout, opens_with_text
from .kind import STREAMS, Kind, Seen, kind_of

START = 1 << 21  # bytes that tell formats apart: more than a head takes in any likely code
QUIET = 0.1  # seconds after a stream's end, within which another on the same line counts with it
_ARCHIVE = 512  # bytes that show any binary file of sequences for what it is


class Source:
    def __init__(
        self,
        file: Any,
        expected: Expected,
        *,
        raw: bool = False,
        resync: bool = False,
        salvage: bool = False,
        codec_for: Callable[[bool], Codec] | None = None,
    ) -> None:
        """`codec_for` builds the codec, once it is known whether the input is DNA."""
        if expected.codec is not None:
            require_codec(expected.codec)
        Budget(expected.max_memory)  # to refuse a bad one now
        self.file, self.expected, self.codec_for, self._raw = file, expected, codec_for, raw
        self._little = is_little(expected.bit_order, expected.format == "text")
        self.is_pool = is_pool(expected.format) or is_folder(file)
        self._is_stream = raw or resync or expected.format in FORMATS
        if self.is_pool and self._is_stream:
            raise ParameterError("a folder or a pool is no stream: raw and resync do not apply")
        self._seekable, self.is_device = seekable(file), is_device(file)
        self._scout = Scout(self._little, resync or salvage, expected.max_memory)
        self._outer: Any = None
        self._content: Any = file if is_folder(file) else None
        self._seen: Seen | None = None
        self._capture, self._restorer = Capture(), Restorer(Capture())
        self._compressed = self._ended = False
        self.mended = Mended()  # what `salvage` has corrected
        self.stall: OSError | None = None  # the latest after which reading can go on

    @property
    def empty(self) -> bool:
        return not is_folder(self.file) and not self._opened().start

    @property
    def in_place(self) -> bool:
        """Whether the streams lie in the file as they were written."""
        return not self._compressed and self._capture == Capture()

    def look(self) -> Seen:
        """What the input is. From here on `expected` holds the codec."""
        while not self._seen:
            with self._noting_stalls():
                self._seen = self._look_further()
        return self._seen

    def reads(self) -> Iterator[Any]:
        """The content, as the sources of a pool, which may not need all of it."""
        yield self._opened()
        drain(self.file)

    def read(self) -> bytes:
        """The next piece of the streams, as they were written. At their end it is empty."""
        if type(self.file) is io.BytesIO and self.in_place and not self._ended:
            self._ended = True
            return self._content.rewound().read()  # type: ignore[no-any-return]  # with no copy
        while not self._ended:
            with self._noting_stalls():
                piece = read_some(self._content, PIECE)
            self._ended = not piece
            if piece := self._restorer.feed(piece, self._ended):
                return piece
        return b""

    def again(self) -> Iterator[bytes]:
        """All the pieces once more, from a file that has been put back to its start."""
        self._outer = self._content = None
        self._restorer, self._ended = Restorer(self._capture), False
        self._opened()
        return iter(self.read, b"")

    def may_wait(self) -> bool:
        """Whether the next read may have to."""
        if self._seekable:
            return False
        return self._compressed or self.is_device or not has_more(self.file)

    def is_quiet(self) -> bool:
        """Whether this is a line on which nothing more is coming for now."""
        return self.is_device and not (self._compressed or has_more(self.file, QUIET))

    @contextlib.contextmanager
    def _noting_stalls(self) -> Iterator[None]:
        try:
            yield
        except STALLS as stall:
            self.stall = stall
            raise

    def _opened(self) -> Any:
        from ..files.compression import Content, opened

        if self._content is None:
            outer = self._outer = self._outer or Content(self.file, 0)
            while len(outer.start) < SHORT and outer.extend(OPENING):
                pass
            if self._raw and self._kind(outer.start).kind in STREAMS:
                self._content = outer  # raw words may open as a compressed file does
            else:
                with outer.undone_by_stall():
                    self._content = opened(outer, SHORT)
            self._compressed = not self._content.start.startswith(outer.start[:SHORT])
        return self._content

    def _look_further(self) -> Seen | None:
        """Judge what has arrived, unless more is there for the asking. If in doubt, read on."""
        if self.is_pool:
            return self._settled(Seen(Kind.READS, "it is a folder, or its format was given"), True)
        content = self._opened()
        start = content.start
        final = len(start) >= START or start.startswith(MAGIC)
        live = not self._seekable and (len(start) < OPENING or self.may_wait())
        if not final and live and (seen := self._judged(start, final=False)):
            return seen
        return self._judged(start, final=True) if final or not content.extend(START) else None

    def _judged(self, start: bytes, final: bool) -> Seen | None:
        seen, codec = self._kind(start), self._codec(start)
        dna = bool(self.codec_for) and kind_of(start).dna
        may_follow_text = opens_with_text(seen, start, codec)
        if seen.kind in STREAMS and not may_follow_text:
            return self._settled(seen, dna)
        if (capture := self._scout.find(start, codec, final)) is not None:
            self._capture, self._restorer = capture, Restorer(capture)
            if found := ", and ".join(capture.findings()):
                warnings.warn(f"found {found}", stacklevel=2)
                seen = Seen(Kind.CAPTURED, f"it has {found}")
            if self._is_stream or self.is_device or seen.kind is not Kind.READS:
                return self._settled(seen, dna)
        binary = seen.kind is Kind.BINARY and len(start) >= _ARCHIVE
        is_stream = self._is_stream or self.is_device or binary or seen.kind in STREAMS
        if final or (is_stream and self._scout.has_enough(start, codec)):
            return self._settled(seen, dna)
        return None

    def _settled(self, seen: Seen, dna: bool) -> Seen:
        if self.codec_for:
            self.expected = self.expected._replace(codec=self.codec_for(dna))
        if self._is_stream and seen.kind is Kind.READS:
            return Seen(Kind.LINES, "it was given as a stream")
        return seen

    def _codec(self, start: bytes) -> Codec | None:
        if self.codec_for:
            with contextlib.suppress(Error):  # it is raised again if the alphabet was the right one
                return self.codec_for(kind_of(start).dna)
        return self.expected.codec

    def _kind(self, start: bytes) -> Seen:
        return kind_of(start, self._codec(start), self._little)


def is_pool(format: str | None) -> bool:
    if format not in (None, *FORMATS, *POOL_FORMATS):
        names = ", ".join(map(repr, FORMATS + POOL_FORMATS))
        raise ParameterError(f"format is one of {names}, not {format!r}")
    return format in POOL_FORMATS


def is_folder(file: object) -> bool:
    return isinstance(file, str | bytes | os.PathLike) and os.path.isdir(file)
