"""A stream as a link's receiver may have saved it: inverted, unpacked, or after some text.

The plain reading always comes first. Another is taken only on the evidence of a header or a chunk,
and the chunks' checksums still decide what is data.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..codec.codec import Codec
from ..constraints.alphabet import Letters
from ..errors import LimitError
from ..files.text import MARK, OPENING, SAMPLE
from ..limits import Budget
from ..stream.bitorder import layout_for, mirrored
from ..stream.head import SHORT, head_span
from ..stream.header import MAGIC
from ..stream.repair.copies import USUAL, may_open, opens_copies
from ..stream.repair.plan import COPIES
from ..stream.repair.search import ParcelSearch
from ..stream.repair.tag import read_tag, tag_span
from ..stream.streams import Stretch
from ..stream.text import opens_chunk
from ..stream.wire import Layout
from .banner import end_of_text, ends_with_words, is_banner, is_news, strays
from .kind import Kind, Seen, kind_of

_INVERTED = bytes(range(255, -1, -1))
_LIKE_TEXT = 96  # bytes: packed words hold more than a few that are not text within so many
_STEP = 1 << 12  # bytes that each form is searched in its turn


class Capture(NamedTuple):
    """What was done to a stream. The default is nothing."""

    width: int = 8  # the bits of the wire in each byte
    shift: int = 0  # the unpacked bytes before the first that opens a whole one
    one: int | None = None  # the byte that stands for a 1, where they are not 0 and 1
    inverted: bool = False
    mirrored: bool = False
    text: int = 0  # the bytes of text before the stream

    def findings(self) -> Iterator[str]:
        if self.width < 8:
            yield "one symbol a byte"
        if self.inverted:
            yield "inverted polarity"
        if self.mirrored:
            yield "the other bit order"
        if self.text:
            yield f"{self.text:,} byte{'s' * (self.text != 1)} of text before the stream"


class Restorer:
    """Undoes a capture, a piece at a time."""

    def __init__(self, capture: Capture) -> None:
        self._capture, self._shift, self._text = capture, capture.shift, capture.text
        self._bits = np.zeros(0, np.uint8)  # that do not yet fill a byte

    def feed(self, piece: bytes, last: bool = False) -> bytes:
        capture = self._capture
        if capture.width < 8:
            symbols = np.frombuffer(piece, np.uint8)[self._shift :, None]
            self._shift = max(0, self._shift - len(piece))
            if capture.one is not None:
                symbols = (symbols == capture.one).view(np.uint8)
            bits = np.append(self._bits, np.unpackbits(symbols, axis=1)[:, 8 - capture.width :])
            whole = len(bits) if last else len(bits) - len(bits) % 8
            piece, self._bits = np.packbits(bits[:whole]).tobytes(), bits[whole:]
        piece, self._text = piece[self._text :], max(0, self._text - len(piece))
        if capture.inverted:
            piece = piece.translate(_INVERTED)
        return mirrored(piece) if capture.mirrored else piece


class Scout:
    """Finds how a stream was captured, from a start that may grow between one call and the next."""

    def __init__(self, little: bool, damaged: bool, max_memory: int | None) -> None:
        """If the stream may be `damaged`, a chunk is looked for at every bit, not only first."""
        self._little, self._damaged, self._max_memory = little, damaged, max_memory
        self._searches: dict[tuple[Capture, Codec], tuple[ParcelSearch, int]] = {}  # and how far
        self._tried: set[tuple[Capture, Codec, int, object]] = set()

    def find(self, start: bytes, codec: Codec | None, final: bool) -> Capture | None:
        """Of a long text that comes first, such as a boot's log, only the end needs trying."""
        end = end_of_text(start)
        skip = end - OPENING // 2 if OPENING // 2 < end < len(start) else 0
        if not (skip and is_banner(start[:skip], codec)):
            return self._find(start, codec, final)
        found = self._find(start[skip:], codec, final)
        return found and found._replace(text=skip + found.text)

    def has_enough(self, start: bytes, codec: Codec | None) -> bool:
        """Whether more of the input could not change what `find` says."""
        size, text = (
            len(start) * min(form.width for form in _forms(start)) // 8,
            end_of_text(start),
        )
        if codec and ends_with_words(start[: -2 * _evidence(Layout(codec, True))], codec):
            return True
        if self._damaged or (size >= OPENING and not codec):
            return size >= OPENING + (text if codec else 0)
        return size >= text + (_evidence(Layout(codec, False)) if codec else len(MAGIC))

    def _find(self, start: bytes, codec: Codec | None, final: bool) -> Capture | None:
        layout = layout_for(codec, False, self._little) if codec else None
        reach = OPENING + (head_span(layout) if layout else 0)
        wires = {
            form: Restorer(form).feed(start[: 8 * reach // form.width], final)
            for form in _forms(start)
        }
        all_text = len(start) > _LIKE_TEXT and not strays(start[:reach])  # so no packed words
        for form, wire in wires.items():
            for text in (wire,) if form.width < 8 else () if all_text else (wire, start):
                if layout and (at := self._first_chunk(form, wire, text, layout)) is not None:
                    return form._replace(text=at)
            if (at := _first_header(wire)) is not None:
                is_text = any(is_news(text[:at], codec) for text in (wire, start))
                return form._replace(text=at if is_text else 0)
        if codec and (at := _first_word(start[:reach], codec)):
            return Capture(text=at)
        if not (codec and self._damaged):
            return None
        if ends_with_words(start[:OPENING], codec):  # a text stream, and searching it is slow
            return Capture()
        if end_of_text(start[:OPENING]) == len(start[:OPENING]):
            return None
        found = self._search({f: w for f, w in wires.items() if not f.shift}, codec, final)
        if found is None and len(start) >= 8 * OPENING and max(start) == 1:
            return Capture(width=1)  # a radio's noise, which may go on for long before a stream
        return found

    def _first_chunk(self, form: Capture, wire: bytes, text: bytes, layout: Layout) -> int | None:
        """Where a chunk opens the wire, or follows `text`. Its first bytes may look like text."""
        last = max(strays(text[: len(wire)]), default=0)
        short, span, most = head_span(layout, SHORT), tag_span(layout), _evidence(layout)
        for at in 0, *range(max(1, last - _LIKE_TEXT), last + 1):
            size = len(wire) - at  # a place is tried again only once more words have arrived
            trial = form, layout.codec, at, (size >= head_span(layout), min(size, most) // span)
            if size >= short and trial not in self._tried:
                if not opens_chunk(layout, wire[at:]):
                    self._tried.add(trial)
                elif (shift := _before_tags(layout, wire[at:])) is None:
                    return None
                elif at + shift and is_banner(text[: at + shift], layout.codec):
                    return at + shift
                elif not at:
                    return 0
        return None

    def _search(self, wires: dict[Capture, bytes], codec: Codec, final: bool) -> Capture | None:
        """The forms take turns, so none is searched far past the first chunk."""
        layout, budget = Layout(codec, False), Budget(self._max_memory)
        for stop, (form, wire) in itertools.product(range(0, OPENING + 1, _STEP), wires.items()):
            if (form, codec) not in self._searches:
                self._searches[form, codec] = ParcelSearch(layout, budget, live=True), 0
            search, done = self._searches[form, codec]
            data = wire[done : stop + _STEP]
            if not data:
                continue
            self._searches[form, codec] = search, done + len(data)
            found = search.add(Stretch(0, False, layout, mirrored(data) if self._little else data))
            if done + len(data) == len(wire) and (final or len(wire) >= OPENING):
                found = itertools.chain(found, search.finish())
            try:
                # Noise passes for a short head now and then, but never for a long one.
                if any(chunk.data is not None or not chunk.head.short for chunk in found):
                    return form
            except LimitError:  # the decoder will raise it again
                return form
        return None


def opens_with_text(seen: Seen, start: bytes, codec: Codec | None) -> bool:
    """Whether text may stand before what seems a stream. With repair, its tags outvote a little."""
    if codec and seen.kind is Kind.RAW_PACKED:
        return is_banner(start[: tag_span(Layout(codec, False))], codec)
    if codec and seen.kind is Kind.RAW_TEXT:
        return is_news(start[: tag_span(Layout(codec, True))], codec)
    return seen.kind is Kind.TEXT and bool(seen.body)


def _forms(start: bytes) -> Iterator[Capture]:
    """The plain one is the first."""
    values = set(start[:OPENING].lstrip(b"\0")[:SAMPLE])
    width, one = max(values, default=255).bit_length(), None
    if width > 1 and len(values) == 2:  # such as 0 and 255, or +1 and -1
        width, one = 1, 1 if 1 in values else max(values)
    packings, either = [Capture()], (False, True)
    if width < 7:  # text has seven bits
        packings += [Capture(width, shift, one) for shift in range(8 // math.gcd(8, width))]
    for packing, mirror, invert in itertools.product(packings, either, either):
        yield packing._replace(inverted=invert, mirrored=mirror)


def _evidence(layout: Layout) -> int:
    """The most of a wire that it takes to show a head, or the copies of a tag."""
    return max(head_span(layout), COPIES[-1] * tag_span(layout))


def _first_header(wire: bytes) -> int | None:
    """A few wrong bits do not hide one at the very start, nor one that has copies after it."""
    if _is_like(wire[: len(MAGIC)], MAGIC):
        return 0
    if (at := wire.find(MARK.encode())) < 0 or may_open(wire[at : at + SAMPLE]):
        return None
    packed = at > 0 and wire[at - 1].bit_count() > 5  # as FF is, and no end of a line
    if opens_copies(wire[at : at + SAMPLE]) == "text":
        places = range(max(packed, at - USUAL), at + 1)
        return next(k for k in places if opens_copies(wire[k : k + SAMPLE]) == "text") - packed
    return len(wire[:at].removesuffix(MAGIC[:1]))


def _before_tags(layout: Layout, wire: bytes) -> int | None:
    """A parcel's tags outvote a few bytes before them. How many are those, once it can be told?"""
    if not (tag := read_tag(layout, wire)):
        return 0
    span, copies = tag_span(layout), tag.plan(layout).tags
    size = min(len(wire) // span, copies + COPIES[-1] // 2 + 1)
    pieces = [wire[k * span : (k + 1) * span] for k in range(size)]
    alike = max(([_is_like(one, other) for other in pieces] for one in pieces), key=sum)
    if alike[-1] and not alike[0]:
        return None
    return span * max(range(size), key=lambda k: sum(alike[k : k + copies]))


def _is_like(one: bytes, other: bytes) -> bool:
    wrong = (int.from_bytes(one) ^ int.from_bytes(other)).bit_count()
    return len(one) == len(other) and 2 * wrong <= len(one)


def _first_word(start: bytes, codec: Codec) -> int:
    """Where a raw stream in text follows other text. Else 0."""
    letters, at = Letters(codec.alphabet), 0
    for line in start.splitlines(keepends=True):
        word = line.decode(errors="replace").strip()  # with repair, a few letters may be wrong
        if len(word) == codec.n and 8 * sum(ord(x) in letters for x in word) > 7 * codec.n:
            opens = is_news(start[:at], codec) and kind_of(start[at:], codec).kind is Kind.RAW_TEXT
            return at if opens else 0
        at += len(line)
    return 0
