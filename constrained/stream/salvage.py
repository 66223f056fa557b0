"""Getting back every chunk that is intact, each in its place, in whatever order they lie."""

import bisect
import itertools
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

from ..errors import DamagedError
from ..files.input import PIECE, File
from ..files.output import write_all, writing
from .head import BEFORE_FIRST, Head
from .repair.parcel import Mended
from .repair.search import ParcelSearch
from .search import Sighting
from .streams import Expected, Streams, Stretch, nothing_found, stretches_of

LONGEST_GAP = 1 << 30  # of zeros, beyond the size of the input: a forged offset fills no disk


class Salvaged(NamedTuple):
    """`lost` holds (start, stop) in the output. A stop of None: a stream's end is gone."""

    recovered: int
    lost: list[tuple[int, int | None]]
    damaged: bool


class _Kept(NamedTuple):
    head: Head
    stored: int | None  # where its data is kept, or None if only the head is intact


class _Stream:
    """The chunks of one stream, in the order of their offsets."""

    def __init__(self, known: bool = False) -> None:
        self.chunks: list[_Kept] = []
        self.newest = BEFORE_FIRST
        self.known = known  # whether it was there, even if no chunk is left

    def _index(self, head: Head) -> int:
        return bisect.bisect_left(self.chunks, head.offset, key=lambda kept: kept.head.offset)

    def same(self, head: Head) -> _Kept | None:
        """This very chunk, if it has been found before."""
        index = self._index(head)
        there = self.chunks[index : index + 1]
        return there[0] if there and there[0].head.repeats(head) else None

    def contradicts(self, head: Head) -> bool:
        if self.same(head):
            return False
        index = self._index(head)
        before = [(kept.head, head) for kept in self.chunks[max(0, index - 1) : index]]
        after = [(head, kept.head) for kept in self.chunks[index : index + 1]]
        return any(
            first.last or (first.end >= second.offset and not second.follows(first))
            for first, second in before + after
        )

    def keep(self, chunk: _Kept) -> None:
        index, same = self._index(chunk.head), self.same(chunk.head)
        if not same:
            self.chunks.insert(index, chunk)
        elif same.stored is None:
            self.chunks[index] = chunk
        self.newest = chunk.head


class _Sorter:
    """Sorts chunks into streams.

    One that does not fit is a stray, and is left out, unless what comes next shows it to be the
    first that is left of another stream.
    """

    def __init__(self, store: IO[bytes]) -> None:
        self.streams, self.flawed = list[_Stream](), False
        self._store = store
        self._stray: _Kept | None = None

    def sort(self, wire: Iterable[Sighting], headed: bool) -> None:
        self.streams.append(_Stream(known=headed))
        for head, data, _, apart in wire:
            if apart:
                self._settle(None)
                if not head.offset:  # a whole one has gone
                    self.streams.append(_Stream(known=True))
                self.streams.append(_Stream())
            newest = self.streams[-1].newest
            if data is not None:
                self._take(_Kept(head, self._store.tell()))
                self._store.write(data)
            elif not head.short or head.near(newest).follows(newest):  # or it may be noise
                self._take(_Kept(head, None))
        self._settle(None)

    def _take(self, chunk: _Kept) -> None:
        self._settle(chunk.head)
        stream = self.streams[-1]
        head, newest = chunk.head.near(stream.newest), stream.newest
        contradicts, repeats = stream.contradicts(head), stream.same(head)
        opens = not chunk.head.offset
        if (contradicts and (newest.last or opens)) or (repeats and newest.last and opens):
            self._open(chunk)
        elif contradicts or (repeats and newest.last):
            self._stray, self.flawed = chunk, True
        else:
            self.flawed |= not head.follows(newest)
            stream.keep(chunk._replace(head=head))

    def _settle(self, following: Head | None) -> None:
        stray, self._stray = self._stray, None
        if not stray:
            return
        followed = following and following.near(stray.head).follows(stray.head)
        ends = stray.head.last and not self.streams[-1].newest.last
        if followed or (ends and not (following and following.offset)):
            self._open(stray)

    def _open(self, chunk: _Kept) -> None:
        self.streams.append(_Stream())
        self.streams[-1].keep(chunk)


def salvage_streams(
    pieces: Iterable[bytes], target: File, expected: Expected, mended: Mended | None = None
) -> Salvaged:
    """What is corrected is added to `mended`, and does not count as damage."""
    import tempfile

    streams, searched = Streams(expected, damaged=True, live=False), 0
    streams.mended = mended or Mended()

    def search(finder: ParcelSearch, wire: Iterable[Stretch]) -> Iterator[Sighting]:
        nonlocal searched
        for stretch in wire:
            searched += len(stretch.data)
            yield from finder.add(stretch)
        yield from finder.finish()
        streams.flawed |= finder.flawed

    with tempfile.TemporaryFile() as store:
        sorter, finder = _Sorter(store), None
        wires = itertools.groupby(stretches_of(pieces, streams), lambda s: s.number)
        for wire in (stretches for _, stretches in wires):
            first = next(wire)  # it is empty
            if finder and finder.hides_stream(first.missed):
                sorter.streams.append(_Stream(known=True))
            finder = ParcelSearch(first.layout, streams.budget, False, streams.mended)
            sorter.sort(search(finder, wire), first.headed)
        if finder and finder.hides_stream(0):
            sorter.streams.append(_Stream(known=True))
        found = [stream.chunks for stream in sorter.streams if stream.chunks or stream.known]
        if all(chunk.stored is None for chunks in found for chunk in chunks):
            raise DamagedError(nothing_found(expected))
        with writing(target) as output:
            result = _place(found, store, output, LONGEST_GAP + 2 * searched)
    return result._replace(damaged=result.damaged or sorter.flawed or streams.flawed)


def _place(streams: list[list[_Kept]], store: IO[bytes], output: IO[bytes], limit: int) -> Salvaged:
    lost: list[tuple[int, int | None]] = []
    size, recovered, misplaced = 0, 0, False

    def lose(stop: int | None) -> None:
        start = size
        if lost and lost[-1][1] == size:
            start, _ = lost.pop()
        lost.append((start, stop))

    def fill(stop: int) -> None:
        if stop > size:
            lose(stop)
        for done in range(size, stop, PIECE):
            write_all(output, bytes(min(PIECE, stop - done)))

    for chunks in streams:
        base, ended = size, False
        for head, stored in chunks:
            if base + head.end > limit:
                misplaced = True
                continue
            if stored is not None:
                fill(base + head.offset)
                store.seek(stored)
                write_all(output, store.read(head.length))
                recovered += head.length
            elif head.last:  # its head alone still tells how long the data was
                fill(base + head.end)
            else:
                continue
            size, ended = base + head.end, head.last
        if not ended:
            lose(None)
    return Salvaged(recovered, lost, bool(lost or misplaced))
