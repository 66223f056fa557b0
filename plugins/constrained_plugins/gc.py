"""GC content."""

from fractions import Fraction

import attrs

from constrained import Constraint, Count, Rule, hookimpl

from ._parameters import Register, band, settle_band, share, widened


@attrs.frozen
class GC(Constraint):
    """The share of G and C is from `low` to `high`: fractions or percentages, inclusive."""

    name = "gc"
    stable = True
    alphabet = "ACGT"
    low: Fraction = attrs.field(converter=share)
    high: Fraction = attrs.field(converter=share)

    def __attrs_post_init__(self) -> None:
        settle_band(self)

    def rule(self, n: int, alphabet: str) -> Rule:
        return Rule(Count([*map(alphabet.index, "GC")], *band(self.low, self.high, n)))

    def loosen(self, n: int, notches: int) -> "GC":
        return GC(*widened(self.low, self.high, notches))


@hookimpl
def register_constraints(register: Register) -> None:
    register(GC)
