"""Decoding from any offset of the data, in a file that can seek."""

import bisect
import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from ..errors import Error
from ..files.input import Bytes, read_pieces
from ..files.workers import Workers
from .chunk import Chunk, decode_chunk
from .decoder import decoded
from .head import Head, head_span, read_head
from .streams import Expected
from .strict import Strict
from .wire import Layout

_LANDMARKS_APART = 1 << 14  # bytes of the wire


class _Landmark(NamedTuple):
    """A chunk from which reading can start."""

    start: int  # of its data, among that of all the streams
    layout: Layout
    head: Head
    position: int


class Seeker:
    def __init__(
        self,
        file: IO[bytes],
        origin: int,
        expected: Expected,
        unpacked: Callable[[], Iterator[bytes]] | None,
    ) -> None:
        """If the streams do not lie in the file as they are, `unpacked` reads them from it."""
        self._file, self._origin, self._expected, self._unpacked = file, origin, expected, unpacked
        self._landmarks: list[_Landmark] = []  # among flushed chunks, which differ in size
        self.start = 0  # the offset of the first piece that `data` gives

    def size(self) -> int:
        chunks = self._chunks(Strict(self._expected), sys.maxsize)
        return max(start + chunk.head.length for start, chunk in chunks)

    def data(self, target: int, workers: Workers, alone: int) -> Iterator[Bytes]:
        """From `target` on, or a little before. Threads read ahead only after `alone` chunks."""
        chunks = self._wanted(strict := Strict(self._expected), target)
        for _, chunk in zip(range(alone), chunks, strict=False):
            yield decode_chunk(*chunk)
        yield from decoded(chunks, workers, strict.budget)
        yield from workers.drain()

    def _wanted(self, strict: Strict, target: int) -> Iterator[Chunk]:
        chunks = self._chunks(strict, target)
        for start, chunk in chunks:
            if start + chunk.head.length > target or not target:
                self.start = start
                yield chunk
                yield from (chunk for _, chunk in chunks)

    def _pieces(self, position: int) -> Iterator[bytes]:
        self._file.seek(self._origin + position)
        return self._unpacked() if self._unpacked else read_pieces(self._file)

    def _chunks(self, strict: Strict, target: int) -> Iterator[tuple[int, Chunk]]:
        """Chunks, each with the offset of its data. Some of those before `target` are left out."""
        pieces, start = self._pieces(0), 0
        known = bisect.bisect_right(self._landmarks, target, key=lambda landmark: landmark.start)
        landmark = self._landmarks[known - 1] if known else None
        while True:
            if landmark:
                strict.resume(landmark.layout, landmark.head, landmark.position)
                pieces, start, landmark = self._pieces(landmark.position), landmark.start, None
            data = next(pieces, None)
            for chunk in strict.feed(data):
                yield start, chunk
                if not (self._unpacked or chunk.layout.text):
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
