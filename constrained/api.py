"""The ways in and out. This is the one place that tells formats apart."""

import contextlib
import functools
import io
import os
import re
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING, Any

from .codec.codec import Codec, require_codec
from .constraints.alphabet import DNA, Letters
from .errors import Error, ParameterError
from .files.input import File, drain, has_more, read_pieces, reading, seekable
from .files.output import writing
from .files.text import COMMENT, MARK, OPENING, TextDecoder, looks_like_text
from .files.workers import Workers
from .limits import Budget
from .sequences.suffixes import FORMATS as POOL_FORMATS
from .stream.append import appending
from .stream.bitorder import is_little, layout_for
from .stream.buffer import as_bytes
from .stream.coder import joined
from .stream.decoder import Decoding
from .stream.encoder import Encoding
from .stream.file import Arrivals, Reader, TextWriter, Writer
from .stream.head import SHORT
from .stream.header import MAGIC
from .stream.resync import Lost
from .stream.salvage import Salvaged, salvage_streams
from .stream.streams import Expected
from .stream.text import opens_chunk
from .stream.wire import FORMATS

if TYPE_CHECKING:
    from concurrent.futures import Executor

START = 1 << 21  # bytes that tell formats apart: more than a head takes in any likely code


def encode(
    data: Any,
    codec: Codec,
    *,
    format: str = "packed",
    raw: bool = False,
    chunk_size: int | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    bit_order: str = "big",
) -> bytes:
    """Encode bytes as a "packed" or "text" stream, or as a pool in a format such as "fasta".

    `Encoder` explains a stream's options, and `constrained.pool.write` has more for a pool.
    """
    data = as_bytes(data)
    if _is_pool(format):
        from . import pool

        if raw or chunk_size is not None or bit_order != "big":
            raise ParameterError("raw, chunk_size and bit_order are for streams, not for a pool")
        output = io.BytesIO()
        pool.write(
            io.BytesIO(data), output, codec, format=format, threads=threads, executor=executor
        )
        return output.getvalue()
    encoding = Encoding(codec, format, raw, chunk_size, bit_order, Workers(threads, executor))
    return joined(encoding.through([data]), encoding.expected_size(len(data)))


def decode(
    blob: Any,
    codec: Codec | None = None,
    *,
    format: str | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    bit_order: str = "big",
    max_memory: int | None = None,
) -> bytes:
    """Decode streams, or the reads of a pool. The format is told from the content unless given.

    `codec` is needed where the input does not name it, or names an unregistered constraint.
    """
    blob, expected = as_bytes(blob), Expected(codec, format, bit_order, max_memory)
    workers = Workers(threads, executor)
    if blob.startswith(MAGIC) and not _is_pool(format):  # as Input would find, with no copy made
        return joined(Decoding(expected, workers).through([blob]), len(blob))
    source = Input(io.BytesIO(blob), expected)
    if source.holds_reads:
        return source.recovered(threads, executor)
    pieces = source.pieces() if source.compressed else [blob]
    return joined(Decoding(expected, workers).through(pieces))


def open(
    file: File,
    mode: str = "rb",
    codec: Codec | None = None,
    *,
    format: str | None = None,
    raw: bool = False,
    chunk_size: int | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    live: bool = False,
    resync: bool = False,
    bit_order: str = "big",
    max_memory: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Any:
    """Open a path or a binary file as a stream, in mode r, w, x or a. Add t for text, in UTF-8.

    Reading takes all that `decode` does, and can seek if the file can. With `resync` it goes on
    after damage, and the file's `lost` is as a `Decoder`'s.

    Writing ends the stream on `close`. If a `with` block fails, a path is left as it was, and a
    file gets no end mark, so nobody takes it for whole. With `live`, `flush` ends the chunk and
    sends it, and a path is written in place.
    """
    if not re.fullmatch("[rwxa][bt]?", str(mode)):
        raise ParameterError(f"mode is r, w, x or a, and then b or t, not {mode!r}")
    if codec is None and (raw or mode[0] != "r"):
        raise ParameterError("writing needs a codec, and so does reading a raw stream")
    text = _text_options(mode, encoding, errors, newline)
    workers = Workers(threads, executor)
    if codec is not None and mode[0] != "r":
        if resync or max_memory is not None:
            raise ParameterError("resync and max_memory are for reading")
        stream = Encoding(codec, format or "packed", raw, chunk_size, bit_order, workers)
        continues = mode[0] == "a" and _holds_data(file)
        if mode[0] == "a" and isinstance(file, str | bytes | os.PathLike):
            output = appending(file, stream.layout, raw, live)
        else:
            output = writing(file, mode[0], live=live)
        writer = Writer(output, stream, live)
        return TextWriter(writer, continues, **text) if text else writer

    expected = Expected(codec, format, bit_order, max_memory)

    def unwrap(file: IO[bytes]) -> Arrivals | bytes:
        source = Input(file, expected, raw=raw, resync=resync)
        if source.holds_reads:
            return source.recovered(threads, executor)
        return Arrivals(source.pieces(), source.compressed)

    lost: Lost | None = [] if resync else None
    reader: Any
    if _is_folder(file):
        folder = Input(file, expected, raw=raw, resync=resync)
        reader = io.BufferedReader(io.BytesIO(folder.recovered(threads, executor)))
    else:
        of_streams = expected._replace(format=None) if _is_pool(format) else expected
        reader = io.BufferedReader(Reader(file, unwrap, of_streams, workers, lost), 1 << 16)
    if text:
        reader = io.TextIOWrapper(reader, **text)
    if resync:
        reader.lost = lost
    return reader


def salvage(
    source: File,
    target: File,
    codec: Codec | None = None,
    *,
    format: str | None = None,
    bit_order: str = "big",
    max_memory: int | None = None,
) -> Salvaged:
    """Write every intact chunk of a damaged stream in its place, with zeros where data is lost.

    A pool gives the whole file or an error, as it does for `decode`.
    """
    with contextlib.nullcontext(source) if _is_folder(source) else reading(source) as file:
        return Input(file, Expected(codec, format, bit_order, max_memory)).salvage(target)


class Input:
    """A file or a folder that is to be decoded, whichever way it came in.

    Compression is taken off. It is the reads of a pool if the caller or its start says so, and
    else streams. A pipe is never made to wait for more than its first chunk.
    """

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
        from .files.compression import Content, opened

        if expected.codec is not None:
            require_codec(expected.codec)
        self._file, self._expected, self._codec_for = file, expected, codec_for
        self._little = is_little(expected.bit_order, expected.format == "text")
        self._is_pool = _is_pool(expected.format) or _is_folder(file)
        self._is_stream = raw or resync or expected.format in FORMATS
        if self._is_pool and self._is_stream:
            raise ParameterError("a folder or a pool is no stream: raw and resync do not apply")
        self.content: Any = file
        self._seekable = seekable(file)
        self.compressed = self.empty = False
        if not _is_folder(file):
            self.content = outer = Content(file, 1)
            self._peek(SHORT)
            if not (raw and self._opens_chunk()):  # raw words may open as a compressed file does
                self.content = opened(outer, 1)
                self._peek(SHORT)
            self.compressed = not self.content.start.startswith(outer.start[:SHORT])
            self.empty = not self.content.start

    @functools.cached_property
    def expected(self) -> Expected:
        """What the caller said, with the codec built."""
        if not self._codec_for:
            return self._expected
        dna = self._is_pool or _holds_dna(self._start)
        return self._expected._replace(codec=self._codec_for(dna))

    @functools.cached_property
    def holds_reads(self) -> bool:
        if self._is_pool or self._is_stream:
            return self._is_pool
        start, codec = self._start, self.expected.codec
        if start.startswith(MAGIC):
            return False
        body = _body(start[:OPENING])
        if body.startswith((">", "@")) and codec and {">", "@"} & set(codec.alphabet):
            return False
        bare = bool(body and codec and codec.alphabet == DNA)  # one sequence a line
        likely = body.startswith((">", "@")) or bare or _holds_sequences(start)
        return likely and not self._opens_chunk()

    def reads(self) -> Iterator[Any]:
        """The content, as the sources of a pool, which may not need all of it."""
        yield self.content
        drain(self._file)

    def pieces(self) -> Iterator[bytes | None]:
        """The content, with a None before each read that may have to wait."""
        if isinstance(self.content, str):
            raise ParameterError(f"{self.content} is a folder, which can hold only reads")
        for piece in read_pieces(self.content):
            yield piece
            if self._may_wait():
                yield None

    def recovered(self, threads: int | None, executor: "Executor | None") -> bytes:
        self._recover(output := io.BytesIO(), threads=threads, executor=executor)
        return output.getvalue()

    def salvage(self, target: File) -> Salvaged:
        if self.holds_reads and not self._may_be_words():
            return Salvaged(self._recover(target), [], False)
        return salvage_streams(read_pieces(self.content), target, self.expected)

    def _may_be_words(self) -> bool:
        """A text stream that is damaged at its start can pass for reads, but has few odd lines."""
        if self._is_pool or not self.expected.codec:
            return False
        letters = Letters(self.expected.codec.alphabet)
        lines = _body(self._start[:OPENING]).splitlines()
        odd = sum(letters.stranger(line) is not None for line in lines)
        return bool(lines) and odd <= max(3, len(lines) // 20)

    def _recover(self, target: File, **workers: Any) -> int:
        from . import pool

        codec = self.expected.codec
        with Budget(self._expected.max_memory).charged("the pool"):
            return pool.read(self.reads(), target, codec, **workers).size

    def _peek(self, size: int) -> None:
        while len(self.content.start) < size and self.content.extend(START // 32):
            pass

    def _may_wait(self) -> bool:
        return not self._seekable and (self.compressed or not has_more(self._file))

    @functools.cached_property
    def _start(self) -> bytes:
        """Enough to tell what the input is."""
        content = self.content
        while len(content.start) < START and not content.start.startswith(MAGIC):
            if (self._may_wait() and self._is_plainly_stream()) or not content.extend(START):
                break
        return bytes(content.start)

    def _is_plainly_stream(self) -> bool:
        start = self.content.start[:OPENING]
        if not looks_like_text(start):
            return self._is_stream or self._opens_chunk()
        if MARK in TextDecoder(start).decode(start):
            return True
        return (self._is_stream and len(_body(start)) >= SHORT) or self._opens_chunk()

    def _opens_chunk(self) -> bool:
        start, codec = self.content.start, self._expected.codec
        if self._codec_for:
            with contextlib.suppress(Error):  # it is raised again if the alphabet was the right one
                codec = self._codec_for(_holds_dna(start))
        if not codec:
            return False
        if opens_chunk(layout_for(codec, False, self._little), start):
            return True
        symbols = Letters(codec.alphabet, 0).read(_body(start))
        return opens_chunk(layout_for(codec, True, False), symbols)


def _is_pool(format: str | None) -> bool:
    if format not in (None, *FORMATS, *POOL_FORMATS):
        names = ", ".join(map(repr, FORMATS + POOL_FORMATS))
        raise ParameterError(f"format is one of {names}, not {format!r}")
    return format in POOL_FORMATS


def _is_folder(file: object) -> bool:
    return isinstance(file, str | bytes | os.PathLike) and os.path.isdir(file)


def _holds_data(file: File) -> bool:
    if isinstance(file, str | bytes | os.PathLike):
        return os.path.isfile(file) and os.path.getsize(file) > 0
    return seekable(file) and file.tell() > 0


def _text_options(
    mode: str, encoding: str | None, errors: str | None, newline: str | None
) -> dict[str, Any]:
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ParameterError(f"encoding, errors and newline are for text modes, not {mode!r}")
        return {}
    options: dict[str, Any] = {
        "encoding": encoding or "utf-8",
        "errors": errors,
        "newline": newline,
    }
    io.TextIOWrapper(io.BytesIO(), **options)  # to refuse bad ones before any file is touched
    return options


def _body(start: bytes) -> str:
    """Text that has no stream header, less its comments. Else nothing."""
    text = TextDecoder(start).decode(start) if looks_like_text(start) else ""
    return "" if MARK in text else COMMENT.sub("", text).strip()


def _holds_sequences(start: bytes) -> bool:
    """Also true for a well-known file of another kind, which the reader of sequences will name."""
    from .sequences.kinds import holds_sequences

    return holds_sequences(start)


def _holds_dna(start: bytes) -> bool:
    """Whether the alphabet is ACGT, for a constraint that names none."""
    if start.startswith(MAGIC):
        return False
    body = _body(start[:OPENING])
    return bool(re.match(r"(?i)[>@]|(\d+\s+)?[ACGTUN\s]{16}", body)) or _holds_sequences(start)
