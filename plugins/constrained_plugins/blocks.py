"""A constraint on each block of a word: the rows of an array."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from constrained import Automaton, Rule, Words, hookimpl

from ._operator import Flags, Operator, Symbols
from ._parameters import Register, whole

AGREEMENT = 64  # the longest last block that is compared with a full one

# The place in a block, and the state if it is full, and if it is short.
State = tuple[int, Any, Any]


@attrs.frozen
class Blocks(Operator):
    """The constraint holds on each block of `size` symbols. The last may be shorter."""

    name = "blocks"
    size: int

    def __attrs_post_init__(self) -> None:
        whole("size", self.size, 1)

    def rule(self, n: int, alphabet: str) -> Rule:
        size = min(self.size, n)
        rest = n % size
        sets = [Words(self.constraint, length, alphabet) for length in (size, rest) if length]

        def contains(words: Symbols) -> Flags:
            full = sets[0].contains(words[:, : n - rest].reshape(-1, size))
            valid = np.asarray(full.reshape(len(words), -1).all(axis=1))
            return valid & sets[1].contains(words[:, -rest:]) if rest else valid

        def explain(word: str) -> Iterator[str]:
            for number, start in enumerate(range(0, n, size), 1):
                for fault in sets[start + size > n].faults(word[start : start + size]):
                    yield f"block {number}: {fault}"

        automata = [automaton for each in sets if (automaton := each.automaton())]
        if len(automata) < len(sets):
            return Rule(contains, explain=explain, operands=sets)
        full, short = automata[0], automata[-1]
        if rest <= AGREEMENT and _agree(full, short, rest, len(alphabet)):
            short = full  # so the result does not depend on n
        return Rule(contains, (), _in_turn(full, short, size, rest), explain, sets, proven=True)


def _agree(full: Automaton, short: Automaton, length: int, q: int) -> bool:
    """Whether they accept the same words of that length."""
    pairs = {(full.start, short.start)}
    for _ in range(length):
        pairs = {
            (a and full.step(a, symbol), b and short.step(b, symbol))
            for a, b in pairs
            for symbol in range(q)
        }
    return all(bool(a and full.accept(a)) == bool(b and short.accept(b)) for a, b in pairs)


def _in_turn(full: Automaton, short: Automaton, size: int, rest: int) -> Automaton:
    """It cannot tell which block is the last, so it reads each in both ways."""
    opening = 0, full.start, short.start

    def step(state: State, symbol: int) -> State | None:
        at, whole, cut = state
        whole = whole and full.step(whole, symbol)
        cut = cut and short.step(cut, symbol) if at < rest or short is full else None
        if at + 1 == size:
            return opening if whole and full.accept(whole) else None
        return (at + 1, whole, cut) if whole or cut else None

    def accept(state: State) -> bool:
        return not state[0] or bool(state[2] and short.accept(state[2]))

    return Automaton(opening, step, accept)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Blocks)
