"""The parts of a parcel and their sizes, in whole numbers. All of this is part of the format.

A strength stands for a bit error rate. At that rate each part fails about as seldom as the others.
"""

import bisect
import functools
import math
import weakref
from typing import NamedTuple

from ..wire import Layout

TAG = 7  # bytes
STRENGTHS = 512
COPIES = range(3, 16, 2)
_MOST_ERRORS, _WIDEST_FIELD = 255, 15
_REMEMBERED = 64  # plans, for each layout
_plans = weakref.WeakKeyDictionary[Layout, dict[tuple[int, int, bool], "ParcelPlan"]]()


class Level(NamedTuple):
    """BCH parity over the words before it: so many blocks of the code (m, t)."""

    blocks: int
    m: int
    t: int

    @property
    def size(self) -> int:
        return self.blocks * _parity_size(self.m, self.t)


class ParcelPlan(NamedTuple):
    """Sizes are in words."""

    tag: int
    tags: int  # copies, at the front
    back: bool  # whether as many follow at the back
    levels: list[Level]
    sizes: list[int]  # of the chunk, and then of each level
    copies: int  # of the last level

    @property
    def front(self) -> int:
        return self.tag * self.tags

    @property
    def repeated(self) -> int:
        """Where the last level starts."""
        return self.front + sum(self.sizes[:-1])

    @property
    def words(self) -> int:
        return self.repeated + self.copies * self.sizes[-1] + self.back * self.front


def plan_for(layout: Layout, words: int, strength: int, back: bool) -> ParcelPlan:
    """For a chunk of that many words."""
    known, key = _plans.setdefault(layout.plain, {}), (words, strength, back)
    if not (plan := known.get(key)):
        if len(known) >= _REMEMBERED:
            known.clear()
        plan = known[key] = _planned(layout, words, strength, back)
    return plan


def _planned(layout: Layout, words: int, strength: int, back: bool) -> ParcelPlan:
    rate, size_of = (strength + 1) ** 3, layout.plain.wire_size  # the rate is in 2^-32
    levels = [_level(size_of(words), rate, 0)]
    sizes = [words, layout.words_for(levels[0].size)]
    care = levels[0].blocks.bit_length() - 1  # the more depends on the rest, the surer it must be

    def copies(words: int) -> int:
        return _copies(8 * size_of(words), rate, care)

    while True:
        last = sizes[-1]
        level = _level(size_of(last), rate, care)
        above = layout.words_for(level.size)
        if last + above * copies(above) >= last * copies(last):
            tag = layout.words_for(TAG)
            return ParcelPlan(tag, copies(tag), back, levels, sizes, copies(last))
        levels.append(level)
        sizes.append(above)


def _parity_size(m: int, t: int) -> int:
    return -(-m * t // 8)


def _errors(length: int, rate: int, care: int) -> int:
    """For a block of that many bytes: those expected, four deviations, and a few more."""
    expected = 8 * length * rate
    return (expected + math.isqrt(expected << 36) >> 32) + 2 + care


def _fits(length: int, m: int, t: int) -> bool:
    return t <= _MOST_ERRORS and length + _parity_size(m, t) < 1 << m - 3


@functools.lru_cache(1024)
def _level(size: int, rate: int, care: int) -> Level:
    def too_long(length: int) -> bool:
        return not _fits(length, _WIDEST_FIELD, _errors(length, rate, care))

    blocks = -(-size // bisect.bisect_left(range(1, 1 << 12), True, key=too_long))
    length = -(-size // blocks)
    t = _errors(length, rate, care)
    return Level(blocks, next(m for m in range(5, _WIDEST_FIELD + 1) if _fits(length, m, t)), t)


@functools.lru_cache(1024)
def _copies(bits: int, rate: int, care: int) -> int:
    for copies in COPIES:
        most = copies // 2 + 1
        if bits * math.comb(copies, most) * rate**most << 10 + care <= 1 << 32 * most:
            break
    return copies
