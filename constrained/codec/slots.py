"""The slots of a screened code: the word that each one holds, and whether that word passes.

A slot's *image* is its number after the permutation, as a packed row. An inner code turns the image
into a word, and the parts that the inner code does not already satisfy are screened by their tests.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..bits._symbols import pack, unpack
from ..bits.arrays import Flags, Numbers, Packed, Symbols
from ..constraints.part import Part
from ..models.counting import Counting, shaper_of
from .exact import exact_model, shapeable
from .probe import probe
from .shape import Shape

REMEMBERED = 16  # with up to this many bits, a slot is tested once at most


class Slots:
    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.n, self.q = n, q = parts[0].n, parts[0].q
        self.symbol_bits = (q - 1).bit_length()
        self.shaped = shapeable(parts)
        coder = exact_model(self.shaped) if self.shaped else None
        self.known_rate = Fraction(1) if len(self.shaped) == len(parts) else None
        if coder and coder.need > Fraction(1, 2):
            exact = self.known_rate and q.bit_count() == 1
            self.known_rate = coder.need if exact else None
            self.shaped, coder = [], None
        if not coder and q.bit_count() > 1:
            coder = shaper_of(Counting([0], range(n + 1)), n, q)
        self._shape = coder and Shape(coder, parts, confirms=False)  # or an image is its word
        self.room = coder.room if coder else Fraction(q) ** n
        self.bits = max(int(self.room).bit_length() - 1, 0)
        self.width = -(-n * self.symbol_bits // 8)
        screened = (part for part in parts if part not in self.shaped)
        self.screened = sorted(screened, key=lambda part: part.slow)
        self.stable = all(part.stable for part in self.screened)
        self.slow = any(part.slow for part in self.screened)
        self._probes = [probe(part) for part in self.screened]
        self._answers = np.full(1 << min(self.bits, REMEMBERED), -1, np.int8)

    def words(self, images: Packed) -> Symbols:
        if self._shape:
            self._shape.encode(images := images.copy())
        return unpack(images, self.symbol_bits, self.n)

    def images(self, words: Symbols) -> tuple[Packed, Flags]:
        """The inverse of `words`, and which of the words lie in a slot at all."""
        rows = pack(words, self.symbol_bits, self.width)
        return rows, self._shape.decode(rows) if self._shape else np.ones(len(rows), np.bool_)

    def are_open(self, images: Packed, words: Symbols) -> Flags:
        if self.bits > REMEMBERED or not self.stable:
            return self.passes(words)
        numbers = images[:, 0].astype(np.int64) << 8
        if self.bits > 8:
            numbers |= images[:, 1]
        numbers >>= 16 - self.bits
        unknown = np.flatnonzero(self._answers[numbers] < 0)
        fresh, firsts = np.unique(numbers[unknown], return_index=True)
        self._answers[fresh] = self.passes(words[unknown[firsts]])
        return np.asarray(self._answers[numbers] == 1)

    def passes(self, words: Symbols) -> Flags:
        """Each test sees only the words that passed those before it, and slow tests come last."""
        rows: Numbers = np.arange(len(words), dtype=np.int64)
        for test in self._probes:
            rows = rows[test(words, rows)]
        passed = np.zeros(len(words), np.bool_)
        passed[rows] = True
        return passed

    def count_bounds(self) -> Numbers | None:
        """The tests in the form that `walk_counts` takes, if it can run them."""
        if self._shape or self.q > 4 or self.bits <= 64:
            return None
        if not all(part.counts for part in self.screened):
            return None
        counts = [count for part in self.screened for count in part.counts]
        if self.q == 2:
            ones = [
                (c.low, c.high) if 1 in c.symbols else (self.n - c.high, self.n - c.low)
                for c in counts
            ]
            lows, highs = zip(*ones, strict=True)
            return np.array([(1 << 1, max(lows), min(highs))], np.int64)
        return np.array([(sum(1 << s for s in c.symbols), c.low, c.high) for c in counts], np.int64)
