"""What a setting of `repair` survives, from binomial tails. It is a report, and decides no byte."""

import bisect
import math
import operator
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...codec.codec import Codec
from ...errors import ParameterError
from ..chunk import encode_chunk
from ..head import BEFORE_FIRST, Head
from ..wire import Layout
from .plan import ParcelPlan
from .share import Share, share_of

CHUNKS, MESSAGES, BURSTS = 1e-6, 1e-3, 1e-3  # the chance of a loss that counts as surviving


class Outlook(NamedTuple):
    error_rate: float  # of independent bit errors
    burst: int  # bytes of the packed wire in a row, zeros or noise, with no other error
    overhead: float  # the share of the wire that is added
    chunk: int  # bytes of data


def outlook(
    codec: Codec,
    repair: Any,
    chunk_size: int | None = None,
    message: int | None = None,
    size: int | None = None,
) -> Outlook:
    """For full chunks, or flushed messages of that many bytes, or a stream of that `size`."""
    if not (asked := share_of(repair)):
        raise ParameterError("with no repair, one wrong bit costs a chunk")
    layout = Layout(codec, False)
    share = Share(layout, asked, chunk_size)
    head, chance = Head(length=share.size), CHUNKS
    if size is not None and limits.whole("size", size, 0) < share.size:
        head = Head(length=size, last=True)
    if message is not None:
        length = limits.whole("the size of a message", message, 1)
        head, chance = Head(length=min(length, share.size), short=True), MESSAGES
    plan = share.tag(head, more=False).plan(layout)
    low, high = 1e-12, 0.25
    while high > 1.001 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if loss(layout, plan, middle) <= chance else (low, middle)
    return Outlook(low, _burst(layout, plan), plan.words / plan.sizes[0] - 1, head.length)


def loss(layout: Layout, plan: ParcelPlan, rate: float) -> float:
    """The chance that some part of a parcel fails. It may be read all the same."""

    def outvoted(words: int, copies: int) -> float:
        return min(1, 8 * layout.wire_size(words) * _tail(copies, rate, copies // 2))

    kept = (1 - outvoted(plan.tag, plan.tags) ** (1 + plan.back)) * (
        1 - outvoted(plan.sizes[-1], plan.copies)
    )
    for level, words in zip(plan.levels, plan.sizes, strict=False):
        bits = 8 * -(-layout.wire_size(words) // level.blocks)
        kept *= (1 - _tail(bits, rate, level.t)) ** level.blocks
    return 1 - kept


def _burst(layout: Layout, plan: ParcelPlan) -> int:
    """It falls evenly on the first level's blocks, and may run on from the chunk to the parity,
    where it spoils whole words."""
    level, tag = plan.levels[0], layout.wire_size(plan.tag)
    data = bytes(1 << 10)
    words = encode_chunk(layout, BEFORE_FIRST.follow(data, True), data)
    wrong = max(0.5, float(np.unpackbits(np.frombuffer(words, np.uint8)).mean()))

    def too_long(size: int) -> bool:
        each, rest = divmod(size + layout.wire_size(layout.words_for(1)), level.blocks)
        hit = level.blocks, (level.blocks + rest) / 2, rest / 2  # at most, by 0, 1 and 2 more
        tails = (_tail(8 * (each + more), wrong, level.t) for more in range(3))
        return sum(map(operator.mul, hit, tails)) > BURSTS

    burst = bisect.bisect_left(range(1, level.t * level.blocks), True, key=too_long)
    if not plan.back:  # most copies of each bit of the tag must be left
        burst = min(burst, plan.tags // 2 * tag)
    return min(burst, layout.wire_size(plan.sizes[0]))


def _tail(trials: int, chance: float, most: int) -> float:
    """The chance of more than `most` successes."""
    logs = math.log(chance), math.log1p(-chance)

    def exactly(k: int) -> float:
        ways = math.lgamma(trials + 1) - math.lgamma(k + 1) - math.lgamma(trials - k + 1)
        return math.exp(ways + k * logs[0] + (trials - k) * logs[1])

    if most < trials * chance:
        return max(0, 1 - sum(map(exactly, range(most + 1))))
    return min(1, sum(map(exactly, range(most + 1, min(trials, 2 * most + 30) + 1))))
