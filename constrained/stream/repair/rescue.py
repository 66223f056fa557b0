"""A stream with repair whose start is wiped out, header and all, though its codec is known.

The first parcel's back tags say where that parcel starts. They are believed only if that is exactly
where a raw stream, or this codec's header, would put it. So nothing else can be passed over.
"""

import contextlib
from typing import NamedTuple

from ...codec.codec import Codec
from ...errors import Error
from ...files.input import Bytes
from ...files.text import OPENING
from ..bitorder import layout_for
from ..header import write_header
from ..wire import Layout
from .lines import Grid, grid_of
from .locate import FirstTag, usual_reach

_HOLE = 64  # bytes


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
