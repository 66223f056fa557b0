"""A constraint on the levels of a wire, where each symbol says how far the level moves."""

from typing import Any

import attrs
import numpy as np

from constrained import Automaton, Rule, Words, hookimpl

from ._operator import Operator, Symbols
from ._parameters import Register


@attrs.frozen
class NRZI(Operator):
    """The constraint holds on the levels: the running sum of the symbols modulo q, from 0."""

    name = "nrzi"

    def rule(self, n: int, alphabet: str) -> Rule:
        q, inner = len(alphabet), Words(self.constraint, n, alphabet)

        def levels(words: Symbols) -> Symbols:
            return np.asarray(words.cumsum(axis=-1, dtype=np.uint32) % q, np.uint8)

        def explain(word: str) -> list[str]:
            symbols = np.array([*map(alphabet.index, word)], np.uint8)
            return [f"levels: {fault}" for fault in inner.faults(levels(symbols))]

        automaton = inner.automaton()
        return Rule(
            lambda words: inner.contains(levels(words)),
            automaton=automaton and _carrying_the_level(automaton, q),
            explain=explain,
            operands=[inner],
            proven=True,
        )


def _carrying_the_level(inner: Automaton, q: int) -> Automaton:
    def step(state: tuple[int, Any], symbol: int) -> tuple[int, Any] | None:
        level = (state[0] + symbol) % q
        after = inner.step(state[1], level)
        return None if after is None else (level, after)

    return Automaton((0, inner.start), step, lambda state: inner.accept(state[1]))


@hookimpl
def register_constraints(register: Register) -> None:
    register(NRZI)
