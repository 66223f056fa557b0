"""The paper's model: every symbol has a fixed probability."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import attrs
import numpy as np

from ..bits.arrays import Edges, Symbols
from ..errors import ParameterError
from ._coder import MemorylessKernel
from .model import Coder, Model, after_rounding, edges_of, power_below, weights_of

RAREST_BLOCK = Fraction(1, 1 << 12)  # a rarer step would lose too much to rounding


@attrs.frozen
class Memoryless(Model):
    """Symbol s has probability `weights[s] / sum(weights)`.

    `worst` holds the count of each symbol in the least likely word of the case. `order` lists the
    symbols as their sub-intervals lie, by default ascending.
    """

    weights: Sequence[int]
    worst: Sequence[int]
    order: Sequence[int] | None = None

    def _compile(self, n: int, q: int) -> Coder:
        weights, worst = weights_of("weights", self.weights, q), weights_of("worst", self.worst, q)
        order = list(range(q) if self.order is None else self.order)
        if sorted(order) != list(range(q)):
            raise ParameterError(f"order must list each of the {q} symbols once, not {order}")
        if sum(worst) != n:
            raise ParameterError(f"worst must add up to n={n}, not {sum(worst)}")
        chances = [Fraction(weight, sum(weights)) for weight in weights]
        least = math.prod(power_below(q * p, c) for p, c in zip(chances, worst, strict=True))
        if not least:
            raise ParameterError("worst counts a symbol whose weight is 0")
        rarest, size = min(filter(None, chances)), 1
        while q ** (size + 1) <= 256 and rarest ** (size + 1) >= RAREST_BLOCK:
            size += 1

        def blocks(size: int) -> tuple[int, Edges, Symbols]:
            choices = list(itertools.product(order, repeat=size))
            edges = edges_of([math.prod(weights[s] for s in choice) for choice in choices])
            powers = q ** np.arange(size, dtype=np.int64)[::-1]
            return size, edges, (np.array(choices, np.int64) @ powers).astype(np.uint8)

        least *= after_rounding(rarest**size, n // size + n % size)
        return Coder(MemorylessKernel(n, q, blocks(size), blocks(1)), q**n / least, "memoryless")
