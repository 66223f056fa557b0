"""A chunk with its tags and its parity.

The parity is taken over the wire, where one error is one bit, and not over the data, where it would
be a whole word. The chunk's checksum has the last say, so a wrong correction is never data.
"""

import contextlib
import functools

import numpy as np

from ...bits._symbols import whiten
from ...bits.arrays import Numbers, Packed
from ...correction._bch import BCH
from ...correction.majority import vote
from ...errors import DamagedError
from ...files.input import Bytes
from ..chunk import Opened, decode_chunk, encode_chunk, memory_for
from ..head import Head, head_span, read_head
from ..wire import Layout
from .plan import Level, ParcelPlan
from .tag import Tag

_TABLES = 1 << 21  # bytes: of the fields, and of one parcel's codes
_code = functools.lru_cache(16)(BCH)


class Mended:
    """The `bits` corrected so far, and the least `margin`, or None if no chunk has had repair."""

    def __init__(self) -> None:
        self.bits = 0
        self.margin: float | None = None

    def add(self, opened: Opened) -> None:
        self.bits += opened.bits
        if opened.margin is not None:
            self.margin = min(opened.margin, 1.0 if self.margin is None else self.margin)


def encode_parcel(layout: Layout, head: Head, data: Bytes, tag: Tag) -> Bytes:
    plain, plan = layout.plain, tag.plan(layout)

    def coded(frame: bytes, words: int) -> Bytes:
        return plain.encode(plain.messages(frame, words))

    parts = [encode_chunk(plain, head, data)]
    for number, (level, words) in enumerate(zip(plan.levels, plan.sizes[1:], strict=True), 1):
        parity = _code(level.m, level.t).parity(np.frombuffer(parts[-1], np.uint8), level.blocks)
        parts.append(coded(whiten(parity.data, _key(number), plain.capacity(words)), words))
    parts += parts[-1:] * (plan.copies - 1)
    if plan.back:
        parts += [coded(tag._replace(back=True).frame(plain), plan.tag)] * plan.tags
    front = [coded(tag.frame(plain), plan.tag)] * plan.tags
    return layout.stored(b"".join(front + parts), plan.words)


def decode_parcel(layout: Layout, tag: Tag, wire: Bytes) -> Opened | None:
    """None if there are too many errors.

    The upper levels are small, so they are always checked: a report must show that the parity is
    decaying. The first level is most of the work, and is skipped if all seems well without it.
    """
    plain, plan = layout.plain, tag.plan(layout)
    (chunk, *levels), bits = _parts(plain, plan, memoryview(layout.packed(wire)))
    above, clean = levels.pop(), True
    while levels:
        above, wrong = _corrected(plain, plan.levels, len(levels) + 1, levels.pop(), above)
        bits, clean = bits + int(wrong[0].clip(0).sum()), clean and not wrong.any()
    if clean and (found := _read(plain, tag, chunk)):
        return Opened(*found, tag.more, bits, 1.0)
    mended, wrong = _corrected(plain, plan.levels, 1, chunk, above)
    if found := _read(plain, tag, mended):
        worst = wrong.sum(axis=0).max() / plan.levels[0].t if wrong.min() >= 0 else 1
        return Opened(*found, tag.more, bits + int(wrong.clip(0).sum()), 1 - float(worst))
    if not clean and (found := _read(plain, tag, chunk)):  # only the parity is beyond repair
        return Opened(*found, tag.more, bits, 0.0)
    return None


def open_parcel(layout: Layout, due: Head, wire: Bytes, position: int, tag: Tag) -> Opened:
    """Decode a parcel that must hold the chunk that is `due`."""
    if not (opened := decode_parcel(layout, tag, wire)):
        span = f"{layout.place(position)} to {layout.place(position + len(wire) - 1)}"
        raise layout.damaged(
            f"chunk {due.number} is damaged beyond repair: it has too many errors, "
            f"or has gained or lost some bits ({span})"
        )
    head = opened.head.near(Head(number=due.number - 1, offset=due.offset))
    if (head.number, head.offset) != (due.number, due.offset):
        fault = "missing" if head.offset > due.offset else "repeated"
        raise DamagedError(
            f"a chunk is {fault}, or out of order: chunk {due.number}, at "
            f"{layout.place(position)}, holds the data from byte {head.offset:,}, "
            f"not {due.offset:,}"
        )
    return opened._replace(head=head)


def parcel_memory(layout: Layout, tag: Tag) -> int:
    """At most how many bytes it takes to collect a parcel and decode it."""
    chunk = memory_for(layout, Head(length=tag.length, short=tag.short))
    return chunk + 3 * tag.wire_size(layout) + _TABLES


def _key(level: int) -> int:
    return (1 << 62) + (level << 32)


def _parts(plain: Layout, plan: ParcelPlan, packed: memoryview) -> tuple[list[Bytes], int]:
    """The chunk and each level, and how many bits were outvoted in all that has copies."""
    at, front = 0, plan.front
    parts: list[Bytes] = []
    for words in front, *plan.sizes[:-1], plan.copies * plan.sizes[-1], plan.back * front:
        parts.append(packed[at : (at := at + plain.wire_size(words))])
    last, bits = vote(parts[-2], plain.wire_size(plan.sizes[-1]))
    bits += sum(vote(tags, plain.wire_size(plan.tag))[1] for tags in (parts[0], parts[-1]) if tags)
    return [*parts[1:-2], last], bits


def _corrected(
    plain: Layout, levels: list[Level], number: int, words: Bytes, above: Bytes
) -> tuple[Bytes, Numbers]:
    """Mend words by the level `above` them. If some of its own are bad, the rest still count."""
    level = levels[number - 1]
    frames, _, _ = plain.decode(above, plain.words_for(level.size))
    parity = whiten(frames[0, : level.size].data, _key(number), level.size)
    mended: Packed = np.frombuffer(words, np.uint8).copy()
    wrong = _code(level.m, level.t).correct(mended, np.frombuffer(parity, np.uint8), level.blocks)
    return mended.data, wrong


def _read(plain: Layout, tag: Tag, chunk: Bytes) -> tuple[Head, bytes] | None:
    with contextlib.suppress(DamagedError):
        head = read_head(plain, chunk[: head_span(plain)])
        if head and (head.length, head.last, head.short) == (tag.length, tag.last, tag.short):
            return head, decode_chunk(plain, head, chunk, 0)
    return None
