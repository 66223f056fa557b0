"""Construction 2 of the paper, with the one-symbol marker from q=4 on."""

import attrs

from constrained import ParameterError, Rule, hookimpl

from ._balance import Balance
from ._parameters import Register, whole


@attrs.frozen
class Polarity(Balance):
    """The lower half of the q symbols occurs within eps, or alpha * sqrt(n), of n / 2 times."""

    name = "polarity"
    q: int = 4

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        whole("q", self.q, 2, 256)
        if self.q % 2:
            raise ParameterError(f"q must be even, not {self.q}")

    @property
    def alphabet(self) -> int:
        return int(self.q)

    def rule(self, n: int, alphabet: str) -> Rule:
        return self._polarity(n, len(alphabet))


@hookimpl
def register_constraints(register: Register) -> None:
    register(Polarity)
