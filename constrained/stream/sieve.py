"""Quick ways to see that no codeword starts at a position. None ever turns a codeword away.

Noise breaks most constraints within a few symbols, which is far sooner than a decoder says so.
"""

import numpy as np
from numpy.typing import NDArray

from ..bits._symbols import tally_packed
from ..bits.arrays import Flags, Numbers, Packed, States
from ..codec.codec import core_of
from ._scan import surviving
from .wire import Layout

_STATES = 1 << 11  # of an automaton that is worth a table of 256 columns
_STEPS = 64  # into a word


class Sieve:
    def __init__(self, layout: Layout) -> None:
        codec, core = layout.codec, core_of(layout.codec)
        self._n, self._bits = codec.n, core.engine.symbol_bits
        symbols = 1 if layout.text else min(8 // self._bits, codec.n)  # in a step
        width = 8 if layout.text else self._bits
        self._stride, self._steps = symbols * width, min(codec.n // symbols, _STEPS)
        parts = [part for part in core.trusted if part.exact and not part.counts]
        automata = [part.compiled.table().successors for part in parts if part.compiled.ready]
        automata = [each for each in automata if len(each) <= _STATES and not each[1:].all()]
        if codec.q < 1 << self._bits and not automata:  # only some values are symbols
            automata = [np.array([[0] * codec.q, [1] * codec.q], np.int32)]
        self._tables = [_by_bytes(each, width, symbols) for each in automata]
        tested = core.engine.tested  # by the decoder itself, before all else
        counts = [count for part in core.trusted if part not in tested for count in part.counts]
        self._counts = [(sum(1 << s for s in c.symbols), c.low, c.high) for c in counts]
        if codec.q not in (2, 4):
            self._counts = []

    def walked(self, wire: bytearray, origin: int, scale: int, positions: Numbers) -> Numbers:
        """Those of the positions from which no automaton dies early. See `_scan`."""
        for table in self._tables:
            positions = surviving(wire, origin, scale, positions, table, self._stride, self._steps)
        return positions

    def counted(self, words: Packed) -> Flags | None:
        """Which words have the right counts, or None if that is not worth asking."""
        tallies = [tally_packed(words, self._bits, self._n, *count) for count in self._counts]
        return np.logical_and.reduce(tallies) if tallies else None


def _by_bytes(successors: States, width: int, symbols: int) -> NDArray[np.uint16]:
    """The state after the symbols that open each byte, which take `width` bits each."""
    single = np.zeros((len(successors), 1 << width), np.uint16)
    single[:, : successors.shape[1]] = successors
    table = np.arange(len(single), dtype=np.uint16)[:, None]
    for place in range(1, symbols + 1):
        table = single[table, np.arange(256) >> 8 - place * width & (1 << width) - 1]
    return np.ascontiguousarray(table)
