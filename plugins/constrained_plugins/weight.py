"""The share of ones."""

from fractions import Fraction

import attrs

from constrained import Constraint, Count, Rule, hookimpl

from ._parameters import Register, band, settle_band, share, widened


@attrs.frozen
class Weight(Constraint):
    """The share of ones is from `low` to `high`: fractions or percentages, inclusive."""

    name = "weight"
    alphabet = 2
    stable = True
    low: Fraction = attrs.field(converter=share)
    high: Fraction = attrs.field(converter=share)

    def __attrs_post_init__(self) -> None:
        settle_band(self)

    def rule(self, n: int, alphabet: str) -> Rule:
        return Rule(Count([1], *band(self.low, self.high, n)))

    def loosen(self, n: int, notches: int) -> "Weight":
        return Weight(*widened(self.low, self.high, notches))


@hookimpl
def register_constraints(register: Register) -> None:
    register(Weight)
