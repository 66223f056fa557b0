"""A third-party constraint for multi-level cells: no long climb from level to level."""

from collections.abc import Callable

import attrs

import constrained


@attrs.frozen
class Trend(constrained.Constraint):
    """No more than `longest` symbols in a row are strictly rising."""

    name = "trend"
    start = (-1, 0)  # the last symbol, and the length of the climb that it ends
    longest: int

    def step(self, state: tuple[int, int], symbol: int) -> tuple[int, int] | None:
        last, climb = state
        climb = climb + 1 if symbol > last else 1
        return (symbol, climb) if climb <= self.longest else None


@constrained.hookimpl
def register_constraints(register: Callable[[type[constrained.Constraint]], object]) -> None:
    register(Trend)
