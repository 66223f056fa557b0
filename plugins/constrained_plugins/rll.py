"""Run-length limited words, as on magnetic and optical media."""

import math
from collections.abc import Iterator

import attrs

from constrained import Automaton, Constraint, ParameterError, Rule, hookimpl

from ._parameters import Register, flag, whole

State = tuple[int, bool]  # zeros in a row, and whether a one came before them


@attrs.frozen
class RLL(Constraint):
    """Between two ones lie at least `d` zeros, and no run of zeros is longer than `k`.

    With `join`, that also holds across any words laid end to end: a word holds a one, opens with
    at most (k - d) // 2 zeros, and closes with at least d, and at most the rest of k.
    """

    name = "rll"
    stable = True
    alphabet = 2
    d: int
    k: int
    join: bool = False

    def __attrs_post_init__(self) -> None:
        whole("d", self.d, 0)
        if self.k in (None, math.inf):
            raise ParameterError(
                "k must be a whole number. For no bound, write avoid(11, 101, ...)"
            )
        whole("k", self.k, self.d)
        flag("join", self.join)

    def rule(self, n: int, alphabet: str) -> Rule:
        inner = self.d, self.k
        opening = 0, (self.k - self.d) // 2 if self.join else self.k
        closing = (self.d, self.k - opening[1]) if self.join else (0, self.k)

        def step(state: State, symbol: int) -> State | None:
            zeros, after_one = state
            least, most = inner if after_one else opening
            if symbol:
                return (0, True) if zeros >= least else None
            return (zeros + 1, after_one) if zeros < most else None

        def accept(state: State) -> bool:
            return (state[1] or not self.join) and closing[0] <= state[0] <= closing[1]

        def explain(word: str) -> Iterator[str]:
            at, runs = 0, [len(run) for run in word.split(alphabet[1])]
            for index, run in enumerate(runs):
                least, most = opening if index == 0 else inner if at + run < n else closing
                if not least <= run <= most:
                    yield f"run of {run} zeros at {at + 1} (allowed: {least} to {most})"
                at += run + 1
            if self.join and len(runs) == 1:
                yield "the word has no one, so it cannot be joined"

        return Rule(automaton=Automaton((0, False), step, accept), explain=explain)

    def patterns(self) -> list[tuple[Constraint, int]]:
        return [(RLL(self.d, self.k), self.k + 1)]

    def unjoined(self) -> "RLL":
        return RLL(self.d, self.k) if self.join else self

    def loosen(self, n: int, notches: int) -> "RLL | None":
        return RLL(self.d, self.k + notches, self.join) if notches <= 64 else None


@hookimpl
def register_constraints(register: Register) -> None:
    register(RLL)
