"""A constraint on each of some interleaved lanes: the columns of an array."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from constrained import Automaton, Rule, Words, hookimpl

from ._operator import Flags, Operator, Symbols
from ._parameters import Register, whole

State = tuple[int, tuple[Any, ...]]  # the lane that is next, and each lane's state from that one on


@attrs.frozen
class Lanes(Operator):
    """The constraint holds on each of word[0::k], word[1::k], and so on."""

    name = "lanes"
    k: int

    def __attrs_post_init__(self) -> None:
        whole("k", self.k, 1)

    def rule(self, n: int, alphabet: str) -> Rule:
        k = min(self.k, n)
        length, longer = divmod(n, k)  # the first few lanes have a symbol more
        sets = [Words(self.constraint, length + x, alphabet) for x in range(1 + bool(longer))]

        def contains(words: Symbols) -> Flags:
            valid = np.ones(len(words), np.bool_)
            for each, lanes in zip(sets, (range(longer, k), range(longer)), strict=False):
                places = np.add.outer(lanes, k * np.arange(each.n))
                passed = each.contains(words[:, places].reshape(-1, each.n))
                valid &= passed.reshape(len(words), -1).all(axis=1)
            return valid

        def explain(word: str) -> Iterator[str]:
            for lane in range(k):
                for fault in sets[lane < longer].faults(word[lane::k]):
                    yield f"lane {lane + 1}: {fault}"

        automata = [automaton for each in sets if (automaton := each.automaton())]
        if len(automata) < len(sets):
            return Rule(contains, explain=explain, operands=sets)
        lanes = [automata[lane < longer] for lane in range(k)]
        automaton = _side_by_side(lanes, k if longer else 1)
        return Rule(contains, (), automaton, explain, sets, proven=True)


def _side_by_side(lanes: list[Automaton], turns: int) -> Automaton:
    """Lanes that are all alike need not know whose turn it is."""

    def step(state: State, symbol: int) -> State | None:
        turn, states = state
        after = lanes[turn].step(states[0], symbol)
        return None if after is None else ((turn + 1) % turns, (*states[1:], after))

    def accept(state: State) -> bool:
        turn, states = state
        return all(lanes[lane % turns].accept(s) for lane, s in enumerate(states, turn))

    return Automaton((0, tuple(lane.start for lane in lanes)), step, accept, weight=2 * len(lanes))


@hookimpl
def register_constraints(register: Register) -> None:
    register(Lanes)
