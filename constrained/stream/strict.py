"""Cutting input into chunks, and checking that they are all there, in order. No I/O."""

from collections.abc import Generator, Iterator

from .. import limits
from ..correction._repeats import first_repeat
from ..errors import DamagedError, Error, TruncatedError
from .buffer import Buffer, T, Waiting
from .chunk import Chunk, memory_for
from .head import BEFORE_FIRST, SHORT, Head, head_span, may_become_head, read_head
from .header import MAGIC
from .repair.locate import FirstTag, usual_reach
from .repair.parcel import Mended, parcel_memory
from .repair.plan import COPIES
from .repair.tag import Tag, read_tag, tag_span
from .streams import Expected, Start, Streams
from .text import TextWire
from .wire import Layout

Chunks = Generator[Chunk | None, None, T]  # None asks for more input
NO_CODEC = "A raw stream, or bare reads, need their codec (-c and -n)."


class Strict:
    def __init__(self, expected: Expected, mended: Mended | None = None) -> None:
        self._streams = Streams(expected)
        self._events, self.budget = self._all(), self._streams.budget
        self.mended = self._streams.mended = mended or Mended()
        self.layout: Layout | None = None  # of the latest stream

    def feed(self, data: bytes | None) -> Iterator[Chunk]:
        """The chunks that `data` completes. None marks the end of the input."""
        self._streams.add(data)
        while chunk := next(self._events, None):
            yield chunk

    def pause(self) -> Iterator[Chunk]:
        """No more input is at hand, so a start that is no stream's is refused now."""
        self._streams.idle = True
        while chunk := next(self._events, None):
            yield chunk

    def resume(self, chunk: Chunk) -> None:
        """Forget the input so far. What is fed next opens with this chunk."""
        self._streams.raw = self._streams.wire = Buffer(chunk.position)
        self._events = self._all(chunk)

    def _all(self, within: Chunk | None = None) -> Chunks[None]:
        streams, ended = self._streams, None
        if within:
            head, read = within.head, self._parcels if within.tag else self._chunks
            before = Head(number=head.number - 1, offset=head.offset, checksum=head.previous)
            ended = within.layout, (yield from read(within.layout, before))
        while True:
            wire, position = streams.wire, streams.wire.position
            start = yield from streams.begin()
            layout, headed, repaired, _ = start or Start(None, False)
            if layout and not (headed or repaired or (yield from self._head(layout))):
                repaired = yield from self._opens_parcel(layout)
            if ended and not (headed or repaired):
                if not start and (wire is not streams.raw or wire.position == position):
                    return
                yield from self._after(*ended, layout, position)
            elif not start:
                raise TruncatedError("the input holds no stream: it is empty, or only comments")
            if not layout:
                raise DamagedError(
                    f"no header at byte 0: this is no stream, or its start is damaged. {NO_CODEC}"
                )
            opens = headed or repaired or (yield from self._head(layout))
            if not opens and not self._is_cut(layout):
                raise layout.damaged(
                    f"no chunk at {layout.place(0)}: {layout.codec!r} is the wrong codec, "
                    "the bit order is wrong, or the stream is damaged at its start"
                )
            self.layout, read = layout, self._parcels if repaired else self._chunks
            ended = layout, (yield from read(layout, BEFORE_FIRST))

    def _after(self, old: Layout, last: Head, new: Layout | None, position: int) -> Waiting[None]:
        """Raise, unless what follows a stream without a header is a raw stream."""
        head = None
        if new or old.text == (self._streams.wire is not self._streams.raw):
            head = yield from self._head(new or old)
        if head and last.number and head.near(last).repeats(last):
            raise DamagedError(f"chunk {last.number} is repeated, at {old.place(position)}")
        if not (head and new):
            raise DamagedError(
                f"trailing junk after the end of the stream, at {old.place(position)}. "
                "More streams may lie beyond it, so do not cut the input there."
            )

    def _head(self, layout: Layout) -> Waiting[Head | None]:
        """Wait for a long head only if no short one is there."""
        wire, span = self._streams.wire, head_span(layout)
        yield from wire.fill(head_span(layout, SHORT))
        head = read_head(layout, wire.peek(span))
        if not head and len(wire) < span:
            yield from wire.fill(span)
            head = read_head(layout, wire.peek(span))
        return head

    def _is_cut(self, layout: Layout) -> bool:
        """Where no head was found: whether that is because the wire ends."""
        return may_become_head(layout, self._streams.wire.peek(head_span(layout)))

    def _chunks(self, layout: Layout, before: Head) -> Chunks[Head]:
        wire = self._streams.wire
        while not before.last:
            number, position = before.number + 1, wire.position
            if not (head := (yield from self._head(layout))):
                if wire.peek(len(MAGIC)) == MAGIC:
                    raise self._cut(layout, number, 0)
                if self._is_cut(layout):
                    raise self._cut(layout, number, len(wire))
                raise layout.damaged(
                    f"chunk {number} is damaged: its head, at {layout.place(position)}, "
                    "is unreadable"
                )
            head = head.near(before)
            if head.number != number or not head.follows(before):
                raise DamagedError((yield from self._disorder(layout, head, before)))
            if not (yield from self._collect(layout, head)):
                raise self._cut(layout, number, len(wire))
            yield Chunk(layout, head, wire.take(head.wire_size(layout)), position)
            before = head
        return before

    def _parcels(self, layout: Layout, before: Head) -> Chunks[Head]:
        """Their heads cannot be read until they are mended, so the order is checked then."""
        wire, reach = self._streams.wire, layout.wire_size(limits.CHUNK_SYMBOLS // layout.codec.n)
        tag, front = None, b""
        while not before.last:
            number, position = before.number + 1, wire.position
            if not (front and wire.peek(len(front)) == front):  # or it is the same tag again
                tag, front = yield from self._tag(layout)
                tag = tag or (yield from self._far_tag(layout, reach))
            if not tag:
                if len(wire) < COPIES[0] * tag_span(layout):
                    raise self._cut(layout, number, len(wire))
                if wire.peek(len(MAGIC)) == MAGIC:
                    raise self._cut(layout, number, 0)
                raise layout.damaged(
                    f"chunk {number} is damaged beyond repair: its tags, at "
                    f"{layout.place(position)}, are unreadable"
                )
            self.budget.require(parcel_memory(layout, tag), f"a chunk of {tag.length:,} bytes")
            if not (yield from wire.fill(size := tag.wire_size(layout))):
                raise self._cut(layout, number, len(wire))
            before, reach = tag.head(before), max(usual_reach(layout), 4 * size)
            yield Chunk(layout, before, wire.take(size), position, tag)
        return before

    def _opens_parcel(self, layout: Layout) -> Waiting[bool]:
        """Of a raw stream. Only what repeats is worth waiting for."""
        wire, span = self._streams.wire, tag_span(layout)
        yield from wire.fill(2 * span)
        if first_repeat(wire.peek(3 * span), span) is None or not (yield from self._tag(layout))[0]:
            return False
        if isinstance(wire, TextWire):
            wire.expect(layout.codec, repaired=True)
        return True

    def _tag(self, layout: Layout) -> Waiting[tuple[Tag | None, bytes]]:
        """The tag in front, and the copies that gave it."""
        wire, span = self._streams.wire, tag_span(layout)
        for copies in COPIES:
            if not (yield from wire.fill(copies * span)):
                break
            if tag := read_tag(layout, front := bytes(wire.peek(copies * span)), [copies]):
                return tag, front
        return None, b""

    def _far_tag(self, layout: Layout, reach: int) -> Waiting[Tag | None]:
        wire, first, size = self._streams.wire, FirstTag(layout), 0
        while not first.over and size < reach:
            size += 4 * tag_span(layout) + size // 8
            self.budget.require(2 * size, "the search for the far end of a damaged chunk")
            closed = not (yield from wire.fill(size))
            if tag := first.look(wire.peek(size), closed):
                return tag
        return None

    def _collect(self, layout: Layout, head: Head) -> Waiting[bool]:
        self.budget.require(memory_for(layout, head), f"a chunk of {head.length:,} bytes")
        return (yield from self._streams.wire.fill(head.wire_size(layout)))

    def _disorder(self, layout: Layout, head: Head, before: Head) -> Waiting[str]:
        """Say what became of the chunk that was due, where `head` lies in its place."""
        wire, number = self._streams.wire, before.number + 1
        where = layout.place(wire.position)
        if head.number == number and (head.offset == before.end or not head.short):
            return f"chunk {number}, at {where}, is from another stream than the chunks before it"
        if head.short or before.short:
            fault = "missing" if head.offset > before.end else "repeated"
            return (
                f"a chunk is {fault}, or out of order: chunk {number}, at {where}, "
                f"holds the data from byte {head.offset:,}, not {before.end:,}"
            )
        found = f"at {where} lies chunk {head.number}, not {number}"
        if head.number < number:
            return f"chunk {head.number} is repeated: {found}"
        yield from self._collect(layout, head)
        wire.take(head.wire_size(layout))
        following = yield from self._head(layout)
        if following and not following.short and number <= following.number < head.number:
            return f"chunks {number} and {head.number} are swapped: {found}"
        return f"chunk {number} is missing: {found}"

    def _cut(self, layout: Layout, number: int, present: int) -> Error:
        wire = self._streams.wire
        if isinstance(wire, TextWire) and wire.stray:
            return DamagedError(
                f"chunk {number} is damaged: {wire.stray} is not in the alphabet "
                f"{layout.codec.alphabet}"
            )
        return TruncatedError(
            f"the stream is cut short at {layout.place(wire.position + present)}, "
            f"{'inside' if present else 'before'} chunk {number}"
        )
