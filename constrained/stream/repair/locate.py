"""Finding tags that are not where they were expected.

Copies lie a whole number of bytes apart, so they show without any decoding, at whatever bit they
start. Only there is each position tried.
"""

from typing import NamedTuple

import numpy as np

from ...correction._repeats import first_repeat
from ...correction.majority import distance, majority, vote
from ...files.input import Bytes
from ..chunk import usual_size
from ..head import LONG
from ..window import Window
from ..wire import Layout
from .plan import COPIES
from .tag import Tag, read_tag, tag_span, tags_in

_STEP = 1 << 16  # bytes that are sieved at a time
_VOTES = 3, 5, 9


class Located(NamedTuple):
    tag: Tag
    position: int  # of one of its copies
    words: bytes  # what those copies say


def usual_reach(layout: Layout) -> int:
    """How far a back tag is looked for, in bytes, when nothing tells the size of the parcels."""
    return 5 * layout.wire_size(layout.words_for(LONG + usual_size(layout)))


class TagLocator:
    """Looks through a window from `at` on, and never goes back."""

    def __init__(self, window: Window, at: int = 0) -> None:
        self._window, self._layout, self.at = window, window.layout, at
        self._size = tag_span(window.layout)
        self.span = self._size * window.unit

    def here(self) -> Tag | None:
        return read_tag(self._layout, self._window.read(self.at, COPIES[-1] * self._size))

    def next(self, closed: bool, stop: int | None = None) -> Located | None:
        """The next tag in what has arrived, if it starts before about `stop`."""
        window, size, unit = self._window, self._size, self._window.unit
        last = window.end - (2 if closed else 4) * self.span
        while self.at <= (last if stop is None else min(last, stop)):
            first = self.at - self.at % unit
            places = min(_STEP, ((last if stop is None else min(last, stop)) - first) // unit + 1)
            data = window.read(first, places - 1 + 2 * size)
            if (hit := first_repeat(data, size)) is None:
                self.at = first + places * unit
                continue
            start = max(self.at, first + hit * unit)
            if found := self._within(start):
                self.at = found.position + self.span
                return found
            self.at = start + max(size, _periodic(data[hit:], size) - 3 * size) * unit
        return None

    def start_of(self, found: Located) -> int:
        """Where its parcel starts. The copy next to the parcel's inside is the surest guide."""
        window, plan, words = self._window, found.tag.plan(self._layout), found.words
        step = -self.span if found.tag.back else self.span
        inner = found.position
        for position in range(inner + step, inner + plan.tags * step, step):
            if self._is_copy(position, words):
                inner = position
        if found.tag.back:
            return inner - (plan.words - plan.front) * window.word
        return inner + self.span - plan.front * window.word

    def ends_at(self, tag: Tag, stop: int) -> bool:
        """Whether the back tags of that parcel end exactly there."""
        copies = tag.plan(self._layout).tags
        first = stop - copies * self.span
        words, _ = vote(self._window.read(first, copies * self._size), self._size)
        in_place = self._is_copy(first, words) and self._is_copy(stop - self.span, words)
        return in_place and tags_in(self._layout, words) == [(0, tag._replace(back=True))]

    def _within(self, start: int) -> Located | None:
        """Try each position of one span."""
        window, size = self._window, self._size
        for votes in _VOTES:
            if votes > _VOTES[0] and start + votes * self.span > window.end:
                break
            for first in range(start, start + self.span, window.batch):
                stop = min(first + window.batch, start + self.span)
                positions = np.arange(first, stop, dtype=np.int64)
                rows = majority(
                    [window.rows(positions + k * self.span, size) for k in range(votes)]
                )
                for row, tag in tags_in(self._layout, rows.ravel().data):
                    words = rows[row].tobytes()
                    voters = range(first + row, first + row + votes * self.span, self.span)
                    for position in voters:  # the first may have been outvoted
                        if self._is_copy(position, words):
                            return Located(tag, position, words)
        return None

    def _is_copy(self, position: int, words: bytes) -> bool:
        window = self._window
        there = window.start <= position <= window.end - self.span
        variety = distance(words, words[1:])
        return there and 3 * distance(window.read(position, self._size), words) < variety


class FirstTag:
    """The tag of the parcel that opens a wire, from any of its copies, even those at its back.

    The search is `over` once it meets a tag, whether of that parcel or not.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, self._window = layout, Window(layout.plain)
        self._locator = TagLocator(self._window)
        self.seen, self.over = 0, False  # the first is in bytes of the wire

    def look(self, wire: Bytes, closed: bool) -> Tag | None:
        """Given all of the wire so far."""
        layout, window, locator = self._layout, self._window, self._locator
        stop = len(wire) - len(wire) % layout.wire_size(layout.words_for(1)) * layout.text
        window.forget(locator.at)
        if stop > self.seen:
            window.add(bytes(layout.packed(wire[self.seen : stop])), b"")
            self.seen = stop
        found = locator.next(closed)
        self.over = closed or bool(found)
        if found:
            plan = found.tag.plan(layout)
            first = found.tag.back * (plan.words - plan.front) * window.word
            if found.position in range(first, first + plan.tags * locator.span, locator.span):
                return found.tag._replace(back=False)
        return None


def _periodic(data: bytes, size: int) -> int:
    """For how many bytes it repeats exactly, as a pattern on an idle line does."""
    values = np.frombuffer(data, np.uint8)
    return int(np.append(values[size:] != values[:-size], True).argmax()) + size
