"""What the paper's three constructions share: the tolerance, and a pair of memoryless cases."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Self

import attrs

from constrained import Case, Constraint, Count, Memoryless, ParameterError, Rule

from ._parameters import exact

PRECISION = 1 << 80  # of an irrational eps


@attrs.frozen
class Balance(Constraint):
    """A count may stray from its centre by `eps`, or by `alpha * sqrt(n)`."""

    stable = True
    alpha: Fraction | None = attrs.field(
        default=None, kw_only=True, converter=attrs.converters.optional(exact)
    )
    eps: Fraction | None = attrs.field(
        default=None, kw_only=True, converter=attrs.converters.optional(exact)
    )

    def __attrs_post_init__(self) -> None:
        if (self.alpha is None) == (self.eps is None):
            raise ParameterError("give either alpha or eps")

    def loosen(self, n: int, notches: int) -> Self:
        return attrs.evolve(self, alpha=None, eps=self._reach(n, 1) + notches)

    def _reach(self, n: int, factor: int) -> int:
        """floor(factor * eps), exactly."""
        square = (self.alpha or 0) ** 2 * n + (self.eps or 0) ** 2
        return math.isqrt(math.floor(factor**2 * square))

    def _around(self, n: int, symbols: Sequence[int], classes: int, divisor: int = 1) -> Count:
        """`symbols` occur within eps / divisor of n / classes times."""
        reach = self._reach(n, classes) // divisor
        return Count(symbols, -((reach - n) // classes), (n + reach) // classes)

    def _halves(
        self, n: int, order: Sequence[int], markers: Sequence[Sequence[int]], divisor: int = 1
    ) -> list[Case]:
        """The cases for too many, and then too few, of the first half of the symbols in `order`.

        The half in excess has probability 1/2 + (eps / divisor + 1) / n. At small n that is 1 or
        more, and then there are no such cases.
        """
        heavy = (n + 2) * PRECISION // 2 + self._reach(n, PRECISION) // divisor
        light = n * PRECISION - heavy
        if light * (1 << 24) < heavy:
            return []
        half, cases = len(order) // 2, []
        for many, few, marker in zip(
            (order[:half], order[half:]), (order[half:], order[:half]), markers, strict=True
        ):
            least = self._around(n, many, 2, divisor).high + 1
            weights = [heavy if s in many else light for s in range(len(order))]
            worst = [{many[0]: least, few[0]: n - least}.get(s, 0) for s in range(len(order))]
            cases.append(Case(Memoryless(weights, worst, order), [marker], Count(many, least, n)))
        return cases

    def _polarity(self, n: int, q: int) -> Rule:
        markers = [(1, 1), (0, 1)] if q == 2 else [(1,), (2,)]
        return Rule(self._around(n, range(q // 2, q), 2), self._halves(n, range(q), markers))
