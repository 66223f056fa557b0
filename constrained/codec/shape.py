"""Shaping: run the coder backwards, so that message bits decode into a valid word.

A message is a point of the unit interval, and the valid words tile that interval. No word's tile
is wider than the gap between two messages, so no two messages share a word.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..bits._symbols import pack, unpack
from ..bits.arrays import Flags, Packed, Symbols
from ..constraints.part import Part, all_contain, confirm
from ..models.model import Coder
from .engine import Engine
from .report import limit, probed


class Shape(Engine):
    """The coder reads and writes packed rows if q is a power of two, and otherwise symbols."""

    name = "shape"

    def __init__(self, coder: Coder, parts: Sequence[Part], confirms: bool = True) -> None:
        super().__init__(parts, int(coder.room).bit_length() - 1)
        self.coder, self._packed = coder, self.q.bit_count() == 1
        self._unproven = [part for part in parts if confirms and part.own_test]

    def encode(self, rows: Packed) -> None:
        if self._packed:
            every, form = np.arange(len(rows), dtype=np.int64), (2, self.message_length, 0, 1)
            self.coder.kernel.expand(rows, rows, every, *form, np.zeros_like(every), True)
        else:
            for some in self.slices(len(rows)):
                words = self.coder.words_at(unpack(rows[some], 1, self.message_length), 2)
                rows[some] = pack(words, self.symbol_bits, self.width)
        for some in self.slices(len(rows) if self._unproven else 0):
            confirm(self._unproven, self.unpacked(rows[some])[0])

    def decode(self, rows: Packed) -> Flags:
        good = np.ones(len(rows), np.bool_)
        for some in self.slices(len(rows) if self._unproven or not self._packed else 0):
            words, spelled = self.unpacked(rows[some])
            good[some] = spelled & all_contain(self._unproven, words)
            if not self._packed:
                messages = np.empty((len(words), self.message_length), np.uint8)
                good[some] &= self._compress(words, messages)
                rows[some] = pack(messages, 1, self.width)
        return good & self._compress(rows, rows) if self._packed else good

    def _compress(self, words: Symbols, messages: Symbols) -> Flags:
        every, form = np.arange(len(words), dtype=np.int64), (2, self.message_length, 0, 1)
        return self.coder.kernel.compress(words, messages, every, *form, self._packed)[1]

    def describe(self) -> dict[str, Any]:
        return limit(self.parts, self.coder.room) | {"mean_steps": 1.0, "cases": []}

    def fingerprint(self) -> int:
        return self.digest([], *probed(self.parts, [self.coder], 2))
