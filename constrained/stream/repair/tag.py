"""What a parcel says of itself: enough to find its parts, though its chunk cannot yet be read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_64_intdigest

from ... import limits
from ...bits._symbols import whiten
from ...codec.codec import core_of
from ...correction.majority import vote
from ...files.input import Bytes
from ..head import Head
from ..wire import Layout
from .plan import COPIES, TAG, ParcelPlan, plan_for

LONGEST = (1 << 26) - 1  # bytes of data
_VERSION = 3
_KEYS = 1, 1 << 62  # in front and behind, which meet and must not look alike
_FIELDS, _CHECK = 42, 14  # bits
_LARGE = 1 << 14  # bytes of data, from which a flushed chunk has tags at its back too


class Tag(NamedTuple):
    length: int  # these three are as in the chunk's head
    last: bool
    short: bool
    strength: int
    more: bool = False  # whether the chunk ended because it was full
    back: bool = False  # whether this copy lies behind the chunk

    def head(self, before: Head) -> Head:
        """What is known of the chunk's head, if it follows that one."""
        return Head(self.last, before.number + 1, self.length, offset=before.end, short=self.short)

    def words(self, layout: Layout) -> int:
        """Of the chunk."""
        return Head(length=self.length, short=self.short).words(layout)

    def plan(self, layout: Layout) -> ParcelPlan:
        back = not self.short or self.length >= _LARGE
        return plan_for(layout, self.words(layout), self.strength, back)

    def wire_size(self, layout: Layout) -> int:
        """Of the whole parcel."""
        return layout.wire_size(self.plan(layout).words)

    def frame(self, layout: Layout) -> bytes:
        fields = _VERSION | self.back << 3 | self.last << 4 | self.short << 5 | self.more << 6
        fields |= self.strength << 7 | self.length << 16
        check = xxh3_64_intdigest(fields.to_bytes(TAG, "little"), core_of(layout.codec).fingerprint)
        whole = fields | check % (1 << _CHECK) << _FIELDS
        size = layout.capacity(layout.words_for(TAG))
        return whiten(whole.to_bytes(TAG, "little"), _KEYS[self.back], size)


def tag_span(layout: Layout) -> int:
    """How much of the wire one copy takes."""
    return layout.wire_size(layout.words_for(TAG))


def tags_in(layout: Layout, wire: Bytes) -> list[tuple[int, Tag]]:
    """Of pieces of one span each, which lie back to back: the number of each that is a tag."""
    frames, good, formed = layout.decode(wire, layout.words_for(TAG), needed=8 * TAG)
    sound, found = good.all(axis=1) & formed, []
    for back in False, True:
        opening = whiten(bytes([_VERSION | back << 3]), _KEYS[back], 1)[0] & 15
        for row in np.flatnonzero(sound & (frames[:, 0] & 15 == opening)).tolist():
            frame = frames[row].tobytes()
            fields = int.from_bytes(whiten(frame[:TAG], _KEYS[back], TAG), "little") % (
                1 << _FIELDS
            )
            last, short, more = (bool(fields >> bit & 1) for bit in range(4, 7))
            tag = Tag(fields >> 16, last, short, strength=fields >> 7 & 511, more=more, back=back)
            symbols = tag.words(layout) * layout.codec.n
            if tag.frame(layout) == frame and symbols <= limits.CHUNK_SYMBOLS:
                found.append((row, tag))
    return sorted(found)


def read_tag(layout: Layout, wire: Bytes, votes: Iterable[int] = COPIES) -> Tag | None:
    """The tag that opens a parcel. More copies are asked, until they agree on one."""
    span = tag_span(layout)
    for copies in votes:
        if len(wire) < copies * span:
            break
        for _, tag in tags_in(layout, vote(wire[: copies * span], span)[0]):
            return None if tag.back else tag
    return None


def opens_parcel(layout: Layout, wire: Bytes) -> bool:
    return read_tag(layout, wire) is not None
