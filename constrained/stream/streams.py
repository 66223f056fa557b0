"""Input that holds streams, one after another: telling their headers from their wires. No I/O."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .. import limits
from ..codec.codec import Codec, core_of, require_codec
from ..codec.stored import codec_for
from ..correction.majority import distance
from ..errors import DamagedError, LimitError, TruncatedError
from ..files.input import PIECE
from ..files.text import MARK, OPENING
from .bitorder import LowBitFirst, is_little, layout_for, mirrored
from .buffer import Buffer, Waiting
from .header import COPIES, MAGIC, read_header
from .repair import copies
from .repair.lines import Grid, LineWire, grid_of, raw_grid
from .repair.parcel import Mended
from .repair.rescue import Rescue, Wreck, has_hole
from .text import TextWire, is_text_format
from .wire import Layout, is_text

_NOT_IN_HEADER = re.compile(b"[^ -~]")


class Expected(NamedTuple):
    """What the caller says of the input. The bit order is for streams that have no header."""

    codec: Codec | None = None
    format: str | None = None
    bit_order: str = "big"
    max_memory: int | None = None


def nothing_found(expected: Expected) -> str:
    """What to try when a search for chunks has found none."""
    advice = "give its codec (-c and -n)"
    if expected.codec:
        advice = "check its codec (-c and -n)"
    if expected.format != "text":
        advice += f", and try --bit-order {'big' if expected.bit_order == 'little' else 'little'}"
    return f"no intact chunk found. If the header is lost, or the stream is raw, {advice}"


class Start(NamedTuple):
    layout: Layout | None  # None if neither a header nor the caller names the codec
    headed: bool
    repaired: bool = False  # whether it is already known to have repair
    missed: int = 0  # bytes of its header's copies that may have gone to the wire before


class Stretch(NamedTuple):
    """Some of a wire, with the high bit first whatever the stream's bit order."""

    number: int  # of the wire: each header opens another
    headed: bool
    layout: Layout
    data: bytes
    unsure: bytes = b""  # more, which may yet turn out to open a header; if not, it comes again
    repaired: bool = False
    missed: int = 0


class Streams:
    """`add` the input. At the start of each stream call `begin`, and then take from `wire`."""

    def __init__(self, expected: Expected, damaged: bool = False, live: bool = True) -> None:
        """If the input may be `damaged` and is `live`, nothing waits for far-off evidence."""
        self.given = None if expected.codec is None else require_codec(expected.codec)
        self._text = None if expected.format is None else is_text(expected.format)
        self._little = is_little(expected.bit_order, self._text)
        self.budget = limits.Budget(expected.max_memory)
        self.raw = self.wire = Buffer()
        self.flawed = False  # whether `stretches` has passed over a damaged header, or junk
        self.idle = False  # whether the input has paused, so a forlorn hope is not waited for
        self.mended = Mended()
        self._damaged, self._live = damaged, live
        self._latest: Layout | None = None  # of the last header

    def add(self, data: bytes | None) -> None:
        """None marks the end of the input."""
        self.idle = False
        if data is None:
            self.raw.closed = True
        else:
            self.raw.add(data)

    def begin(self) -> Waiting[Start | None]:
        """Read a header, if there is one. Return None at the end of the input."""
        if isinstance(wire := self.wire, TextWire):
            yield from wire.fill(1)
            if len(wire) or wire.stray:
                return Start(self._headless(), False)
            if wire.header:
                return (yield from self._text_header(wire, wire.header))
        elif wire is not self.raw and len(wire):
            return Start(self._headless(), False)
        raw = self.wire = self.raw
        if not (yield from raw.fill(1)):
            return None
        yield from raw.fill(len(MAGIC))
        if start := (yield from self._with_repair()):
            return start
        if MAGIC.startswith(raw.peek(len(MAGIC))):
            return Start((yield from self._packed_header()), True)
        if (yield from self._is_text()):
            self.wire = TextWire(raw, self._damaged)
            self.wire.expect(self.given)
            return (yield from self.begin())
        return Start(self._headless(), False)

    def stretches(self) -> Iterator[Stretch | None]:
        """All that is no header, for reading past damage. None asks for more input."""
        for number in itertools.count():
            position, fresh = self.raw.position, not isinstance(self.wire, TextWire)
            if not (start := (yield from self.begin())):
                return
            layout = start.layout
            if not start.headed and (number or not layout):
                self.flawed = True
            plain = Layout(layout.codec, layout.text) if layout else None
            for piece in self._until_header(start.headed):
                if piece is None:
                    yield None
                elif plain:
                    data, unsure = (
                        map(mirrored, piece) if isinstance(layout, LowBitFirst) else piece
                    )
                    yield Stretch(
                        number, start.headed, plain, data, unsure, start.repaired, start.missed
                    )
            if fresh and self.raw.position == position:  # it passed for both a header and a tag
                self.raw.take(1)

    def _until_header(self, headed: bool) -> Iterator[tuple[bytes, bytes] | None]:
        wire = self.wire
        yield b"", b""
        if wire is not self.raw:
            while (yield from wire.fill(1)):
                yield bytes(wire.take(len(wire))), b""
            return
        if not headed:  # so the first byte opens no header, whatever it looks like
            yield bytes(wire.take(1)), b""
        while True:
            data = bytes(wire.peek(PIECE))
            whole = len(data) == len(wire)
            if (end := data.find(MARK.encode())) >= 0:
                packed = data[:end].endswith(MAGIC[:1]) or MAGIC + b"3" in data[end : end + 1024]
                yield bytes(wire.take(max(0, end - packed))), b""
                return
            if whole and wire.closed:
                yield bytes(wire.take(len(data))), b""
                return
            sure = max(0, len(data) - len(MAGIC))
            yield bytes(wire.take(sure)), data[sure:]
            if whole:
                yield from wire.fill(len(data) - sure + 1)

    def _with_repair(self) -> Waiting[Start | None]:
        """Take the start of a stream with repair, in whatever state it is. Or take nothing."""
        raw = self.raw
        while copies.may_open(raw.peek(64)) and (yield from raw.fill(len(raw) + 1)):
            pass
        if copies.opens_copies(raw.peek(64)) and (header := (yield from copies.wait_for(raw))):
            return (yield from self._after(header))
        codec = None if self._text is False else self.given
        if codec and (grid := (yield from raw_grid(raw, codec))):
            return self._repaired(grid.layout, False, grid)
        if self._damaged and (self._live or raw.position):
            return None
        return (yield from self._rescued())

    def _after(self, header: copies.Copies) -> Waiting[Start]:
        """Pass over the copies. Joined late, there may be fewer."""
        raw, line = self.raw, header.line
        layout = self._headed(header.settings, header.text)
        anywhere, missed = self._damaged and (self._live or raw.position > 0), 0
        for left in range(COPIES, 0, -1):
            if not (yield from raw.fill(len(line))) and not self._damaged:
                end = raw.position + len(raw)
                raise TruncatedError(f"the input ends inside a header, at byte {end:,}")
            if (
                anywhere
                and left < COPIES
                and not copies.holds_like(raw.peek(left * len(line)), line)
            ):
                missed = left * len(line)
                break
            self.mended.bits += distance(raw.take(len(line)), line)
        grid = None
        if layout.text:
            yield from raw.fill(3 * (layout.codec.n + 2))
            while has_hole(raw.peek(OPENING)[-64:]) and len(raw) < OPENING and not raw.closed:
                yield
            grid = grid_of(layout.codec, raw.peek(PIECE))
        return self._repaired(layout, True, grid)._replace(missed=missed)

    def _repaired(self, layout: Layout, headed: bool, grid: Grid | None) -> Start:
        if grid:
            self.wire = LineWire(self.raw, grid, greedy=self._damaged)
        elif layout.text:
            self.wire = TextWire(self.raw, self._damaged)
            self.wire.expect(layout.codec, repaired=True)
        return Start(layout, headed, repaired=True)

    def _rescued(self) -> Waiting[Start | None]:
        """Look for later copies of the header, and then for the far end of the first chunk."""
        wreck = Wreck(self.raw, self.budget, lambda: self.idle)
        packed = layout_for(self.given, False, self._little) if self.given else None
        if not (yield from wreck.is_one(self._is_text(), packed)):
            return None
        if header := (yield from wreck.header()):
            return (yield from self._after(header))
        codec = self.given or (self._latest and self._latest.codec)
        little = self._little if self.given else None
        if not (codec and (guess := (yield from wreck.start(Rescue(codec, self._text, little))))):
            return None
        self.raw.take(guess.header)
        self.flawed = True
        return self._repaired(guess.layout, bool(guess.header), guess.grid)

    def _is_text(self) -> Waiting[bool]:
        raw, text = self.raw, self._text
        packed = layout_for(self.given, False, self._little) if self.given else None
        while text is None:
            text = is_text_format(bytes(raw.peek(OPENING)), packed, raw.closed, self._damaged)
            if text is None:
                yield from raw.fill(len(raw) + 1)
        return text

    def _headless(self) -> Layout | None:
        """The layout for words that have no header, or a damaged one."""
        codec, little = self.given, self._little
        if self._damaged and self._latest:
            codec, little = self._latest.codec, isinstance(self._latest, LowBitFirst)
        return self._layout(codec, little) if codec else None

    def _headed(self, settings: dict[str, Any], text: bool) -> Layout:
        """The codec of the stream before is still in memory while the next one is built."""
        codec, before = self.given, self.budget.held
        if self._latest and core_of(self._latest.codec).settings.items() <= settings.items():
            codec, before = self._latest.codec, 0
        with self.budget.charged(f"{settings['spec']!r:.300} at n={settings['n']}"):
            codec = codec_for(settings, codec)
        self.budget.held -= before
        self._latest = layout_for(codec, text, settings["bit_order"] == "little")
        return self._latest

    def _layout(self, codec: Codec, little: bool) -> Layout:
        if isinstance(self.wire, TextWire):
            self.wire.expect(codec)
        return layout_for(codec, self.wire is not self.raw, little)

    def _text_header(self, wire: TextWire, line: str) -> Waiting[Start]:
        lines, wire.header = [line], None
        if repaired := bool(copies.opens_copies(line.encode(errors="replace"))):
            while len(lines) < COPIES and (copy := (yield from wire.next_header())):
                lines.append(copy)
            if header := copies.read_copies("\n".join([*lines, ""]).encode("ascii", "replace")):
                line = header.line.decode().rstrip()
        if layout := self._read(line, text=True):
            wire.expect(layout.codec, repaired)
            return Start(layout, True, repaired)
        layout = self._headless()
        wire.rescue(line)
        return Start(layout, True)

    def _packed_header(self) -> Waiting[Layout | None]:
        raw, seen = self.raw, 1
        while not (end := _NOT_IN_HEADER.search(start := raw.peek(limits.HEADER), seen)):
            seen = len(start)
            if seen == limits.HEADER or not (yield from raw.fill(seen + 1)):
                break
        if end and end[0] == b"\n":
            if layout := self._read(str(start[1 : end.start()], "ascii"), text=False):
                raw.take(end.end())
                return layout
        elif not self._damaged:
            if end:
                raise DamagedError("the header is damaged: it holds a byte that is not text")
            if seen == limits.HEADER:
                raise LimitError(f"the header runs past the limit of {limits.HEADER:,} bytes")
            raise TruncatedError(f"the input ends inside a header, at byte {raw.position + seen:,}")
        self.flawed = True
        raw.take(len(MAGIC))  # and no more, since nothing says where a damaged header ends
        return self._headless()

    def _read(self, line: str, text: bool) -> Layout | None:
        """The layout that a header gives. None if it is damaged, and damage is expected."""
        try:
            return self._headed(read_header(line, text), text)
        except DamagedError:
            if not self._damaged:
                raise
        self.flawed = True
        return None


def stretches_of(pieces: Iterable[bytes], streams: Streams) -> Iterator[Stretch]:
    """The stretches in a whole input. If the compression around it is damaged, it ends there."""
    rest = iter(pieces)
    for stretch in streams.stretches():
        if stretch:
            yield stretch
            continue
        try:
            streams.add(next(rest, None))
        except (DamagedError, TruncatedError):
            streams.flawed = True
            streams.add(None)
