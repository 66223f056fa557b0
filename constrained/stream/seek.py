"""Decoding from any offset of the data, in a file that can seek."""

import bisect
import contextlib
import itertools
import os
import sys
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from ..errors import Error
from ..files.input import Bytes, read_pieces
from ..files.workers import Workers
from ..limits import Budget
from .chunk import Chunk
from .head import head_span, read_head
from .opener import Opener, open_chunk
from .repair.parcel import Mended, decode_parcel, parcel_memory
from .repair.plan import COPIES
from .repair.tag import read_tag, tag_span
from .streams import Expected
from .strict import Strict

_LANDMARKS_APART = 1 << 14  # bytes of the wire


class _Landmark(NamedTuple):
    """A chunk from which reading can start."""

    start: int  # of its data, among that of all the streams
    chunk: Chunk  # without its wire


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
        self.mended = Mended()
        self.start = 0  # the offset of the first piece that `data` gives

    def size(self) -> int:
        chunks = self._chunks(Strict(self._expected), sys.maxsize)
        return max(start + _passed(chunk) for start, chunk in chunks)

    def data(self, target: int, workers: Workers, alone: int) -> Iterator[Bytes]:
        """From `target` on, or a little before. Threads read ahead only after `alone` chunks."""
        strict = Strict(self._expected, self.mended)
        chunks, opener = self._wanted(strict, target), Opener(workers, self.mended)
        first = map(opener.one, itertools.islice(chunks, alone))
        for opened in itertools.chain(first, opener.all(chunks, strict.budget), opener.drain()):
            yield opened.data

    def _wanted(self, strict: Strict, target: int) -> Iterator[Chunk]:
        chunks = self._chunks(strict, target)
        for start, chunk in chunks:
            if start + chunk.head.length > target or not target:
                self.start = start
                yield chunk
                yield from (chunk for _, chunk in chunks)
            else:
                _passed(chunk)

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
                strict.resume(landmark.chunk)
                pieces, start = self._pieces(landmark.chunk.position), landmark.start
                landmark = None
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
        latest = self._landmarks[-1].chunk.position if self._landmarks else 0
        due = chunk.head.short and chunk.position >= latest + _LANDMARKS_APART
        if due and self._expected.max_memory is None:
            self._landmarks.append(_Landmark(start, chunk._replace(wire=b"")))

    def _leap(self, start: int, chunk: Chunk, target: int) -> _Landmark | None:
        """A later chunk of the same stream, which starts at `target` or before.

        Up to the first flush chunks are equal in size, so it is known where each would lie.
        """
        head, size = chunk.head, len(chunk.wire)
        if head.short or head.last or not 0 < 2 * head.length <= target - start:
            return None
        here, found = self._file.tell(), None
        left = self._file.seek(0, os.SEEK_END) - self._origin - chunk.position
        stride = min((target - start) // head.length, (left - 1) // size)
        while stride > 1 and not found:
            position, distance = chunk.position + stride * size, stride * head.length
            with contextlib.suppress(Error):  # a later stream may have another codec
                there = self._chunk_at(position, like=chunk)
                expected = head.number + stride, head.offset + distance
                if there and (there.head.number, there.head.offset) == expected:
                    found = _Landmark(start + distance, there)
            stride //= 2
        self._file.seek(here)
        return found

    def _chunk_at(self, position: int, like: Chunk) -> Chunk | None:
        """With its own head, for which a parcel may have to be mended."""
        layout, tag, front = like.layout, None, 0

        def read(size: int, skipped: int = 0) -> bytes:
            self._file.seek(self._origin + position + skipped)
            return self._file.read(size)

        if like.tag:
            if not (tag := read_tag(layout, read(COPIES[-1] * tag_span(layout)))):
                return None
            front = layout.wire_size(tag.plan(layout).front)
        head = read_head(layout, read(head_span(layout), front))
        if (
            tag
            and not head
            and Budget(self._expected.max_memory).allows(parcel_memory(layout, tag))
        ):
            size = tag.wire_size(layout)
            opened = decode_parcel(layout, tag, read(size).ljust(size, b"\0"))
            head = opened.head if opened else None
        return Chunk(layout, head, b"", position, tag) if head else None


def _passed(chunk: Chunk) -> int:
    """The length of a chunk whose data is not wanted.

    Tags do not show that a parcel is missing, so the last one's own head must agree with them.
    """
    if chunk.tag and chunk.head.last:
        open_chunk(*chunk)
    return chunk.head.length
