"""Construction 1 of the paper."""

import attrs

from constrained import Rule, hookimpl

from ._balance import Balance
from ._parameters import Register


@attrs.frozen
class Binary(Balance):
    """The number of ones is within eps, or alpha * sqrt(n), of n / 2."""

    name = "binary"
    alphabet = 2

    def rule(self, n: int, alphabet: str) -> Rule:
        return self._polarity(n, 2)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Binary)
