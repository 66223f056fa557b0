"""A stream as a file object: a reader that can seek, and a writer that finishes only on close."""

import bisect
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from ..errors import Error, ParameterError
from ..files.input import Bytes, File, read_pieces, reading, seekable
from ..files.output import flush, write_all
from ..files.workers import Workers
from .buffer import as_bytes
from .chunk import Chunk, decode_chunk
from .decoder import Decoding, decoded
from .encoder import Encoding
from .head import Head, head_span, read_head
from .resync import Lost
from .streams import Expected
from .strict import Strict
from .wire import Layout

_LANDMARKS_APART = 1 << 14  # bytes of the wire


class Arrivals(NamedTuple):
    """What a file holds, in pieces. A None comes before each read that may have to wait."""

    pieces: Iterator[bytes | None]
    compressed: bool


class _Landmark(NamedTuple):
    """A chunk from which reading can start."""

    start: int  # of its data, among that of all the streams
    layout: Layout
    head: Head
    position: int


class Reader(io.RawIOBase):
    def __init__(
        self,
        file: File,
        unwrap: Callable[[IO[bytes]], Arrivals | bytes],
        expected: Expected,
        workers: Workers,
        lost: Lost | None,
    ) -> None:
        """`unwrap` gives the streams in a file, or else the data itself. Reading calls it."""
        self._stack, self._workers = contextlib.ExitStack(), workers
        self._decoding = Decoding(expected, workers, lost)  # this refuses bad arguments now
        self._unwrap, self._expected = unwrap, expected
        self._file = self._stack.enter_context(reading(file))
        self._seekable = lost is None and seekable(self._file)
        self._origin = self._file.tell() if self._seekable else 0
        self._content: Arrivals | bytes | None = None
        self._landmarks: list[_Landmark] = []  # among flushed chunks, which differ in size
        self._position = self._start = 0  # of the next read, and of the piece in hand
        self._piece: Bytes = b""
        self._pieces = self._pieces_from(0, alone=0)
        self._failure: BaseException | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seekable

    def readinto(self, buffer: Any) -> int:
        while self._position >= self._start + len(self._piece):
            if self._failure:
                raise self._failure
            try:
                piece = next(self._pieces)
            except StopIteration:
                return 0
            except BaseException as error:
                self._failure = error  # or the next read would take it for the end
                raise
            self._start, self._piece = self._start + len(self._piece), piece
        at = self._position - self._start
        part = memoryview(self._piece)[at : at + len(buffer)]
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self._restart(self._position)
            offset += self._size()
        elif whence == os.SEEK_CUR:
            offset += self._position
        elif whence != os.SEEK_SET:
            raise ParameterError(f"whence is 0, 1 or 2, not {whence}")
        if offset < 0:
            raise ParameterError(f"cannot seek to {offset}")
        if self._failure or not self._start <= offset < self._start + len(self._piece):
            self._restart(offset)
        self._position = offset
        return offset

    def close(self) -> None:
        self._workers.close()
        self._stack.close()
        super().close()

    def _restart(self, offset: int) -> None:
        self._workers.close()
        self._start, self._piece, self._failure = offset, b"", None
        self._pieces = self._pieces_from(offset, alone=2)

    def _rewound(self) -> Arrivals | bytes:
        """What the file holds, from its start."""
        if self._seekable:
            self._file.seek(self._origin)
        if isinstance(self._content, Arrivals) and not self._content.compressed:
            return Arrivals(read_pieces(self._file), compressed=False)
        if not isinstance(self._content, bytes):
            self._content = self._unwrap(self._file)
        return self._content

    def _size(self) -> int:
        if isinstance(content := self._rewound(), bytes):
            return len(content)
        chunks = self._chunks(Strict(self._expected), content, sys.maxsize)
        return max(start + chunk.head.length for start, chunk in chunks)

    def _pieces_from(self, target: int, alone: int) -> Iterator[Bytes]:
        """Data from `target` on, or from a little before: the first piece sets `_start`.

        Threads read ahead only after `alone` chunks.
        """
        if isinstance(content := self._rewound(), bytes):
            self._start = 0
            yield content
        elif not self._seekable:
            yield from self._decoding.through(content.pieces)
        else:
            chunks = self._wanted(strict := Strict(self._expected), content, target)
            for _, chunk in zip(range(alone), chunks, strict=False):
                yield decode_chunk(*chunk)
            yield from decoded(chunks, self._workers, strict.budget)
            yield from self._workers.drain()

    def _wanted(self, strict: Strict, content: Arrivals, target: int) -> Iterator[Chunk]:
        chunks = self._chunks(strict, content, target)
        for start, chunk in chunks:
            if start + chunk.head.length > target or not target:
                self._start = start
                yield chunk
                yield from (chunk for _, chunk in chunks)

    def _chunks(
        self, strict: Strict, content: Arrivals, target: int
    ) -> Iterator[tuple[int, Chunk]]:
        """Chunks, each with the offset of its data. Some of those before `target` are left out."""
        pieces, start = filter(None, content.pieces), 0
        known = bisect.bisect_right(self._landmarks, target, key=lambda landmark: landmark.start)
        landmark = self._landmarks[known - 1] if known else None
        while True:
            if landmark:
                strict.resume(landmark.layout, landmark.head, landmark.position)
                self._file.seek(self._origin + landmark.position)
                pieces, start, landmark = (
                    filter(None, read_pieces(self._file)),
                    landmark.start,
                    None,
                )
            data = next(pieces, None)
            for chunk in strict.feed(data):
                yield start, chunk
                if not (content.compressed or chunk.layout.text):
                    self._remember(start, chunk)
                    if landmark := self._leap(start, chunk, target):
                        break
                start += chunk.head.length
            if data is None and not landmark:
                return

    def _remember(self, start: int, chunk: Chunk) -> None:
        """Not under `max_memory`, since a landmark keeps its codec alive."""
        latest = self._landmarks[-1].position if self._landmarks else 0
        due = chunk.head.short and chunk.position >= latest + _LANDMARKS_APART
        if due and self._expected.max_memory is None:
            self._landmarks.append(_Landmark(start, chunk.layout, chunk.head, chunk.position))

    def _leap(self, start: int, chunk: Chunk, target: int) -> _Landmark | None:
        """A later chunk of the same stream, which starts at `target` or before.

        Up to the first flush chunks are equal in size, so it is known where each would lie.
        """
        layout, head, size = chunk.layout, chunk.head, len(chunk.wire)
        if head.short or head.last or not 0 < 2 * head.length <= target - start:
            return None
        here, found = self._file.tell(), None
        left = self._file.seek(0, os.SEEK_END) - self._origin - chunk.position
        stride = min((target - start) // head.length, (left - 1) // size)
        while stride > 1 and not found:
            position, distance = chunk.position + stride * size, stride * head.length
            self._file.seek(self._origin + position)
            with contextlib.suppress(Error):  # a later stream may have another codec
                there = read_head(layout, self._file.read(head_span(layout)))
                expected = head.number + stride, head.offset + distance
                if there and (there.number, there.offset) == expected:
                    found = _Landmark(start + distance, layout, there, position)
            stride //= 2
        self._file.seek(here)
        return found


class Writer(io.BufferedIOBase):
    def __init__(
        self, output: contextlib.AbstractContextManager[IO[bytes]], encoding: Encoding, live: bool
    ) -> None:
        """If it is `live`, `flush` ends the chunk."""
        self._stack, self._encoding, self._position = contextlib.ExitStack(), encoding, 0
        self._live = live
        self._file: IO[bytes] | None = None
        self._file = self._stack.enter_context(output)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: Any) -> int:
        data = as_bytes(data)
        self._send(self._encoding.feed(data))
        self._position += len(data)
        return len(data)

    def flush(self) -> None:
        super().flush()
        if self._live and self._file is not None:
            self._send(self._encoding.flush())
            flush(self._file)

    def close(self) -> None:
        file, self._file = self._file, None
        with self._stack:
            super().close()
            if file is not None:
                for piece in self._encoding.finish():
                    write_all(file, piece)

    def _send(self, pieces: Iterator[Bytes]) -> None:
        if self._file is None:
            raise ValueError("write to a closed file")
        try:
            for piece in pieces:
                write_all(self._file, piece)
        except BaseException:
            self.__exit__(*sys.exc_info())
            raise

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._file = None
            self._encoding.workers.close()
            self._stack.__exit__(*failure)
        self.close()

    def __del__(self) -> None:
        """Never closed, the data may be partial. It must not pass for whole, or replace a file."""
        if self._file is not None:
            self.__exit__(GeneratorExit, GeneratorExit(), None)
            warnings.warn("a stream was never closed, so it was not finished", stacklevel=1)


class TextWriter(io.TextIOWrapper):
    """A plain wrapper would close the stream, and so finish it, even after a failure."""

    def __init__(self, writer: Writer, continues: bool, **options: Any) -> None:
        """Text gets a byte-order mark, if its encoding has one, unless it `continues` other text.

        The wrapper decides that once, by asking where a file that can seek stands.
        """
        self._writer = writer
        vars(writer).update(seekable=lambda: True, tell=lambda: int(continues))
        super().__init__(writer, **options)  # type: ignore[arg-type]
        del vars(writer)["seekable"], vars(writer)["tell"]

    def close(self) -> None:
        self._writer._live = False  # closing flushes, and that is no reason to end a chunk
        super().close()

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._writer.__exit__(*failure)
        self.close()

    def __del__(self) -> None:
        pass
