"""Decoding the chunks that a strict reader has cut, side by side and in order."""

from collections.abc import Iterable, Iterator

from ..errors import DamagedError, Error
from ..files.input import Bytes
from ..files.workers import Workers
from ..limits import Budget
from .chunk import Chunk, Opened, decode_chunk, memory_for
from .head import Head
from .repair.parcel import Mended, open_parcel, parcel_memory
from .repair.tag import Tag
from .wire import Layout

SMALL = 1 << 16  # bytes: a flushed chunk with fewer is not worth a thread


def open_chunk(layout: Layout, head: Head, wire: Bytes, position: int, tag: Tag | None) -> Opened:
    if tag:
        return open_parcel(layout, head, wire, position, tag)
    return Opened(head, decode_chunk(layout, head, wire, position))


class Opener:
    """A parcel shows its head only once it is mended, so the chain of checksums is checked here."""

    def __init__(self, workers: Workers, mended: Mended) -> None:
        self._workers, self._mended = workers, mended
        self._before: Head | None = None

    def one(self, chunk: Chunk) -> Opened:
        return self._checked(open_chunk(*chunk))

    def all(self, chunks: Iterable[Chunk], budget: Budget) -> Iterator[Opened]:
        """All that lies before a fault comes out before it is raised."""
        workers = self._workers
        try:
            for chunk in chunks:
                layout, head, tag = chunk.layout, chunk.head, chunk.tag
                memory = parcel_memory(layout, tag) if tag else memory_for(layout, head)
                if budget.allows((workers.most_in_flight + 1) * memory):
                    lone = head.last or (head.short and head.length < SMALL)
                    yield from map(self._checked, workers.run(open_chunk, *chunk, last=lone))
                else:
                    yield from self.drain()
                    yield self.one(chunk)
        except Error:
            yield from self.drain()
            raise

    def drain(self) -> Iterator[Opened]:
        return map(self._checked, self._workers.drain())

    def _checked(self, opened: Opened) -> Opened:
        before, head = self._before, opened.head
        if before and head.number and not head.follows(before):
            self._workers.close()  # nothing may come out after a gap
            raise DamagedError(
                f"chunk {head.number} is from another stream than the chunks before it"
            )
        self._before = head
        self._mended.add(opened)
        return opened
