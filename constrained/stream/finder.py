"""Finding chunks on a damaged wire."""

import contextlib
import math
import mmap
import tempfile
from collections.abc import Iterator
from typing import IO

from ..errors import DamagedError, LimitError, VersionError
from .chunk import Head, decode_chunk, head_span, likely_heads, read_head
from .wire import Layout

Stream = dict[int, tuple[Head, int]]  # by chunk number: its head, and where its data is kept
NEAR = 1 << 11  # positions on either side of the usual one, which are tried before all others


class Finder:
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
                    full = there._replace(length=there.offset // there.number).wire_size(layout)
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
    eight = layout.wire_size(8)
    word = eight // math.gcd(8, eight)  # or as many words as end on a byte's edge
    reach = min(len(wire), position + (2 * stride or 1 << 25))
    yield from [position + stride] * bool(stride)
    yield from _candidates(layout, wire, range(position + word, reach, word))
    near = range(max(position + 1, position + stride - NEAR), min(reach, position + stride + NEAR))
    yield from _candidates(layout, wire, near)


def _candidates(layout: Layout, wire: mmap.mmap, positions: range) -> Iterator[int]:
    span = head_span(layout)
    batch = max(64, (1 << 19) // span)
    for some in (positions[first : first + batch] for first in range(0, len(positions), batch)):
        stretch = wire[some[0] : some[-1] + span]
        yield from (some[0] + at for at in likely_heads(layout, stretch, some.step))
