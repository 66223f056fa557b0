"""What the operators share: an operand, and its automaton as lists."""

from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from constrained import Automaton, Constraint, ParameterError

Symbols = NDArray[np.uint8]
Flags = NDArray[np.bool_]


@attrs.frozen
class Operator(Constraint):
    stable = True  # if its operand is
    constraint: Constraint = attrs.field()

    @constraint.validator
    def _is_a_constraint(self, _: object, value: object) -> None:
        if not isinstance(value, Constraint):
            raise ParameterError(f"its operand must be a constraint, as Runs(3) is, not {value!r}")

    def loosen(self, n: int, notches: int) -> Self | None:
        looser = self.constraint.loosen(n, notches)
        return attrs.evolve(self, constraint=looser) if looser else None


def tabulated(automaton: Automaton, q: int) -> tuple[list[list[int]], list[bool]]:
    """The successors of each state of an automaton from `Words`, and which accept. 0 is dead."""
    rows, last = [[0] * q], 1
    while len(rows) <= last:
        rows.append([int(automaton.step(len(rows), symbol) or 0) for symbol in range(q)])  # type: ignore[call-overload]
        last = max(last, *rows[-1])
    return rows, [False, *map(automaton.accept, range(1, len(rows)))]
