"""What a link engineer asks of a binary wire: its runs, its running sum and its spectrum.

A survey only keeps the bits, packed. They are measured when a picture is wanted.
"""

import collections
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Symbols

MOST = 1 << 26  # symbols that are kept
BLOCK = 1 << 20  # symbols that are measured at a time
POINTS = 1 << 11  # along the running sum, at most
SEGMENT = 1 << 13  # symbols in each transform, at most


class Profile(NamedTuple):
    """Of a signal whose levels are -1 and +1."""

    runs: tuple[collections.Counter[int], ...]  # for each level, by their length
    step: int  # the symbols that each of `lows` and `highs` stands for
    lows: NDArray[np.int64]  # of the running sum
    highs: NDArray[np.int64]
    frequencies: NDArray[np.float64]  # in cycles a symbol
    power: NDArray[np.float64]  # which is 1 throughout for random bits


class Wire:
    """Binary words end to end, up to `MOST` symbols."""

    def __init__(self) -> None:
        self.size = 0
        self._packed, self._rest = bytearray(), np.zeros(0, np.uint8)

    def add(self, words: Symbols) -> None:
        if self.size < MOST:
            bits = np.append(self._rest, words.ravel()[: MOST - self.size])
            self.size += len(bits) - len(self._rest)
            whole = len(bits) - len(bits) % 8
            self._packed += np.packbits(bits[:whole]).data
            self._rest = bits[whole:].copy()

    def profile(self, nrzi: bool) -> Profile:
        """A bit is the level itself, or with `nrzi`, a 1 changes the level."""
        step = 1 << ((self.size - 1) // POINTS).bit_length()
        segment = min(SEGMENT, 1 << max(3, (self.size // 16).bit_length()))
        return Profile(
            _runs(self._levels(nrzi)),
            step,
            *_running_sum(self._levels(nrzi), step),
            *_spectrum(self._levels(nrzi), segment),
        )

    def _levels(self, nrzi: bool) -> Iterator[Symbols]:
        packed, level = np.append(self._packed, np.packbits(self._rest)).astype(np.uint8), 0
        for at in range(0, self.size, BLOCK):
            bits = np.unpackbits(packed[at // 8 :], count=min(BLOCK, self.size - at))
            if nrzi:
                bits[0] ^= level
                level = np.bitwise_xor.accumulate(bits, out=bits)[-1]
            yield bits


def _runs(blocks: Iterator[Symbols]) -> tuple[collections.Counter[int], ...]:
    """The wire's ends may cut a run short, so those two count only if no other is as long."""
    runs = collections.Counter[int](), collections.Counter[int]()
    ends, level, held = list[tuple[int, int]](), 0, 0  # the last two are of the run in progress
    for bits in blocks:
        level = level if held else int(bits[0])
        starts = np.flatnonzero(np.diff(bits, prepend=np.uint8(level)))
        lengths = np.diff(starts, prepend=-held)
        held = len(bits) - int(starts[-1]) if len(starts) else held + len(bits)
        if len(lengths) and not ends:
            ends, lengths, level = [(level, int(lengths[0]))], lengths[1:], 1 - level
        for turn in 0, 1:
            found, counts = np.unique(lengths[turn::2], return_counts=True)
            runs[level ^ turn].update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
        level = int(bits[-1])
    for symbol, length in [*ends, (level, held)]:
        if length > max(runs[symbol], default=0):
            runs[symbol][length] += 1
    return runs


def _running_sum(
    blocks: Iterator[Symbols], step: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    lows, highs, total = [], [], 0
    for bits in blocks:
        sums = total + np.cumsum(2 * bits.view(np.int8) - 1, dtype=np.int64)
        edges, total = np.arange(0, len(sums), step), sums[-1]
        lows.append(np.minimum.reduceat(sums, edges))
        highs.append(np.maximum.reduceat(sums, edges))
    return np.concatenate(lows), np.concatenate(highs)


def _spectrum(
    blocks: Iterator[Symbols], segment: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The mean over segments under a Hann window, less the two bins that an offset falls in."""
    window = np.hanning(segment + 1)[:-1]
    power, count = np.zeros(segment // 2 + 1), 0
    for bits in blocks:
        rows = bits[: len(bits) - len(bits) % segment].reshape(-1, segment)
        power += (abs(np.fft.rfft((2.0 * rows - 1) * window)) ** 2).sum(axis=0)
        count += len(rows)
    power /= max(count, 1) * (window**2).sum()
    return np.arange(2, len(power), dtype=np.float64) / segment, power[2:]
