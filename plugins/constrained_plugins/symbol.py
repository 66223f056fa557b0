"""Construction 3 of the paper at q=4, and one counting case a symbol elsewhere."""

import attrs

from constrained import Case, Rule, hookimpl

from ._balance import Balance
from ._parameters import Register, whole


@attrs.frozen
class Symbol(Balance):
    """Each of the q symbols occurs within eps, or alpha * sqrt(n), of n / q times."""

    name = "symbol"
    q: int = 4

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        whole("q", self.q, 2, 256)

    @property
    def alphabet(self) -> int:
        return int(self.q)

    def rule(self, n: int, alphabet: str) -> Rule:
        q = len(alphabet)
        if q == 2:
            return self._polarity(n, 2)
        cases: list[Case] = []
        if q == 4:  # if each pair {0, i} is within eps / 2 of n / 2, each symbol is within eps
            for order in (0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2):
                cases += self._halves(n, order, [(1, order[1]), (0, order[1])], divisor=2)
        return Rule([self._around(n, [symbol], q) for symbol in range(q)], cases)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Symbol)
