"""Finding the intact chunks on a damaged wire, as it arrives. No I/O.

A chunk should start where the one before it ends. Where none does, every position is tried in turn,
but for two short cuts. One is to a head that directly follows a damaged chunk. The other is along
a run of codewords: words that are read out of step are codewords half the time at most, so a long
run is in step, and no chunk starts inside its words. Its ends are not sure, so they are tried.

The time is linear: each position is tried once, and a chunk that starts inside a damaged one is
read no further than the next head. The memory is one chunk.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import DamagedError
from ..limits import Budget
from .buffer import Waiting
from .chunk import decode_chunk, memory_for
from .head import OFFSETS, Head, head_span, may_become_head
from .streams import Stretch
from .window import Window
from .wire import Layout

RUN = 24  # codewords in a row, which chance gives once in 2^24 tries at most
STRIDE = 1 << 15  # positions that are tried at once, at most
NEAR = 1 << 11  # bytes either side of a damaged chunk's end, where the next head is tried first


class Sighting(NamedTuple):
    head: Head
    data: bytes | None  # None if only the head is intact
    more: bool | None = None  # as in its tag, if it has one
    apart: bool = False  # whether a stream has ended unseen, in the gap before it


class Search:
    """`add` each stretch of one wire, and then `finish`.

    If `live`, a chunk that was cut short does not hold up those that arrive after it.
    """

    def __init__(self, layout: Layout, budget: Budget, live: bool, start: int = 0) -> None:
        self.due = start  # where the last intact chunk ended
        self.reading = 0  # where the chunk that is being collected claims to end, if there is one
        self._layout, self._budget, self._live = layout, budget, live
        self._window = Window(layout)
        self._closed = False
        self._at = start  # no chunk is left to find before this
        self._doubted = 0  # where the damaged chunks claim to end
        self._margin = RUN * self._window.word
        self._found = self._chunks()

    def add(self, stretch: Stretch) -> Iterator[Sighting]:
        self._window.forget(self._at - self._margin)
        self._window.add(stretch.data, stretch.unsure)
        while found := next(self._found):
            yield found

    def finish(self) -> Iterator[Sighting]:
        self._closed = True
        yield from filter(None, self._found)

    # Each generator below yields None when it needs more of the wire.

    def _chunks(self) -> Iterator[Sighting | None]:
        while (yield from self._wait(self._at + self._window.span)):
            if head := (yield from self._head()):
                start, stop = self._at, self._at + self._window.unit * head.wire_size(self._layout)
                self.reading = stop
                data = yield from self._data(head, stop)
                self.reading = 0
                if data is not None:
                    self._at = self.due = stop
                yield Sighting(head, data)
                if data is not None:
                    continue
                inside, self._doubted = start < self._doubted, max(self._doubted, stop)
                if not inside and (yield from self._to_successor(head, stop)):
                    continue
            self._at += 1
            yield from self._to_any_head()

    def _wait(self, position: int) -> Waiting[bool]:
        while self._window.end < position and not self._closed:
            yield
        return self._window.end >= position

    def _head(self) -> Waiting[Head | None]:
        window, span = self._window, head_span(self._layout)
        head = window.head_at(self._at)
        if not head and may_become_head(self._layout, window.read(self._at, span)):
            yield from self._wait(self._at + span * window.unit)
            head = window.head_at(self._at)
        return head

    def _data(self, head: Head, stop: int) -> Waiting[bytes | None]:
        layout, window, start = self._layout, self._window, self._at
        memory = memory_for(layout, head)
        if head.short and start != self.due and not self._budget.allows(memory):
            return None  # noise, as likely as not
        self._budget.require(memory, f"a chunk of {head.length:,} bytes")
        position, second = start, start + window.word
        if start < self._doubted:
            position = yield from self._run(second, stop, lambda _: True)
        elif self._live and window.end < stop:
            ends = functools.partial(self._ends, head) if head.short else None
            position = yield from self._run(second, stop, ends)
        if start < position < stop or not (yield from self._wait(stop)):
            return None
        with contextlib.suppress(DamagedError):
            return decode_chunk(layout, head, window.read(start, head.wire_size(layout)), 0)
        return None

    def _ends(self, head: Head, position: int) -> bool:
        """Whether what seems a head inside a chunk shows that the chunk was cut short.

        Its check alone is too weak to give up a chunk for. This is asked only under a short head:
        under a long one, data can be made to look like a chunk.
        """
        inner = self._window.head_at(position)
        if not inner or not inner.short:
            return True  # a long head's opening is proof enough
        return not inner.offset or (inner.offset - head.end) % OFFSETS < 1 << 24

    def _run(
        self, position: int, stop: int | None, ends: Callable[[int], bool] | None
    ) -> Waiting[int]:
        """Follow codewords up to `stop`, or to a head that `ends` them. Return where they end.

        With no `stop`, no chunk is being read, so the search moves along behind.
        """
        window, size = self._window, RUN
        while stop is None or position < stop:
            reach = min(window.end - window.span + 1, stop or window.end)
            if position >= reach:
                if stop and window.end >= stop:
                    return stop
                if self._closed or (ends and any(map(ends, self._latest_heads()))):
                    return position
                yield
                continue
            reach = min(reach, position + size * window.word)
            positions = np.arange(position, reach, window.word, dtype=np.int64)
            breaks = positions[~window.codewords(positions)][:1].tolist()
            if ends:
                breaks += filter(ends, window.heads(positions))
            if breaks:
                return int(min(breaks))
            position, size = position + len(positions) * window.word, min(4 * size, window.batch)
            if stop is None:
                self._at = max(self._at, position - self._margin)
        return position

    def _latest_heads(self) -> list[int]:
        """Of small chunks that end with what has arrived. A run may pass over those by chance."""
        window = self._window
        sizes = np.arange(window.span, self._margin, window.word, dtype=np.int64)
        positions = (window.end - sizes[:, None] - np.arange(window.unit, dtype=np.int64)).ravel()
        return window.heads(positions[positions > self._at])

    def _to_successor(self, head: Head, stop: int) -> Waiting[bool]:
        """Try where the next chunk most likely is: in place, a little off, or whole words off."""
        window, start = self._window, self._at
        if head.last or stop - start <= 8 * window.word:  # trying every position is as quick
            return False
        if not self._live:
            yield from self._wait(stop + (NEAR + head_span(self._layout)) * window.unit)
        near = np.arange(-NEAR, NEAR, dtype=np.int64)
        for positions in (
            np.array([stop], np.int64),
            stop + near[NEAR - 64 : NEAR + 64],
            np.arange(start, stop + NEAR * window.unit, window.word, dtype=np.int64),
            stop + window.unit * near[abs(near) * window.unit < stop - start],
        ):
            positions = positions[(positions > start) & (positions <= window.end - window.span)]
            for first in range(0, len(positions), window.batch):
                for position in window.heads(positions[first : first + window.batch]):
                    if (there := window.head_at(position)) and there.near(head).follows(head):
                        self._at = position
                        return True
        return False

    def _to_any_head(self) -> Waiting[None]:
        window, size, since = self._window, 64, self._at
        while (yield from self._wait(self._at + window.span)):
            size = min(2 * size, STRIDE)
            stop = min(self._at + size, window.end - window.span + 1)
            if heads := window.heads(np.arange(self._at, stop, dtype=np.int64)):
                self._at = heads[0]
                return
            self._at = stop
            if stop - since >= self._margin + window.word:
                if (position := self._in_step()) is not None:
                    end = yield from self._run(position, None, lambda _: True)
                    self._at, size = max(self._at, end - self._margin), 64
                since = self._at

    def _in_step(self) -> int | None:
        """If just one run of codewords crosses the margin behind the search: its next word."""
        window, codec = self._window, self._layout.codec
        spelled = codec.n * math.log2(codec.q) if self._layout.text else window.word
        if codec.message_length * math.log2(codec.message_radix) > spelled - 0.999:
            return None  # more than half of all words are codewords, so a run proves too little
        positions = self._at - self._margin + np.arange(window.word, dtype=np.int64)
        for _ in range(RUN):
            if not len(positions := positions[window.codewords(positions)] + window.word):
                break
        return int(positions[0]) if len(positions) == 1 else None
