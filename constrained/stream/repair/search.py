"""Finding the chunks on a damaged wire, whether they travel in parcels or not. No I/O.

Parcels are found by their tags. All of the wire that is in no good parcel goes to a plain `Search`.
That finds the chunks of a stream without repair, and intact ones that have lost their tags.

The time is linear. A parcel that starts inside a bad one ends at the next front tag, no two that
are found from the back overlap, and none is tried unless half of its chunk is there.
"""

from collections.abc import Generator, Iterator

from ...limits import Budget
from ..buffer import T, Waiting
from ..gaps import Gaps
from ..head import Head
from ..search import Search, Sighting
from ..streams import Stretch
from ..window import Window
from ..wire import Layout
from .locate import TagLocator, usual_reach
from .parcel import Mended, decode_parcel, parcel_memory
from .plan import COPIES
from .rescue import has_hole
from .tag import Tag

Finding = Generator[Sighting | None, None, T]  # None asks for more of the wire


class ParcelSearch:
    """It is used as a `Search` is. `flawed` tells whether anything but good chunks was met."""

    def __init__(
        self, layout: Layout, budget: Budget, live: bool, mended: Mended | None = None
    ) -> None:
        self.flawed = False
        self._layout, self._budget, self._live = layout, budget, live
        self._mended, self._window = mended or Mended(), Window(layout)
        self._locator, self._reach = TagLocator(self._window), usual_reach(layout)
        self._closed = self._repaired = False
        self._hopeful = not live  # whether the wire is kept, for back tags that may come
        self._due = 0  # where the last chunk, or its parcel, that is done with ended
        self._again: int | None = 0  # where to look on from, if no tag is there
        self._doubted = 0  # where the bad parcels claim to end
        self._spent = 0  # where the last one that was tried from its back ended
        self._plain: Search | None = None
        self._base = self._fed = 0  # the bytes of the wire at which that began, and has got to
        self._bare: Sighting | None = None  # a head without data, which a parcel may yet supply
        self._gaps: Gaps | None = None
        self._found = self._sightings()

    def add(self, stretch: Stretch) -> Iterator[Sighting]:
        self._gaps = self._gaps or Gaps(self._layout, stretch.headed)
        window, at = self._window, self._locator.at if self._again is None else self._again
        self._repaired |= stretch.repaired
        self._hopeful |= self._repaired or (not self._due and has_hole(stretch.data))
        reach = self._reach * window.unit * (self._hopeful and self._budget.allows(4 * self._reach))
        behind = max(at - reach, self._due) - COPIES[-1] * self._locator.span
        window.forget(min(at, behind, self._fed * window.unit))
        window.add(stretch.data, stretch.unsure)
        while found := next(self._found):
            yield found

    def finish(self) -> Iterator[Sighting]:
        self._closed = True
        yield from filter(None, self._found)
        self.flawed |= self._due != self._window.end or not self._due

    def hides_stream(self, header: int) -> bool:
        """Whether a whole stream may be lost at the wire's end, less so many bytes of a header."""
        end = self._window.end // self._window.unit
        return bool(self._gaps and self._gaps.hides_stream(end - header))

    def _sightings(self) -> Finding[None]:
        tried = None
        while found := (yield from self._next_tag()):
            tag, start = found
            if start != tried and not (yield from self._is_data(tag, start)):
                tried = start
                yield from self._parcel(tag, start)
        if self._plain:
            yield from self._passed(self._plain.finish())
        if self._bare:
            yield self._bare

    def _next_tag(self) -> Finding[tuple[Tag, int] | None]:
        """The next tag, and where its parcel starts."""
        window, locator = self._window, self._locator
        while True:
            ready = self._closed or window.end >= locator.at + COPIES[0] * locator.span
            if self._again is not None and ready:
                start, again, self._again = locator.at, self._again, None
                tag, locator.at = locator.here(), again  # a whole copy may be lost, so look again
                if tag:
                    return tag, start
            if self._again is None and (found := locator.next(self._closed)):
                if not found.tag.back:
                    copies = found.tag.plan(self._layout).tags
                    yield from self._wait(found.position + copies * locator.span)
                return found.tag, locator.start_of(found)
            if self._again is None or not self._repaired:
                yield from self._hand_on(window.end)
            if self._closed:
                return None
            yield None

    def _is_data(self, tag: Tag, start: int) -> Finding[bool]:
        """Whether what seems a tag lies in an intact chunk, whose data was made to look so."""
        yield from self._hand_on(start)
        if self._plain and self._plain.reading and not (self._repaired or tag.back):
            stop = self._base * self._window.unit + self._plain.reading
            while self._plain.reading and self._fed * self._window.unit < stop:
                yield from self._hand_on(stop)
                if self._closed or self._window.end >= stop:
                    break
                yield None
            return self._due > start
        return False

    def _parcel(self, tag: Tag, start: int) -> Finding[None]:
        layout, window, plan = self._layout, self._window, tag.plan(self._layout)
        self._budget.require(parcel_memory(layout, tag), f"a chunk of {tag.length:,} bytes")
        stop = start + plan.words * window.word
        chunk_end = start + (plan.front + plan.sizes[0]) * window.word
        first = max(start, window.start, self._spent if tag.back else 0)
        if tag.back:
            first, self._spent = max(first, self._due), stop
        end = yield from self._end(tag, start, stop)
        opened = None
        if 2 * (min(end, chunk_end) - first) >= chunk_end - start:
            opened = decode_parcel(layout, tag, self._read(start, first, end, stop))
        if not opened:
            self._doubted = max(self._doubted, stop)
            # If no bits were gained or lost, there is nothing to find inside it.
            if not tag.back and end == stop and self._locator.ends_at(tag, stop):
                yield from self._pass_over(start + plan.front * window.word, stop)
            return
        self._repaired, self._reach = True, max(self._reach, 2 * (stop - start) // window.unit)
        self._mended.add(opened)
        if self._plain:  # it may be waiting on a chunk before this one
            yield from self._passed(self._plain.finish(), before=opened.head)
        yield from self._given(Sighting(opened.head, opened.data, tag.more), start, end)
        self.flawed |= end < stop
        # Errors may mean that its parity was cut short, and the next one starts inside it.
        self._go_on(end, again=chunk_end if opened.bits or opened.margin != 1 else end)

    def _pass_over(self, chunk: int, stop: int) -> Iterator[Sighting]:
        head = self._window.head_at(chunk)
        if self._plain:
            yield from self._passed(self._plain.finish(), before=head)
        yield from filter(None, [self._bare])
        self._bare = head and Sighting(head, None)
        self.flawed, self._repaired, self._due = True, True, stop
        self._go_on(stop, again=stop)

    def _go_on(self, position: int, again: int) -> None:
        self._plain, self._fed = None, position // self._window.unit
        self._locator.at, self._again = position, again

    def _end(self, tag: Tag, start: int, stop: int) -> Waiting[int]:
        """Wait for all of a parcel, or for a sign that it was cut short."""
        window, plan = self._window, tag.plan(self._layout)
        if not tag.back and (start < self._doubted or (self._live and tag.short)):
            inside = TagLocator(window, start + plan.front * window.word)
            parity = start + plan.repeated * window.word - inside.span  # its own copies follow
            while start < self._doubted or window.end < stop:
                found = inside.next(self._closed, stop=parity)
                if found and not found.tag.back:
                    return found.position
                if not found:
                    if self._closed or window.end >= stop:
                        break
                    yield
        yield from self._wait(stop)
        return min(stop, window.end)

    def _read(self, start: int, first: int, end: int, stop: int) -> bytes:
        """The wire from `start` to `stop`, with zeros before `first` and from `end` on."""
        unit = self._window.unit
        missing = -((start - first) // unit)
        there = self._window.read(start + missing * unit, (end - start) // unit - missing)
        return (bytes(missing) + there).ljust((stop - start) // unit, b"\0")

    def _wait(self, position: int) -> Waiting[None]:
        while self._window.end < position and not self._closed:
            yield

    def _hand_on(self, position: int) -> Iterator[Sighting]:
        """Give the plain search the wire up to there."""
        window, unit = self._window, self._window.unit
        if min(position, window.end) <= max(self._due, self._fed * unit):
            return
        if not self._plain:
            self._base = self._fed
            start = self._due - self._base * unit
            self._plain = Search(self._layout, self._budget, self._live, start)
        data = window.read(self._fed * unit, -(-position // unit) - self._fed)
        sure = min(len(data), max(0, window.sure // unit - self._fed))
        self._fed += sure
        stretch = Stretch(0, False, self._layout, data[:sure], data[sure:])
        yield from self._passed(self._plain.add(stretch))

    def _passed(self, found: Iterator[Sighting], before: Head | None = None) -> Iterator[Sighting]:
        """What the plain search finds, up to the chunk that has that head."""
        assert self._plain
        for sighting in found:
            if sighting.head == before:
                return
            if sighting.data is not None:
                stop = self._base * self._window.unit + self._plain.due
                start = stop - self._window.unit * sighting.head.wire_size(self._layout)
                yield from self._given(sighting, start, stop)
            elif not self._repaired:
                yield sighting
            else:
                yield from filter(None, [self._bare])
                self._bare = sighting

    def _given(self, sighting: Sighting, start: int, stop: int) -> Iterator[Sighting]:
        self.flawed |= start != self._due
        bare, self._bare, self._due = self._bare, None, stop
        if bare and bare.head != sighting.head:
            yield bare
        assert self._gaps
        span = start // self._window.unit, stop // self._window.unit
        repaired = sighting.more is not None
        yield sighting._replace(apart=self._gaps.add(sighting.head, *span, repaired))
