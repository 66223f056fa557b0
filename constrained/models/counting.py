"""The exact model for a bound on how often some symbols occur."""

import functools
from collections.abc import Collection
from fractions import Fraction

import attrs
import numpy as np

from .. import limits
from ..bits.arrays import Edges, Numbers
from ..errors import ParameterError
from ._coder import CountingKernel
from ._graph import split
from .model import ROUNDING, Coder, Model


@attrs.frozen
class Counting(Model):
    """Uniform over the words in which `symbols` occur k times in all, for some k in `counts`."""

    symbols: Collection[int]
    counts: Collection[int]

    def _compile(self, n: int, q: int, shaping: bool = False) -> Coder:
        symbols = set(self.symbols)
        if not symbols or not symbols < set(range(q)):
            raise ParameterError(f"symbols must be some of 0 to {q - 1}, not {self.symbols}")
        counts = self.counts if isinstance(self.counts, np.ndarray) else np.array([*self.counts])
        if counts.size and (counts.dtype.kind not in "iu" or counts.ndim != 1):
            raise ParameterError("counts must be whole numbers")
        limits.claim(kept=32 * n, passing=200 * n)
        allowed = np.zeros(n + 1, np.bool_)
        allowed[counts[(counts >= 0) & (counts <= n)].astype(np.int64)] = True
        inside, outside = len(symbols), q - len(symbols)
        edges, total = _first_step(allowed.tobytes(), inside, outside, shaping)
        # With m positions left, a class with c to come has chance c/m >= c/n, so the inverse
        # chances along a word add up to less than 2 n (1 + ln n). Then comes the symbol itself.
        kept = 1 - ROUNDING * n * (2 * n.bit_length() + 2 + max(inside, outside))
        kernel = CountingKernel(edges, np.array([s in symbols for s in range(q)], np.uint8))
        return Coder(kernel, total * kept if shaping else total / kept, "counting")


def shaper_of(model: Counting, n: int, q: int) -> Coder:
    """The coder that shapes messages into the words of a counting model."""
    return model._compile(n, q, shaping=True)


@functools.lru_cache(4)  # the cases of one constraint often differ in their symbols alone
def _first_step(allowed: bytes, inside: int, outside: int, shaping: bool) -> tuple[Edges, Fraction]:
    counts = _binomials(len(allowed) - 1, inside, outside).copy()
    if not shaping:
        counts[:, 0] += 1  # they were rounded down
    counts[~np.frombuffer(allowed, np.bool_), 0] = 0
    edges, (mantissa, exponent) = split(counts, shaping)
    edges.flags.writeable = False
    return edges, mantissa * Fraction(2) ** exponent


@functools.lru_cache(4)
def _binomials(n: int, inside: int, outside: int) -> Numbers:
    """C(n, k) inside^k outside^(n-k) for each k, rounded down to (44-bit mantissa, exponent)."""
    rows = []
    mantissa, exponent = outside**n << 128, -128
    for k in range(n + 1):
        excess = mantissa.bit_length() - 128
        mantissa, exponent = mantissa >> excess, exponent + excess
        rows.append((mantissa >> 84, exponent + 84))
        mantissa = (mantissa * (n - k) * inside << 32) // ((k + 1) * outside)
        exponent -= 32
    result = np.array(rows, np.int64)
    result.flags.writeable = False
    return result
