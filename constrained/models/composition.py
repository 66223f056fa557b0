"""The exact model of the words in which each symbol occurs a given number of times.

With m positions left, a symbol that has c still to come gets the chance c/m. Along any word these
chances multiply to the same number, one over the multinomial coefficient. So the model needs no
table. This is constant composition distribution matching (CCDM), by Schulte and Böcherer.
"""

from collections.abc import Sequence
from fractions import Fraction

from .. import limits
from ..errors import ParameterError
from ._coder import CompositionKernel
from .model import ROUNDING, Coder, weights_of


def composition(counts: Sequence[int]) -> Coder:
    """The coder that shapes messages into words with `counts[s]` of each symbol s."""
    counts = weights_of("counts", counts)
    if not 2 <= len(counts) <= 256:
        raise ParameterError(f"a composition counts 2 to 256 symbols, not {len(counts)}")
    n = limits.whole("the sum of the counts", sum(counts), 1, limits.N)
    # Rounding adds less than ROUNDING to a chance of c/m >= c/n. Over the occurrences of a symbol,
    # the sum of 1/c is at most the bit length of its count. And the product of 1 + x over some
    # small x is at most 1 / (1 - their sum).
    kept = 1 - ROUNDING * n * sum(count.bit_length() for count in counts)
    return Coder(CompositionKernel(list(counts)), _multinomial(counts) * kept, "composition")


def _multinomial(counts: Sequence[int]) -> Fraction:
    """How many words there are, rounded down to 128 bits at each step so that it stays quick."""
    mantissa, exponent, placed = 1 << 127, -127, 0
    for count in counts:
        for occurrence in range(1, count + 1):
            placed += 1
            mantissa = mantissa * placed // occurrence
            excess = mantissa.bit_length() - 128
            mantissa, exponent = mantissa >> excess, exponent + excess
    return mantissa * Fraction(2) ** exponent
