"""Streams back to data, with no I/O."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..codec.codec import Codec
from ..files.input import Bytes
from ..files.workers import Workers
from ..limits import Budget
from .buffer import as_bytes
from .chunk import Chunk, Opened, data_size
from .coder import ONE, Pump, joined, workers_for
from .head import BEFORE_FIRST
from .opener import Opener
from .resync import Lost, Resync
from .streams import Expected
from .strict import Strict
from .wire import Layout

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Decoder:
    """Turns streams back into data. It returns only bytes that have passed their checksum.

    `finish` raises if the stream is not whole. `codec` is needed for a raw stream, and for a
    constraint that is not registered. The format is told from the content unless it is given.
    `bit_order` is for a raw stream. `max_memory` bounds the bytes that the input can make it take.

    With `resync` it joins a stream at any bit and goes on after damage, and `lost` says what it
    has passed over. Errors in a stream with repair are corrected, with no option.
    """

    def __init__(
        self,
        codec: Codec | None = None,
        *,
        format: str | None = None,
        threads: int | None = ONE,
        executor: "Executor | None" = None,
        resync: bool = False,
        bit_order: str = "big",
        max_memory: int | None = None,
    ) -> None:
        expected = Expected(codec, format, bit_order, max_memory)
        self._lost: Lost = []
        self._held: list[Bytes] = []  # of a message that is not yet whole
        workers = workers_for(threads, executor)
        self._decoding = Decoding(expected, workers, self._lost if resync else None)

    @property
    def lost(self) -> Lost:
        """Each (start, stop) of the data that was sent and is lost. A stop of None: to its end."""
        return self._lost

    @property
    def corrected(self) -> int:
        """How many bits it has corrected, in streams with repair."""
        return self._decoding.mended.bits

    def feed(self, data: Any) -> bytes:
        """Take any amount of bytes, and return the output that is ready."""
        return joined(itertools.chain(self._taken(), self._feed(as_bytes(data))))

    def messages(self, data: Any) -> list[bytes]:
        """As `feed`, but with one item for each flush, and one for the end of a stream.

        A message is held until all of it is there. Under `resync`, what is left on either side of
        a loss comes by itself.
        """
        messages, decoding = [], self._decoding
        for piece in self._feed(as_bytes(data), wait=True):
            if not decoding.edges.continues:
                messages.append(b"".join(self._taken()))
            self._held.append(piece)
            if decoding.edges.ends:
                messages.append(b"".join(self._taken()))
        return list(filter(None, messages))

    def finish(self) -> bytes:
        """Mark the end of the input, and return the rest of the output."""
        return joined(itertools.chain(self._taken(), self._decoding.finish()))

    def _taken(self) -> Iterator[Bytes]:
        held, self._held = self._held, []
        yield from held

    def _feed(self, data: bytes, wait: bool = False) -> Iterator[Bytes]:
        yield from self._decoding.feed(data)
        yield from (
            self._decoding.flush() if wait or self._decoding.flushed else self._decoding.pause()
        )


class Decoding(Pump):
    """The work of a `Decoder`, with its output in pieces. Given `lost` to fill, it resyncs."""

    def __init__(self, expected: Expected, workers: Workers, lost: Lost | None = None) -> None:
        super().__init__(workers)
        self._reader = Strict(expected) if lost is None else Resync(expected, lost)
        self.mended, self.edges = self._reader.mended, Edges()
        self._opener = Opener(workers, self.mended)
        self.flushed = False  # whether the sender may be waiting for the latest chunk to be read
        self.ended = False  # whether that chunk was the last of its stream; not under resync

    def pause(self) -> Iterator[Bytes]:
        """Say that no more input is at hand. Unlike `flush`, it does not wait for the workers."""
        return self._guarded(self._flush())

    def drain(self) -> Iterator[Bytes]:
        return map(self._given, self._opener.drain())

    def _feed(self, data: bytes | None) -> Iterator[Bytes]:
        if isinstance(self._reader, Resync):
            return map(self._given, self._reader.feed(data))
        return self._opened(self._reader.feed(data), self._reader.budget)

    def _flush(self) -> Iterator[Bytes]:
        if isinstance(self._reader, Strict):
            yield from self._opened(self._reader.pause(), self._reader.budget)

    def _opened(self, chunks: Iterator[Chunk], budget: Budget) -> Iterator[Bytes]:
        return map(self._given, self._opener.all(map(self._note, chunks), budget))

    def _note(self, chunk: Chunk) -> Chunk:
        self.flushed, self.ended = chunk.head.short, chunk.head.last
        return chunk

    def _given(self, opened: Opened) -> Bytes:
        self.edges.add(opened, self._reader.layout)
        return opened.data


class Edges:
    """Whether the latest chunk `continues` the data before it, and whether it `ends` a message.

    Only a tag says that a chunk ended because it was full. Without one, a flushed chunk is taken
    to be full if it is as long as the stream's chunks were before any flush, or are by default.
    """

    def __init__(self) -> None:
        self.continues = self.ends = False
        self.latest = BEFORE_FIRST
        self._full: int | None = None

    def add(self, opened: Opened, layout: Layout | None) -> None:
        head, more = opened.head, opened.more
        self.continues, self.latest = head.follows(self.latest), head
        if not head.short or not head.offset:
            self._full = None if head.short else head.length
        if more is None:
            full = self._full or (layout and data_size(layout, None))
            more = not head.short or head.length == full
        self.ends = head.last or not more
