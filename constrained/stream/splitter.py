"""Cutting input into chunks, and checking that they are all there, in order. No I/O."""

from collections.abc import Generator, Iterator

from ..codec.codec import Codec
from ..errors import DamagedError, Error, TruncatedError
from .buffer import Buffer, T, Waiting
from .chunk import BEFORE_FIRST, Chunk, Head, head_span, read_head
from .header import MAGIC
from .source import Source, TextWire
from .wire import Layout

Chunks = Generator[Chunk | None, None, T]  # None asks for more input


class Splitter:
    def __init__(self, codec: Codec | None, format: str | None) -> None:
        self._source = Source(codec, format)
        self._events = self._streams()

    def feed(self, data: bytes | None) -> Iterator[Chunk]:
        """The chunks that `data` completes. None marks the end of the input."""
        if data is None:
            self._source.raw.closed = True
        else:
            self._source.raw.add(data)
        while chunk := next(self._events, None):
            yield chunk

    def resume(self, layout: Layout, head: Head, position: int) -> None:
        """Forget the input so far. What is fed next opens with `head`, at `position`."""
        self._source.raw = self._source.wire = Buffer(position)
        before = Head(False, head.number - 1, 0, head.offset, 0, head.previous)
        self._events = self._streams((layout, before))

    def _streams(self, within: tuple[Layout, Head] | None = None) -> Chunks[None]:
        source = self._source
        ended = (within[0], (yield from self._chunks(*within))) if within else None
        while True:
            start, position = source.wire, source.wire.position
            begun = yield from source.begin()
            layout, headed = begun or (None, False)
            if ended and not headed:
                if not begun and (start is not source.raw or start.position == position):
                    return
                yield from self._after(*ended, layout, position)
            elif not begun:
                raise TruncatedError("the input holds no stream: it is empty, or only comments")
            if not layout:
                raise DamagedError(
                    "no header at byte 0: this is no stream, or its start is damaged. "
                    "A raw stream, or bare reads, need their codec (-c and -n)."
                )
            if (
                not headed
                and (yield from source.wire.fill(head_span(layout)))
                and not (yield from self._head(layout))
            ):
                raise DamagedError(
                    f"no chunk at {layout.place(0)}: {layout.codec!r} is the wrong codec, "
                    "or the stream is damaged at its start"
                )
            ended = layout, (yield from self._chunks(layout, BEFORE_FIRST))

    def _after(self, old: Layout, last: Head, new: Layout | None, position: int) -> Waiting[None]:
        """Raise, unless what follows a stream without a header is a raw stream."""
        alike = old.text == isinstance(self._source.wire, TextWire)
        head = (yield from self._head(new or old)) if new or alike else None
        if head and head.number and head == last:
            raise DamagedError(f"chunk {head.number} is repeated, at {old.place(position)}")
        if not (head and new):
            raise DamagedError(
                f"trailing junk after the end of the stream, at {old.place(position)}"
            )

    def _head(self, layout: Layout) -> Waiting[Head | None]:
        yield from self._source.wire.fill(head_span(layout))
        return read_head(layout, self._source.wire.peek(head_span(layout)))

    def _chunks(self, layout: Layout, before: Head) -> Chunks[Head]:
        wire = self._source.wire
        while not before.last:
            number, position = before.number + 1, wire.position
            where = layout.place(position)
            if not (yield from wire.fill(head_span(layout))):
                raise self._cut(layout, number, len(wire))
            if not (head := (yield from self._head(layout))):
                if wire.peek(len(MAGIC)) == MAGIC:
                    raise self._cut(layout, number, 0)
                raise DamagedError(
                    f"chunk {number} is damaged: its head, at {where}, is unreadable"
                )
            if head.number != number:
                fault = yield from self._disorder(layout, head, number)
                raise DamagedError(f"{fault}: at {where} lies chunk {head.number}, not {number}")
            if (head.previous, head.offset) != (before.checksum, before.offset + before.length):
                raise DamagedError(
                    f"chunk {number}, at {where}, is from another stream than the chunks before it"
                )
            if not (yield from wire.fill(size := head.wire_size(layout))):
                raise self._cut(layout, number, len(wire))
            yield Chunk(layout, head, wire.take(size), position)
            before = head
        return before

    def _disorder(self, layout: Layout, head: Head, number: int) -> Waiting[str]:
        """Name what became of chunk `number`, by a look at the chunk after the one in its place."""
        if head.number < number:
            return f"chunk {head.number} is repeated"
        wire, size = self._source.wire, head.wire_size(layout)
        yield from wire.fill(size)
        wire.take(size)
        following = yield from self._head(layout)
        if following and number <= following.number < head.number:
            return f"chunks {number} and {head.number} are swapped"
        return f"chunk {number} is missing"

    def _cut(self, layout: Layout, number: int, present: int) -> Error:
        wire = self._source.wire
        if isinstance(wire, TextWire) and wire.stray:
            return DamagedError(
                f"chunk {number} is damaged: {wire.stray} is not in the alphabet "
                f"{layout.codec.alphabet}"
            )
        return TruncatedError(
            f"the stream is cut short at {layout.place(wire.position + present)}, "
            f"{'inside' if present else 'before'} chunk {number}"
        )
