"""Getting back every chunk that is intact."""

import contextlib
import math
import mmap
import tempfile
from collections.abc import Iterator
from typing import IO, NamedTuple

from ..codec.codec import Codec
from ..errors import DamagedError, LimitError, VersionError
from .chunk import HEAD_SIZE, Head, decode_chunk, head_span, likely_heads, read_head
from .layout import Layout
from .segments import Segments
from .transfer import PIECE, File, reading, write_all, writing

Stream = dict[int, tuple[Head, int]]  # by chunk number: its head, and where its data is kept
NEAR = 1 << 11
LONGEST_GAP = 1 << 30  # of zeros, beyond the size of the input: a forged offset fills no disk


class Salvaged(NamedTuple):
    """`lost` holds (start, stop) in the output. A stop of None: a stream's end is gone."""

    recovered: int
    lost: list[tuple[int, int | None]]
    damaged: bool


def salvage(
    source: File, target: File, codec: Codec | None = None, *, format: str | None = None
) -> Salvaged:
    """Write every intact chunk of a damaged stream in its place, with zeros where data is lost."""
    with tempfile.TemporaryFile() as store:
        finder = _Finder(store)
        with reading(source) as file:
            segments = Segments(file, codec, format)
            for layout, pieces in segments:
                finder.search(layout, pieces)
        streams = [stream for stream in finder.streams if stream]
        if not any(at >= 0 for stream in streams for _, at in stream.values()):
            raise DamagedError(
                "no intact chunk found. If the header is lost, or the stream is raw, "
                "give its codec (-c and -n)"
            )
        lost: list[tuple[int, int | None]] = []
        recovered, size = store.tell(), 0
        limit = LONGEST_GAP + 2 * finder.searched
        with writing(target) as output:
            for stream in streams:
                base, ended = size, False
                chunks = [stream[number] for number in sorted(stream)]
                while chunks and chunks[-1][1] < 0 and not chunks[-1][0].last:
                    chunks.pop()  # no zeros at an end that is lost
                for head, at in chunks:
                    start, stop = base + head.offset, base + head.offset + head.length
                    if start < size or stop > limit:
                        recovered -= head.length * (at >= 0)
                        finder.flawed = True
                        continue
                    if (gap := (stop if at < 0 else start) - size) > 0:
                        joins = lost and lost[-1][1] == size
                        lost.append((lost.pop()[0] if joins else size, size + gap))
                        for done in range(0, gap, PIECE):
                            write_all(output, bytes(min(PIECE, gap - done)))
                    if at >= 0:
                        store.seek(at)
                        write_all(output, store.read(head.length))
                    size, ended = stop, head.last
                if not ended:
                    lost.append((lost.pop()[0] if lost and lost[-1][1] == size else size, None))
    return Salvaged(recovered, lost, bool(lost or finder.flawed or segments.flawed))


class _Finder:
    """Finds chunks, and sorts them into streams. One whose head alone is intact is kept at -1."""

    def __init__(self, store: IO[bytes]) -> None:
        self.store, self.searched, self.flawed = store, 0, False
        self.streams: list[Stream] = []

    def search(self, layout: Layout, pieces: Iterator[bytes]) -> None:
        self.streams.append({})
        with tempfile.TemporaryFile() as spool:
            spool.writelines(pieces)
            spool.flush()
            self.searched += spool.tell()
            if spool.tell():
                with mmap.mmap(spool.fileno(), 0, access=mmap.ACCESS_READ) as wire:
                    self._walk(layout, wire)
        self.flawed |= not self.streams[-1]

    def _walk(self, layout: Layout, wire: mmap.mmap) -> None:
        def head_at(position: int) -> Head | None:
            with contextlib.suppress(DamagedError, LimitError, VersionError):
                return read_head(layout, wire[position : position + head_span(layout)])
            return None

        position = stride = 0
        while position < len(wire):
            if head := head_at(position):
                stride, data = head.wire_size(layout), None
                if position + stride <= len(wire):
                    with contextlib.suppress(DamagedError):
                        data = decode_chunk(layout, head, wire[position : position + stride], 0)
                self._keep(head, data)
                if data is not None:
                    position += stride
                    continue
            self.flawed = True
            for guess in _guesses(layout, wire, position, stride):
                if (there := head_at(guess)) and there.number:
                    full = layout.wire_size(
                        layout.words_for(HEAD_SIZE + there.offset // there.number)
                    )
                    if 2 * (guess - position) < 3 * full:  # so no whole chunk is passed over
                        position = guess
                        break
            else:
                everywhere = _candidates(layout, wire, range(position + 1, len(wire)))
                position = next(filter(head_at, everywhere), len(wire))

    def _keep(self, head: Head, data: bytes | None) -> None:
        stream = self.streams[-1]
        same, before, after = (stream.get(head.number + step) for step in (0, -1, 1))
        newest = next(reversed(stream.values()))[0] if stream else None
        foreign = (
            (same and same[0] != head)
            or (before and (before[0].last or before[0].checksum != head.previous))
            or (after and after[0].previous != head.checksum)
        )
        opens = head.number == 0
        if newest and ((newest.last or opens) if foreign else (same and newest.last and opens)):
            self.streams.append(stream := {})
        else:
            self.flawed |= head.number != (newest.number + 1 if newest else 0) or bool(foreign)
            if foreign or (same and same[1] >= 0):
                return
        self.flawed |= data is None
        stream[head.number] = head, -1 if data is None else self.store.tell()
        self.store.write(data or b"")


def _guesses(layout: Layout, wire: mmap.mmap, position: int, stride: int) -> Iterator[int]:
    """Where the next chunk most likely is: as usual, whole words off, or a few bytes off."""
    word = (
        layout.codec.n if layout.text else layout.wire_size(8) // math.gcd(8, layout.wire_size(8))
    )
    reach = min(len(wire), position + (2 * stride or 1 << 25))
    yield from [position + stride] * bool(stride)
    yield from _candidates(layout, wire, range(position + word, reach, word))
    near = range(max(position + 1, position + stride - NEAR), min(reach, position + stride + NEAR))
    yield from _candidates(layout, wire, near)


def _candidates(layout: Layout, wire: mmap.mmap, positions: range) -> Iterator[int]:
    span = head_span(layout)
    batch = max(64, (1 << 19) // span)
    for some in (positions[first : first + batch] for first in range(0, len(positions), batch)):
        yield from (
            some[0] + at for at in likely_heads(layout, wire[some[0] : some[-1] + span], some.step)
        )
