"""Streams back to data, with no I/O."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ..codec.codec import Codec
from ..errors import Error
from ..files.input import Bytes
from ..files.workers import Workers
from ..limits import Budget
from .buffer import as_bytes
from .chunk import Chunk, decode_chunk, memory_for
from .coder import ONE, Pump, joined, workers_for
from .resync import Lost, Resync
from .streams import Expected
from .strict import Strict

if TYPE_CHECKING:
    from concurrent.futures import Executor

SMALL = 1 << 16  # bytes: a flushed chunk with fewer is not worth a thread


class Decoder:
    """Turns streams back into data. It returns only bytes that have passed their checksum.

    `finish` raises if the stream is not whole. `codec` is needed for a raw stream, and for a
    constraint that is not registered. The format is told from the content unless it is given.
    `bit_order` is for a raw stream. `max_memory` bounds the bytes that the input can make it take.

    With `resync` it joins a stream at any bit and goes on after damage, and `lost` says what it
    has passed over.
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
        workers = workers_for(threads, executor)
        self._decoding = Decoding(expected, workers, self._lost if resync else None)

    @property
    def lost(self) -> Lost:
        """Each (start, stop) of the data that was sent and is lost. A stop of None: to its end."""
        return self._lost

    def feed(self, data: Any) -> bytes:
        """Take any amount of bytes, and return the output that is ready."""
        return joined(self._feed(as_bytes(data)))

    def finish(self) -> bytes:
        """Mark the end of the input, and return the rest of the output."""
        return joined(self._decoding.finish())

    def _feed(self, data: bytes) -> Iterator[Bytes]:
        yield from self._decoding.feed(data)
        if self._decoding.flushed:
            yield from self._decoding.flush()


class Decoding(Pump):
    """The work of a `Decoder`, with its output in pieces. Given `lost` to fill, it resyncs."""

    def __init__(self, expected: Expected, workers: Workers, lost: Lost | None = None) -> None:
        super().__init__(workers)
        self._reader = Strict(expected) if lost is None else Resync(expected, lost)
        self.flushed = False  # whether the sender may be waiting for the latest chunk to be read
        self.ended = False  # whether that chunk was the last of its stream; not under resync

    def _feed(self, data: bytes | None) -> Iterator[Bytes]:
        if isinstance(self._reader, Resync):
            return self._reader.feed(data)
        return decoded(map(self._note, self._reader.feed(data)), self.workers, self._reader.budget)

    def _note(self, chunk: Chunk) -> Chunk:
        self.flushed, self.ended = chunk.head.short, chunk.head.last
        return chunk


def decoded(chunks: Iterable[Chunk], workers: Workers, budget: Budget) -> Iterator[Bytes]:
    """The data of each chunk. All that lies before a fault comes out before it is raised."""
    try:
        for chunk in chunks:
            layout, head = chunk.layout, chunk.head
            if budget.allows((workers.most_in_flight + 1) * memory_for(layout, head)):
                lone = head.last or (head.short and head.length < SMALL)
                yield from workers.run(decode_chunk, *chunk, last=lone)
            else:
                yield from workers.drain()
                yield decode_chunk(*chunk)
    except Error:
        yield from workers.drain()
        raise
