"""Runs of one symbol: homopolymers, in DNA."""

import itertools
from collections.abc import Iterator

import attrs

from constrained import Automaton, Constraint, Rule, hookimpl

from ._parameters import Register, flag, whole

State = tuple[int, int, bool]  # the symbol, its run so far, and whether that run opens the word


@attrs.frozen
class Runs(Constraint):
    """No symbol comes more than `longest` times in a row.

    With `join`, that also holds across any words laid end to end: the first and the last run of
    a word share the allowance, and are not the same run.
    """

    name = "runs"
    stable = True
    longest: int
    join: bool = False

    def __attrs_post_init__(self) -> None:
        whole("longest", self.longest, 1)
        flag("join", self.join)

    def rule(self, n: int, alphabet: str) -> Rule:
        def opening(symbol: int) -> int:
            return (self.longest + symbol % 2) // 2

        def step(state: State, symbol: int) -> State | None:
            last, run, opens = state
            run, opens = (run + 1, opens) if symbol == last else (1, self.join and last < 0)
            most = opening(symbol) if opens else self.longest
            return (symbol, run, opens) if run <= most else None

        def accept(state: State) -> bool:
            last, run, opens = state
            return not self.join or (not opens and run + opening(last) <= self.longest)

        def explain(word: str) -> Iterator[str]:
            at = 0
            for letter, letters in itertools.groupby(word):
                run, most = len(list(letters)), self.longest
                if self.join and at == 0:
                    most = opening(alphabet.index(letter))
                elif self.join and at + run == n:
                    most -= opening(alphabet.index(letter))
                if run > most:
                    yield f"run of {run} {letter} at {at + 1} (at most {most})"
                at += run
            if self.join and run == n <= most:
                yield "the word is a single run, which cannot be joined"

        automaton = Automaton((-1, 0, False), step, accept)
        return Rule(automaton=automaton, explain=explain)

    def patterns(self) -> list[tuple[Constraint, int]]:
        return [(Runs(self.longest), self.longest + 1)]

    def unjoined(self) -> "Runs":
        return Runs(self.longest) if self.join else self

    def loosen(self, n: int, notches: int) -> "Runs | None":
        return Runs(self.longest + notches, self.join) if notches <= 64 else None


@hookimpl
def register_constraints(register: Register) -> None:
    register(Runs)
