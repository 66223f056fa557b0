"""A bound on energy: sphere shaping, for amplitude-shift keying."""

import itertools

import attrs

from constrained import Automaton, Constraint, Rule, hookimpl

from ._parameters import Register, whole


@attrs.frozen
class Energy(Constraint):
    """With symbol s as the amplitude 2s + 1, the squares add up to `most` at most."""

    name = "energy"
    stable = True
    most: int
    q: int = 4

    def __attrs_post_init__(self) -> None:
        whole("most", self.most, 0)
        whole("q", self.q, 2, 256)

    @property
    def alphabet(self) -> int:
        return int(self.q)

    def rule(self, n: int, alphabet: str) -> Rule:
        # (2s + 1)^2 is 1 + 8 s (s + 1) / 2. So a state counts eights, above the n that all spend.
        eights = (self.most - n) // 8

        def step(spent: int, symbol: int) -> int | None:
            spent += symbol * (symbol + 1) // 2
            return spent if spent <= eights else None

        def explain(word: str) -> str:
            totals = [*itertools.accumulate((2 * alphabet.index(x) + 1) ** 2 for x in word)]
            at = next(at for at, total in enumerate(totals, 1) if total > self.most)
            return f"the energy is {totals[-1]}, and passes {self.most} at {at}"

        return Rule(automaton=Automaton(0, step), explain=explain)

    def loosen(self, n: int, notches: int) -> "Energy":
        return Energy(self.most + 8 * notches, self.q)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Energy)
