"""How a writer spends the share of the wire that it may add. No float decides anything."""

import numbers
from fractions import Fraction
from typing import Any

from ... import limits
from ...errors import LimitError, ParameterError
from ..chunk import data_size, usual_size
from ..head import LONG, Head
from ..wire import Layout
from .plan import STRENGTHS
from .tag import LONGEST, Tag

MOST = 8
ALLOWANCE = 1 << 11  # bytes beyond the share, for a stream that is shorter than one full chunk


def share_of(repair: Any) -> Fraction:
    if repair is None:
        return Fraction(0)
    if (
        isinstance(repair, bool)
        or not isinstance(repair, numbers.Real)
        or not 0 <= float(repair) <= MOST
    ):
        raise ParameterError(f"repair is a share from 0 to {MOST}, such as 0.05, not {repair!r}")
    return Fraction(str(repair))


class Share:
    """`size` is the data in a full chunk. The last may hold almost twice that, so that it is never
    too small to outlast a burst."""

    def __init__(self, layout: Layout, share: Fraction, chunk_size: int | None) -> None:
        self._layout, self._share = layout, share
        usual = data_size(layout, usual_size(layout))
        self.size = usual if chunk_size is None else data_size(layout, chunk_size)
        if not self._is_within_limits():
            raise LimitError(
                f"chunk_size is {self.size:,}. With repair the last chunk may be twice that, and "
                f"the limits are {LONGEST:,} bytes and {limits.CHUNK_SYMBOLS:,} symbols"
            )
        while not self._is_worthwhile():
            self.size = data_size(layout, self.size + self.size // 8 + 1)
            if not self._is_within_limits():
                raise LimitError(
                    f"repair={float(share)} is too small to pay for any parity with "
                    f"{layout.codec!r}. Raise it: 0.01 is enough for most codes."
                )
        plan = self._full_tag().plan(layout)
        repeated = 2 * plan.front + plan.copies * plan.sizes[-1]
        if chunk_size is None and self.size == usual and 12 * repeated > share * plan.sizes[0]:
            self.size = data_size(layout, 2 * self.size)  # long words, whose copies cost much
        self._full = self._full_tag().strength

    def tag(self, head: Head, more: bool) -> Tag:
        """A small chunk costs more for the same strength, so it gets less, down to a floor."""
        floor = 3 * self._full // 4 if head.short else self._full // 2
        alone = not head.short and head.length < self.size
        spare = alone * (8 * ALLOWANCE // self._layout.stored_size(8))
        return self._strongest(
            Tag(head.length, head.last, head.short, floor, more), self._full, spare
        )

    def _full_tag(self) -> Tag:
        weakest = Tag(self.size, last=False, short=False, strength=0)
        return self._strongest(weakest, STRENGTHS - 1, spare=0)

    def _strongest(self, tag: Tag, most: int, spare: int) -> Tag:
        """Raise its strength, by halving, for as long as it fits or costs nothing more."""
        words = tag.words(self._layout)
        allowed = max(words + int(self._share * words) + spare, tag.plan(self._layout).words)
        trial = tag._replace(strength=most)
        while tag.strength < most:
            if trial.plan(self._layout).words <= allowed:
                tag = trial
            else:
                most = trial.strength - 1
            trial = tag._replace(strength=(tag.strength + most + 1) // 2)
        return tag

    def _is_worthwhile(self) -> bool:
        """Whether the weakest parcel fits, with half of the share or more left for parity."""
        plan = Tag(self.size, last=False, short=False, strength=0).plan(self._layout)
        chunk, parity = plan.sizes[:2]
        added = plan.words - chunk
        return max(added, 2 * (added - parity)) <= self._share * chunk

    def _is_within_limits(self) -> bool:
        symbols = self._layout.words_for(LONG + 2 * self.size) * self._layout.codec.n
        return 2 * self.size <= LONGEST and symbols <= limits.CHUNK_SYMBOLS
