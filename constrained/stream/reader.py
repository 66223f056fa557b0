"""Reading a stream as a file, with seeking."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from typing import Any

from ..codec.codec import Codec
from ..errors import Error, ParameterError
from ..files.input import Bytes, File, read_pieces, reading
from ..files.workers import Workers
from .chunk import Chunk, Head, decode_chunk, head_span, read_head
from .decoder import decoded
from .splitter import Splitter


class Reader(io.RawIOBase):
    def __init__(
        self, file: File, codec: Codec | None, format: str | None, workers: Workers
    ) -> None:
        self._stack, self._workers = contextlib.ExitStack(), workers
        Splitter(codec, format)  # to refuse bad arguments now
        self._options = codec, format
        self._file = self._stack.enter_context(reading(file))
        self._origin = self._file.tell() if self.seekable() else 0
        self._position = self._start = 0  # of the next read, and of the piece in hand
        self._piece: Bytes = b""
        self._pieces = self._pieces_from(0, alone=0)
        self._failure: BaseException | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return bool(getattr(self._file, "seekable", bool)())

    def readinto(self, buffer: Any) -> int:
        while self._position >= self._start + len(self._piece):
            if self._failure:
                raise self._failure
            try:
                self._start, self._piece = next(self._pieces)
            except StopIteration:
                return 0
            except BaseException as error:
                self._failure = error  # or the next read would take it for the end
                raise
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
            offset += max(start + chunk.head.length for start, chunk in self._chunks(sys.maxsize))
        elif whence == os.SEEK_CUR:
            offset += self._position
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

    def _pieces_from(self, target: int, alone: int) -> Iterator[tuple[int, Bytes]]:
        """Data from `target` on, by offset. Threads read ahead only after `alone` chunks."""
        chunks = (
            (at, c) for at, c in self._chunks(target) if at + c.head.length > target or not target
        )
        end = 0
        for _, (start, chunk) in zip(range(alone), chunks, strict=False):
            yield start, decode_chunk(*chunk)
            end = start + chunk.head.length
        for piece in self._decoded(chunk for _, chunk in chunks):
            yield end, piece
            end += len(piece)

    def _decoded(self, chunks: Iterator[Chunk]) -> Iterator[Bytes]:
        yield from decoded(chunks, self._workers)
        yield from self._workers.drain()

    def _chunks(self, target: int) -> Iterator[tuple[int, Chunk]]:
        """Chunks, each with the offset of its data. Some of those before `target` are left out."""
        splitter, start = Splitter(*self._options), 0
        if self.seekable():
            self._file.seek(self._origin)
        while True:
            data = next(read_pieces(self._file), None)
            for chunk in splitter.feed(data):
                yield start, chunk
                if leap := self._leap(chunk, target - start):
                    head, position = leap
                    splitter.resume(chunk.layout, head, position)
                    self._file.seek(self._origin + position)
                    start += head.offset - chunk.head.offset
                    break
                start += chunk.head.length
            else:
                if data is None:
                    return

    def _leap(self, chunk: Chunk, distance: int) -> tuple[Head, int] | None:
        """A later chunk of the same stream, at most `distance` data bytes on, and its position.

        Packed chunks are equal in size, so that is where it would lie if the stream went that far.
        """
        layout, head, size = chunk.layout, chunk.head, len(chunk.wire)
        if layout.text or head.last or not 0 < 2 * head.length <= distance:
            return None
        here, found = self._file.tell(), None
        left = self._file.seek(0, os.SEEK_END) - self._origin - chunk.position
        stride = min(distance // head.length, (left - 1) // size)
        while stride > 1 and not found:
            position = chunk.position + stride * size
            self._file.seek(self._origin + position)
            with contextlib.suppress(Error):  # a later stream may have another codec
                there = read_head(layout, self._file.read(head_span(layout)))
                expected = head.number + stride, head.offset + stride * head.length
                if there and (there.number, there.offset) == expected:
                    found = there, position
            stride //= 2
        self._file.seek(here)
        return found
