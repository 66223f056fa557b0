"""Joining a stream anywhere, and going on after damage. No I/O.

Only intact chunks come out, each once and in the order of their offsets, and all that is passed
over is reported. A chunk that contradicts those before it is a stray, unless it opens a stream or
another follows it: then the sender has started again.
"""

import collections
from collections.abc import Iterable, Iterator

from ..errors import DamagedError
from .chunk import Opened
from .head import BEFORE_FIRST, Head, Link
from .repair.search import ParcelSearch
from .search import Sighting
from .streams import Expected, Streams, Stretch
from .strict import NO_CODEC
from .wire import Layout

Lost = list[tuple[int, int | None]]
REMEMBERED = 1 << 10  # chunks, by which a repeat is known


class Resync:
    def __init__(self, expected: Expected, lost: Lost) -> None:
        """Each loss is appended to `lost`."""
        self._streams, self._lost = Streams(expected, damaged=True), lost
        self._stretches = self._streams.stretches()
        self._search: ParcelSearch | None = None
        self.mended = self._streams.mended
        self.layout: Layout | None = None  # of the latest wire
        self._wire = -1  # the number of the wire being searched
        self._headed = False  # whether a header opened that wire
        self._base = 0  # the data in the streams before this one
        self._before = BEFORE_FIRST
        self._stray: Opened | None = None
        self._given = collections.deque[Link](maxlen=REMEMBERED)  # where each chunk ended
        self._gap: tuple[Link, Link] | None = None  # where the latest gap starts and ends

    def feed(self, data: bytes | None) -> Iterator[Opened]:
        """The intact chunks that `data` completes. None marks the end of the input."""
        self._streams.add(data)
        while stretch := next(self._stretches, None):
            if stretch.number != self._wire:
                yield from self._next_wire(stretch)
            assert self._search
            yield from self._data(self._search.add(stretch))
        if data is None:
            if not (self._search or self._streams.given):
                raise DamagedError(f"the input holds no header that is intact. {NO_CODEC}")
            yield from self._finish_wire(0)
            if not self._before.last:
                self._lost.append((self._base + self._before.end, None))

    def _next_wire(self, stretch: Stretch) -> Iterator[Opened]:
        if self._search:
            yield from self._finish_wire(stretch.missed)
            if self._given or self._headed:  # or it was noise before any stream
                self._next_stream()
        self._search = ParcelSearch(stretch.layout, self._streams.budget, True, self.mended)
        self.layout = stretch.layout
        self._wire, self._headed = stretch.number, stretch.headed

    def _finish_wire(self, header: int) -> Iterator[Opened]:
        if self._search:
            yield from self._data(self._search.finish())
            if self._before.last and self._search.hides_stream(header):
                self._lost.append((self._base + self._before.end, None))

    def _next_stream(self) -> None:
        self._base += self._before.end
        if not self._before.last:
            self._lost.append((self._base, None))
        self._before, self._stray, self._gap = BEFORE_FIRST, None, None
        self._given.clear()

    def _data(self, chunks: Iterable[Sighting]) -> Iterator[Opened]:
        for head, data, more, apart in chunks:
            if apart:
                if self._before.last:  # a whole one has gone
                    self._next_stream()
                self._next_stream()
            if data is not None:
                yield from self._take(Opened(head, data, more))
            elif head.last and head.near(self._before).follows(self._before):
                self._lose_last(head.near(self._before))

    def _take(self, chunk: Opened) -> Iterator[Opened]:
        read, before = chunk.head, self._before
        head = read.near(before)
        stray, self._stray = self._stray, None
        if stray and read.near(stray.head).follows(stray.head):
            self._next_stream()
            yield self._give(stray.head, stray)
            yield self._give(read.near(stray.head), chunk)
        elif head.follows(before) or (head.offset > before.end and not before.last):
            yield self._give(head, chunk)
        elif self._is_stale(head):
            return
        elif before.last or not read.offset:
            self._next_stream()
            yield self._give(read, chunk)
        else:
            self._stray = chunk

    def _is_stale(self, head: Head) -> bool:
        """Whether a chunk is of this stream, but has come again, or too late."""
        if self._gap and head.end_link == self._gap[1] and not self._before.last:
            return True
        if self._gap and head.offset and head.start_link == self._gap[0]:
            self._gap = head.end_link, self._gap[1]
            return True
        if self._before.last:  # the same stream may well be sent again
            return bool(head.offset) and head.end_link == self._before.end_link and head.last
        return head.end_link in self._given and (bool(head.offset) or len(self._given) == 1)

    def _give(self, head: Head, chunk: Opened) -> Opened:
        if head.offset > self._before.end:
            self._lost.append((self._base + self._before.end, self._base + head.offset))
            self._gap = self._before.end_link, head.start_link
        self._given.append(head.end_link)
        self._before = head
        return chunk._replace(head=head)

    def _lose_last(self, head: Head) -> None:
        """The head of a last chunk, with its data damaged, still tells how long the stream was."""
        if head.length:
            self._lost.append((self._base + head.offset, self._base + head.end))
        self._before = head
