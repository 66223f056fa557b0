"""Constant composition, as in probabilistic amplitude shaping."""

import math
from fractions import Fraction

import attrs

from constrained import Constraint, Count, ParameterError, Rule, hookimpl

from ._parameters import Register, exact


@attrs.frozen(init=False)
class Proportions(Constraint):
    """Symbol s occurs exactly its share of n times, which is `weights[s]` over their sum.

    Each count is rounded down, and the symbols with the largest remainders get one more. In a tie
    the lower symbol does.
    """

    name = "proportions"
    stable = True
    weights: tuple[Fraction, ...]

    def __init__(self, *weights: Fraction | float) -> None:
        kept = tuple(map(exact, weights))
        if not (2 <= len(kept) <= 256 and any(kept)):
            raise ParameterError("give a weight for each of 2 to 256 symbols, not all 0")
        self.__attrs_init__(kept)

    @property
    def alphabet(self) -> int:
        return len(self.weights)

    def rule(self, n: int, alphabet: str) -> Rule:
        total = sum(self.weights)
        shares = [weight * n / total for weight in self.weights]
        counts = [math.floor(share) for share in shares]
        by_remainder = sorted(range(len(counts)), key=lambda s: counts[s] - shares[s])
        for symbol in by_remainder[: n - sum(counts)]:
            counts[symbol] += 1
        if len(counts) == 2:  # one count then says it all, and has the counting model
            return Rule(Count([1], counts[1], counts[1]))
        return Rule([Count([symbol], count, count) for symbol, count in enumerate(counts)])


@hookimpl
def register_constraints(register: Register) -> None:
    register(Proportions)
