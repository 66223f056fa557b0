"""What the width of a gap on the wire says, where the chunks on its two sides cannot.

A chunk's checksum ties it only to the chunk before. So across a gap nothing else shows that a whole
stream has gone, or that one stream's start has met another's end. Flushed streams are left out,
since a link may idle for any time.
"""

import contextlib

from ..errors import Error
from .head import Head, head_span
from .header import write_header
from .wire import Layout

JUNK = 1 << 12  # bytes that may be put into a stream, where it also loses chunks


class Gaps:
    """Sizes and positions are in bytes of one wire, which is `headed` if a header opened it."""

    def __init__(self, layout: Layout, headed: bool) -> None:
        self._layout, self._headed = layout, headed
        self._before: Head | None = None
        self._size = self._stop = 0  # of that chunk, with its parcel

    def add(self, head: Head, start: int, stop: int, repaired: bool) -> bool:
        """Whether a stream has ended unseen before this intact chunk."""
        before, size, gap = self._before, self._size, start - self._stop
        unseen = False
        if before and before.last:
            unseen = not head.offset and self.hides_stream(start, repaired)
        elif before and not (before.short or head.short) and head.number > before.number + 1:
            missing = (head.number - before.number - 1) * size
            own = head.number * Head(length=head.offset // head.number).wire_size(self._layout)
            unseen = gap > max(missing + JUNK, own)  # it has room for all that chunk's stream
        self._before, self._size, self._stop = head, stop - start, stop
        return unseen

    def hides_stream(self, position: int, repaired: bool = False) -> bool:
        """Whether another would fit between the end of a stream and there."""
        if not (self._before and self._before.last and not self._before.short):
            return False
        room, layout = position - self._stop - head_span(self._layout), self._layout
        if room >= 0 and self._headed:
            with contextlib.suppress(Error):
                room -= len(write_header(layout.codec, layout.text, repair=repaired))
        return room >= 0
