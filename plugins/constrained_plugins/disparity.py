"""A bounded running sum, which leaves a line no DC."""

from collections.abc import Iterator

import attrs

from constrained import Automaton, Constraint, ParameterError, Rule, hookimpl

from ._parameters import Register, flag, whole


@attrs.frozen
class Disparity(Constraint):
    """Ones less zeros stays within `bound` at every point.

    With `join`, a word also ends level, so that the same holds across any words laid end to end.
    """

    name = "disparity"
    alphabet = 2
    stable = True
    bound: int
    join: bool = False

    def __attrs_post_init__(self) -> None:
        whole("bound", self.bound, 1)
        flag("join", self.join)

    def rule(self, n: int, alphabet: str) -> Rule:
        if self.join and n % 2:
            raise ParameterError(f"to be joined a word must end level, so n must be even, not {n}")

        def step(level: int, symbol: int) -> int | None:
            level += 2 * symbol - 1
            return level if abs(level) <= self.bound else None

        def explain(word: str) -> Iterator[str]:
            level = 0
            for at, letter in enumerate(word, 1):
                before, level = level, level + 2 * alphabet.index(letter) - 1
                if abs(before) <= self.bound < abs(level):
                    yield f"the disparity is {level:+} at {at} (allowed: within {self.bound})"
            if self.join and level:
                yield f"the disparity is {level:+} at the end, {n} (to be joined: 0)"

        automaton = Automaton(0, step, lambda level: not (self.join and level))
        return Rule(automaton=automaton, explain=explain)

    def unjoined(self) -> "Disparity":
        return Disparity(self.bound) if self.join else self

    def loosen(self, n: int, notches: int) -> "Disparity | None":
        return Disparity(self.bound + notches, self.join) if notches <= 64 else None


@hookimpl
def register_constraints(register: Register) -> None:
    register(Disparity)
