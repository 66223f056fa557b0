"""A stream with repair whose start is wiped out, header and all, though its codec is known.

The first parcel's back tags say where that parcel starts. They are believed only if that is exactly
where a raw stream, or this codec's header, would put it. So nothing else can be passed over.
"""

import contextlib
import re
from collections.abc import Callable
from typing import NamedTuple

from ...codec.codec import Codec
from ...errors import Error
from ...files.input import Bytes
from ...files.text import OPENING, has_controls
from ...limits import Budget
from ..bitorder import layout_for
from ..buffer import Buffer, Waiting
from ..head import LONG, SHORT, head_span
from ..header import MAGIC, write_header
from ..text import opens_chunk
from ..wire import Layout
from .copies import USUAL, Copies, opens_copies, read_copies
from .lines import Grid, grid_of
from .locate import FirstTag, usual_reach
from .tag import tag_span

_HOLE = 64  # bytes
_PLAIN = re.compile(rb'(?!3 )[0-9]+ \{"')  # what follows the mark in a header without repair


def has_hole(start: Bytes) -> bool:
    """Whether some of it is blank, as a lost sector or an erased page is."""
    return any(blank * _HOLE in bytes(start[:OPENING]) for blank in (b"\0", b"\xff"))


class Guess(NamedTuple):
    layout: Layout
    header: int  # its size
    grid: Grid | None = None


class Rescue:
    """`text` is None if the format is not known. `little` is for a raw stream, or None if there
    can be none. `reach` is how much of the input is worth looking at."""

    def __init__(self, codec: Codec, text: bool | None, little: bool | None) -> None:
        self._codec, self.reach = codec, usual_reach(Layout(codec, False))
        guesses = []
        for form in (False, False), (False, True), (True, False):
            layout = layout_for(codec, *form)
            with contextlib.suppress(Error):  # or this codec can have no header
                guesses.append(Guess(layout, len(write_header(codec, *form, repair=True))))
            if little is not None and (layout.text or form[1] == little):
                guesses.append(Guess(layout, 0))
        self._guesses = {g: FirstTag(g.layout) for g in guesses if text in (None, g.layout.text)}

    def look(self, start: Bytes, closed: bool) -> Guess | None:
        """Given all of the input so far."""
        for guess, first in self._guesses.items():
            wire, grid = start[guess.header :], None
            if first.over:
                continue
            if guess.layout.text:
                if not (grid := grid_of(self._codec, wire)):
                    continue
                wire, self.reach = grid.symbols(wire), 2 * usual_reach(guess.layout)
            if first.look(wire, closed):
                return guess._replace(grid=grid)
        return None


class Wreck:
    """Input that may not open as a stream does. Nothing here takes any of it."""

    def __init__(self, raw: Buffer, budget: Budget, is_idle: Callable[[], bool]) -> None:
        self._raw, self._budget, self._is_idle = raw, budget, is_idle

    def is_one(self, is_text: Waiting[bool], packed: Layout | None) -> Waiting[bool]:
        """`packed` is the layout of the codec that was given."""
        raw = self._raw
        if opens_copies(start := bytes(raw.peek(64))):  # and yet they could not be read
            return True
        if MAGIC.startswith(start[: len(MAGIC)]):
            return len(start) > len(MAGIC) + 4 and not _PLAIN.match(start, len(MAGIC))
        if (yield from is_text):
            return has_hole(start := bytes(raw.peek(OPENING))) or has_controls(start)
        if not packed:
            return True
        for span in head_span(packed, SHORT), head_span(packed, LONG), 3 * tag_span(packed):
            yield from raw.fill(span)
            if opens_chunk(packed, bytes(raw.peek(span))):
                return False
        return True

    def header(self) -> Waiting[Copies | None]:
        return read_copies((yield from self._hoped_for(USUAL)))

    def start(self, rescue: Rescue) -> Waiting[Guess | None]:
        size = USUAL
        while size < 2 * rescue.reach and self._budget.allows(4 * size):
            start = yield from self._hoped_for(size)
            if (guess := rescue.look(start, closed=len(start) < size)) or len(start) < size:
                return guess
            size += size // 4
        return None

    def _hoped_for(self, size: int) -> Waiting[Bytes]:
        """A hole is a good reason to wait. Other junk is more likely to be no stream at all."""
        raw = self._raw
        while len(raw) < size and not raw.closed:
            if self._is_idle() and not has_hole(raw.peek(OPENING)):
                break
            yield
        return raw.peek(size)
