"""What a probability model is, and how one becomes a coder."""

import functools
import itertools
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..automata.states import explore
from ..bits.arrays import Edges, Symbols
from ..errors import ParameterError
from ..limits import whole
from ._coder import GraphKernel, Kernel
from .graph import empty_nodes, fill_nodes

ONE = 1 << 63
ROUNDING = Fraction(1, 1 << 38)  # bounds what the tables and the coder do to a step's probability


class Coder(NamedTuple):
    """A model made ready for one n and q.

    To compress, no word of the case gets less than `1 / room` of the interval. To shape, no word
    gets more. Both include all rounding, so for a uniform model `room` is nearly its word count.
    """

    kernel: Kernel
    room: Fraction
    kind: str

    @property
    def need(self) -> Fraction:
        """The share of all words that the outputs take up."""
        return self.room / Fraction(self.kernel.q) ** self.kernel.n

    def words_at(self, points: Symbols, radix: int) -> Symbols:
        """The word whose interval holds each point, given as a row of digits."""
        words, rows = (
            np.empty((len(points), self.kernel.n), np.uint8),
            np.arange(len(points), dtype=np.int64),
        )
        self.kernel.expand(points, words, rows, radix, points.shape[1], 0, 1, np.zeros_like(rows))
        return words


class Model:
    """Gives each word a probability, a symbol at a time.

    For a model of your own, subclass this and give `odds` and `least`, and `start` and `step` if
    it has memory. States are any hashable values.
    """

    start: Hashable = 0

    def step(self, state: Any, symbol: int) -> Hashable:
        """The state after `symbol`. Symbols whose odds are 0 are not asked about."""
        return self.start

    def odds(self, state: Any) -> Sequence[int]:
        """A whole number for each symbol, in proportion to its chance of coming next."""
        raise NotImplementedError("a model must define odds(state)")

    def least(self, n: int) -> Fraction:
        """The least probability that the model gives any word of its case."""
        raise NotImplementedError("a model must define least(n)")

    def _compile(self, n: int, q: int) -> Coder:
        @functools.cache
        def odds(state: Hashable) -> tuple[int, ...]:
            return weights_of("odds", self.odds(state), q)

        def successors(state: tuple[Hashable]) -> list[Hashable]:  # in a tuple, so it may be None
            return [(self.step(*state, s),) if odds(*state)[s] else None for s in range(q)]

        states, table = explore((self.start,), successors, n - 1, q)
        nodes = empty_nodes(len(states), q, passing=len(states) * (200 + 64 * q))
        rows = [odds(*state) for state in states]
        rarest = min(Fraction(min(filter(None, row)), sum(row)) for row in rows)
        least = self.least(n)
        if not isinstance(least, int | Fraction) or not 0 < least <= 1:
            raise ParameterError(f"least(n) must be a Fraction in (0, 1], not {least!r}")
        fill_nodes(nodes, np.array([edges_of(row) for row in rows]), np.maximum(table[1:] - 1, 0))
        kernel = GraphKernel(n, q, nodes)
        return Coder(kernel, 1 / (least * after_rounding(rarest, n)), type(self).__name__)


def coder_of(model: Model, n: int, q: int) -> Coder:
    """The coder that compresses the words of a model's case."""
    return model._compile(n, q)


def weights_of(name: str, values: Iterable[Any], q: int | None = None) -> tuple[int, ...]:
    weights = tuple(whole(f"each of the {name}", value, 0) for value in values)
    if not any(weights) or len(weights) != (q or len(weights)):
        raise ParameterError(f"{name} must be one number a symbol, not all 0: got {weights}")
    return weights


def edges_of(weights: Sequence[int]) -> Edges:
    total = sum(weights)
    return np.array([ONE * c // total for c in itertools.accumulate(weights, initial=0)], np.uint64)


def after_rounding(rarest: Fraction, steps: int) -> Fraction:
    """The share of its probability that a word keeps, if no step is less likely than `rarest`."""
    if rarest <= 2 * ROUNDING:
        raise ParameterError("a model may not give a symbol a chance above 0 but below 2^-37")
    return power_below(1 - ROUNDING / rarest, steps)


def power_below(base: Fraction, exponent: int) -> Fraction:
    """`base ** exponent`, rounded down to 128 bits at each step so that it stays quick."""
    mantissa, scale = 1, 0
    for bit in f"{exponent:b}":
        mantissa, scale = mantissa * mantissa, 2 * scale
        if bit == "1":
            shift = 128 + base.denominator.bit_length()
            mantissa = (mantissa * base.numerator << shift) // base.denominator
            scale -= shift
        excess = max(0, mantissa.bit_length() - 128)
        mantissa, scale = mantissa >> excess, scale + excess
    return mantissa * Fraction(2) ** scale
