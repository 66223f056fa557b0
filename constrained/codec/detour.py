"""Iterate, where a test that comes with no cases rejects a word after all.

Such a test passed a large sample, so the driver has nothing to repair its words with, and a message
that meets one is *stuck*. But some valid words are *spare*: the driver gives them to no message.
Messages and words are dealt into rings of about a thousand, and in a ring the k-th stuck message
takes the k-th spare word. Both ends can list a ring, so that is one-to-one.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ..bits._symbols import pack, unpack
from ..bits.arrays import Flags, Packed, Symbols
from ..constraints.guard import faulty
from ..constraints.part import all_contain
from ..constraints.syntax import conjunction
from .engine import noise
from .iterate import Iterate

RING = 1 << 10  # messages in a ring, at least
WORDS = 4  # words of a ring that are tried, for each of its messages
PATIENCE = 4  # words that `skim` may look up in vain


class Detoured(Iterate):
    def encode(self, rows: Packed) -> None:
        messages = rows.copy()
        for row in np.flatnonzero(self._stuck(rows)):
            if (word := self._partner(messages[row], encoding=True)) is None:
                raise faulty(
                    conjunction(group.plugin for group in self.groups if group.bare),
                    'no case covers the words that it rejects. Use method="screen".',
                )
            rows[row] = word

    def decode(self, rows: Packed, patience: int | None = None) -> Flags:
        words = rows.copy()
        good = super().decode(rows)
        for row in np.flatnonzero(~good)[self._valid(words[~good])]:
            if (message := self._partner(words[row], encoding=False)) is not None:
                rows[row], good[row] = message, True
            elif patience is not None and not (patience := patience - 1):
                break
        return good

    def skim(self, rows: Packed, needed: int | None = None) -> Flags:
        good = self.decode(rows, PATIENCE)
        rows[~good] = 0
        return good

    def trace(self, row: Packed) -> Symbols:
        path = super().trace(row.copy())
        self.encode(row)
        word = unpack(row, self.symbol_bits, self.n)
        return path if (path[-1:] == word).all() else np.vstack([path, word])

    def _valid(self, words: Packed) -> Flags:
        valid = np.empty(len(words), np.bool_)
        for some in self.slices(len(words)):
            symbols, spelled = self.unpacked(words[some])
            valid[some] = spelled & all_contain(self.parts, symbols)
        return valid

    def _stuck(self, rows: Packed) -> Flags:
        """Drive messages, in place, and tell which got no codeword."""
        super().encode(rows)
        return ~self._valid(rows)

    def _partner(self, row: Packed, encoding: bool) -> Packed | None:
        """The spare word of a stuck message, or the reverse."""
        q, length = self.q, self.message_length
        counter = min(length, next(k for k in itertools.count() if q**k >= RING))
        size, ring = length - counter, q**counter
        tried = min(WORDS * ring, q ** (self.n - size))
        masks = np.lib.stride_tricks.sliding_window_view(noise(1, size + tried, q)[0], size)
        digits = unpack(row[None], self.symbol_bits, length if encoding else self.n)[0]
        place = sum(digit * q**k for k, digit in enumerate(digits[size:].tolist()[::-1]))
        if place >= tried:
            return None
        head = digits[:size].astype(np.int16) - masks[place]

        def members(count: int, length: int) -> Iterator[Packed]:
            powers = q ** np.arange(length - size, dtype=np.int64)[::-1]
            for some in self.slices(count):
                places = np.arange(count)[some]
                symbols = np.hstack([head + masks[places], places[:, None] // powers]) % q
                yield pack(symbols.astype(np.uint8), self.symbol_bits, self.width)

        stuck = (m for rows in members(ring, length) for m in rows[self._stuck(rows.copy())])
        spare = (
            word
            for rows in members(tried, self.n)
            for word in rows[~Iterate.decode(self, rows.copy()) & self._valid(rows)]
        )
        for message, word in zip(stuck, spare, strict=False):
            if np.array_equal(message if encoding else word, row):
                return np.asarray(word if encoding else message)
        return None
