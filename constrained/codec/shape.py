"""Shaping: run the coder backwards, so that message bits decode into a valid word.

A message is a point of the unit interval, and the valid words tile that interval. No word's tile
is wider than the gap between two messages, so no two messages share a word.
"""

from collections.abc import Sequence

import numpy as np

from ..bits.arrays import Flags, Symbols
from ..constraints.part import Part, all_contain, confirm
from ..models.model import Coder


class Shape:
    name = "shape"
    message_radix = 2

    def __init__(self, coder: Coder, parts: Sequence[Part]) -> None:
        self.coder = coder
        self.width = self.message_length = int(coder.room).bit_length() - 1
        self.unproven = [part for part in parts if part.own_test]  # the model is not their test

    def encode(self, messages: Symbols) -> Symbols:
        words = self.coder.words_at(messages, 2)
        confirm(self.unproven, words)
        return words

    def decode(self, words: Symbols) -> tuple[Symbols, Flags]:
        """The messages, and which of the words are codewords."""
        messages = np.empty((len(words), self.width), np.uint8)
        rows = np.arange(len(words), dtype=np.int64)
        _, good = self.coder.kernel.compress(words, messages, rows, 2, self.width, 0, 1)
        return messages, good & all_contain(self.unproven, words)
