"""A file or a folder that is to be decoded, whichever way it came in.

Compression is taken off, the start is looked at once, and then all of it is handed on.
A pipe is never made to wait for more than its first chunk.
"""

import contextlib
import functools
import io
import os
from collections.abc import Callable, Iterator
from typing import Any

from ..codec.codec import Codec, require_codec
from ..errors import Error, ParameterError
from ..files.input import drain, has_more, read_pieces, seekable
from ..files.text import OPENING
from ..limits import Budget
from ..sequences.suffixes import FORMATS as POOL_FORMATS
from ..stream.bitorder import is_little
from ..stream.head import SHORT
from ..stream.header import MAGIC
from ..stream.streams import Expected
from ..stream.wire import FORMATS
from .kind import STREAMS, Kind, Seen, kind_of

START = 1 << 21  # bytes that tell formats apart: more than a head takes in any likely code


class Source:
    def __init__(
        self,
        file: Any,
        expected: Expected,
        *,
        raw: bool = False,
        resync: bool = False,
        codec_for: Callable[[bool], Codec] | None = None,
    ) -> None:
        """`codec_for` builds the codec, once it is known whether the input is DNA."""
        if expected.codec is not None:
            require_codec(expected.codec)
        Budget(expected.max_memory)  # to refuse a bad one now
        self.file, self._expected, self._codec_for, self._raw = file, expected, codec_for, raw
        self._little = is_little(expected.bit_order, expected.format == "text")
        self.is_pool = is_pool(expected.format) or is_folder(file)
        self._is_stream = raw or resync or expected.format in FORMATS
        if self.is_pool and self._is_stream:
            raise ParameterError("a folder or a pool is no stream: raw and resync do not apply")
        self.compressed, self._seekable = False, seekable(file)

    @functools.cached_property
    def content(self) -> Any:
        from ..files.compression import Content, opened

        if is_folder(self.file):
            return self.file
        outer = Content(self.file, 0)
        while len(outer.start) < SHORT and outer.extend(OPENING):
            pass
        if self._raw and self._so_far(outer.start).kind in STREAMS:
            return outer  # raw words may open as a compressed file does
        content = opened(outer, SHORT)
        self.compressed = not content.start.startswith(outer.start[:SHORT])
        return content

    @property
    def empty(self) -> bool:
        return not is_folder(self.file) and not self.content.start

    @functools.cached_property
    def expected(self) -> Expected:
        """What the caller said, with the codec built."""
        if not self._codec_for:
            return self._expected
        dna = self.is_pool or kind_of(self.start).dna
        return self._expected._replace(codec=self._codec_for(dna))

    @functools.cached_property
    def seen(self) -> Seen:
        if self.is_pool:
            return Seen(Kind.READS, "it is a folder, or its format was given")
        seen = kind_of(self.start, self.expected.codec, self._little)
        if self._is_stream and seen.kind is Kind.READS:
            return Seen(Kind.LINES, "it was given as a stream")
        return seen

    def reads(self) -> Iterator[Any]:
        """The content, as the sources of a pool, which may not need all of it."""
        yield self.content
        drain(self.file)

    def pieces(self) -> Iterator[bytes | None]:
        """The content, with a None before each read that may have to wait."""
        if type(self.file) is io.BytesIO and self.content.rewound():
            yield self.file.read()  # which makes no copy
            return
        for piece in read_pieces(self.content):
            yield piece
            if self._may_wait():
                yield None

    def _may_wait(self) -> bool:
        return not self._seekable and (self.compressed or not has_more(self.file))

    @functools.cached_property
    def start(self) -> bytes:
        """Enough to tell what the input is."""
        content = self.content
        while len(content.start) < START and not content.start.startswith(MAGIC):
            if (self._may_wait() and self._is_plain(content.start)) or not content.extend(START):
                break
        return bytes(content.start)

    def _is_plain(self, start: bytes) -> bool:
        seen = self._so_far(start)
        enough = seen.kind is Kind.BINARY or len(seen.body) >= SHORT
        return seen.kind in STREAMS or (self._is_stream and enough)

    def _so_far(self, start: bytes) -> Seen:
        codec = self._expected.codec
        if self._codec_for:
            with contextlib.suppress(Error):  # it is raised again if the alphabet was the right one
                codec = self._codec_for(kind_of(start).dna)
        return kind_of(start, codec, self._little)


def is_pool(format: str | None) -> bool:
    if format not in (None, *FORMATS, *POOL_FORMATS):
        names = ", ".join(map(repr, FORMATS + POOL_FORMATS))
        raise ParameterError(f"format is one of {names}, not {format!r}")
    return format in POOL_FORMATS


def is_folder(file: object) -> bool:
    return isinstance(file, str | bytes | os.PathLike) and os.path.isdir(file)
