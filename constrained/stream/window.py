"""The part of a wire that a search still needs, readable from any position.

A position counts bits on a packed wire, and symbols in text.
"""

import contextlib
import functools
from collections.abc import Iterator

import numpy as np

from ..bits._symbols import pack
from ..bits.arrays import Flags, Numbers, Packed
from ..codec.packed import PackedCodec
from ..errors import DamagedError, LimitError, VersionError
from ._scan import rows_at
from .head import SHORT, Head, head_span, may_open_head, open_with_heads, read_head
from .sieve import Sieve
from .wire import Layout

_BATCH = 1 << 19  # bytes that are gathered at a time
_OPENING = 32  # bits of a head that tell it from most noise


class Window:
    def __init__(self, layout: Layout) -> None:
        self.layout, self._packed = layout, PackedCodec(layout.codec)
        self.unit = 1 if layout.text else 8  # positions in a byte
        self._scale = 8 // self.unit
        self.word = layout.wire_size(8) * self.unit // 8
        self.span = head_span(layout, SHORT) * self.unit  # of the shortest chunk
        self.batch = max(1, _BATCH * self.unit // self.span)  # positions worth trying at once
        self._kept, self._first, self._sure = bytearray(), 0, 0

    @property
    def start(self) -> int:
        return self._first * self.unit

    @property
    def sure(self) -> int:
        return self._sure * self.unit

    @property
    def end(self) -> int:
        return (self._first + len(self._kept)) * self.unit

    def add(self, data: bytes, unsure: bytes) -> None:
        """The next call replaces what is `unsure`."""
        self._kept[self._sure - self._first :] = data + unsure
        self._sure += len(data)

    def forget(self, position: int) -> None:
        first = max(self._first, min(position // self.unit, self._sure))
        del self._kept[: first - self._first]
        self._first = first

    def read(self, position: int, size: int) -> bytes:
        """Up to `size` bytes of the wire, as if a byte began at `position`."""
        start, shift = divmod(position - self._first * self.unit, self.unit)
        if not shift:
            return bytes(memoryview(self._kept)[start : start + size])
        around = np.frombuffer(self._kept[start : start + size + 1], np.uint8)
        return bytes((around[:-1] << shift | around[1:] >> 8 - shift).data)

    def head_at(self, position: int) -> Head | None:
        with contextlib.suppress(DamagedError, LimitError, VersionError):
            return read_head(self.layout, self.read(position, head_span(self.layout)))
        return None

    def codewords(self, positions: Numbers) -> Flags:
        """Whether a codeword starts at each position. They are in order."""
        flags = np.zeros(len(positions), np.bool_)
        for some, good, _ in self._decoded(self._walked(positions, 1)):
            flags[positions.searchsorted(some[good])] = True
        return flags

    def heads(self, positions: Numbers) -> list[int]:
        """Those of the positions at which a chunk seems to start.

        They are sieved by what costs least: the constraint, then one word, and then the head.
        """
        layout, heads = self.layout, list[int]()
        words, whole = layout.words_for(SHORT), layout.words_with(SHORT)
        shown = min(_OPENING, layout.message_bits) // 8
        for some, likely, messages in self._decoded(self._walked(positions, whole), _OPENING):
            if layout.codec.message_radix.bit_count() == 1:  # so a message opens as its frame does
                likely &= may_open_head(layout, messages[:, :shown])
            if len(some := some[likely]):
                wires = self.rows(some, self.span // self.unit)
                frames, _, _ = layout.decode(wires.ravel().data, words, needed=8 * SHORT)
                heads += some[open_with_heads(layout, frames)].tolist()
        return heads

    def rows(self, positions: Numbers, size: int) -> Packed:
        """What `read` gives at each position, filled up with zeros."""
        return rows_at(self._kept, self.start, self._scale, positions, 8 * size)

    @functools.cached_property
    def _sieve(self) -> Sieve:
        return Sieve(self.layout)

    def _walked(self, positions: Numbers, words: int) -> Numbers:
        """Those from which so many words in a row may obey the constraint."""
        for origin in range(self.start, self.start - words * self.word, -self.word):
            positions = self._sieve.walked(self._kept, origin, self._scale, positions)
        return positions

    def _decoded(
        self, positions: Numbers, needed: int | None = None
    ) -> Iterator[tuple[Numbers, Flags, Packed]]:
        """Batches of the positions, whether a codeword starts at each, and its message."""
        packed = self._packed
        for first in range(0, len(positions), self.batch):
            some = positions[first : first + self.batch]
            rows = rows_at(self._kept, self.start, self._scale, some, self._scale * self.word)
            if self.layout.text:
                rows = pack(rows, packed.symbol_bits, packed.width)
            if (passed := self._sieve.counted(rows)) is not None:
                some, rows = some[passed], rows.compress(passed, axis=0)
            if len(some):
                yield some, packed.decode(rows, needed), rows
