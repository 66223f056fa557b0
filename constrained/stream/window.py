"""The part of a wire that a search still needs, readable from any position.

A position counts bits on a packed wire, and symbols in text.
"""

import contextlib

import numpy as np

from ..bits._symbols import pack
from ..bits.arrays import Flags, Numbers, Packed
from ..codec.packed import PackedCodec
from ..errors import DamagedError, LimitError, VersionError
from .head import SHORT, Head, head_span, may_open_head, open_with_heads, read_head
from .wire import Layout

_BATCH = 1 << 19  # bytes that are gathered at a time


class Window:
    def __init__(self, layout: Layout) -> None:
        self.layout, self._packed = layout, PackedCodec(layout.codec)
        self.unit = 1 if layout.text else 8  # positions in a byte
        self.word = layout.wire_size(8) * self.unit // 8
        self.span = head_span(layout, SHORT) * self.unit  # of the shortest chunk
        self.batch = max(1, _BATCH * self.unit // self.span)  # positions worth trying at once
        codec = layout.codec
        # A message in whole bits opens with the first byte of its frame.
        self._shows_byte = codec.message_radix.bit_count() == 1 and codec.message_length >= 8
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
        """Whether a codeword starts at each position."""
        flags = np.zeros(len(positions), np.bool_)
        for first in range(0, len(positions), self.batch):
            some = slice(first, first + self.batch)
            flags[some], _ = self._decoded(positions[some])
        return flags

    def heads(self, positions: Numbers) -> list[int]:
        """Of at most `batch` positions, those at which a chunk seems to start."""
        words = self.layout.words_for(SHORT)
        if words > 1 and len(positions):  # first sieve them by one word, which is cheaper
            likely, messages = self._decoded(positions, needed=8)
            if self._shows_byte:
                likely &= may_open_head(messages[:, 0])
            positions = positions[likely]
        if not len(positions):
            return []
        wires = self.rows(positions, self.span // self.unit)
        frames, _, _ = self.layout.decode(wires.ravel().data, words, needed=8 * SHORT)
        return [int(position) for position in positions[open_with_heads(self.layout, frames)]]

    def _decoded(self, positions: Numbers, needed: int | None = None) -> tuple[Flags, Packed]:
        """Whether a codeword starts at each position, and its message."""
        rows = self.rows(positions, -(-self.word // self.unit))
        if self.layout.text:
            rows = pack(rows, self._packed.symbol_bits, self._packed.width)
        else:
            rows[:, -1] &= (255 << -self.word % 8) & 255
        return self._packed.decode(rows, needed), rows

    def rows(self, positions: Numbers, size: int) -> Packed:
        """What `read` gives at each position, filled up with zeros."""
        starts, shifts = np.divmod(positions - self._first * self.unit, self.unit)
        low, high = int(starts.min()), int(starts.max()) + size + 1
        stretch = np.frombuffer(self._kept[low:high].ljust(high - low, b"\0"), np.uint8)
        around = np.lib.stride_tricks.sliding_window_view(stretch, size + 1)[starts - low]
        if not shifts.any():
            return np.ascontiguousarray(around[:, :-1])
        left = shifts.astype(np.uint8)[:, None]
        return np.asarray(around[:, :-1] << left | around[:, 1:] >> 1 >> 7 - left, np.uint8)
