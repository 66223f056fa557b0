"""An automaton as a plugin writes it, and its union and complement."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import attrs


@attrs.frozen
class Automaton:
    """Reads a word from `start`, a symbol at a time. States are any hashable values.

    `step(state, symbol)` returns the next state, or None to reject the word there. `accept(state)`
    says whether a word may end in that state. With `exact=False` the automaton may reject some
    valid words too, but it must still accept no invalid one.

    If a state holds more than a few numbers, `weight` says about how many. Fewer such states are
    then explored, which bounds the time and the memory.
    """

    start: Hashable
    step: Callable[[Any, int], Hashable]
    accept: Callable[[Any], bool] = lambda state: True
    exact: bool = True
    weight: int = 1


def union(automata: Sequence[Automaton]) -> Automaton:
    """Of exact automata, none of which starts at None."""

    def step(states: tuple[Any, ...], symbol: int) -> tuple[Any, ...] | None:
        pairs = zip(automata, states, strict=True)
        after = tuple(None if state is None else each.step(state, symbol) for each, state in pairs)
        return after if after.count(None) < len(after) else None

    def accept(states: tuple[Any, ...]) -> bool:
        pairs = zip(automata, states, strict=True)
        return any(state is not None and each.accept(state) for each, state in pairs)

    return Automaton(tuple(each.start for each in automata), step, accept, weight=4 * len(automata))


def complement(automaton: Automaton) -> Automaton:
    """Of an exact automaton. Its states go in tuples, and the empty one is its dead end."""

    def step(state: tuple[Any, ...], symbol: int) -> tuple[Any, ...]:
        after = automaton.step(state[0], symbol) if state else None
        return () if after is None else (after,)

    return Automaton((automaton.start,), step, lambda s: not (s and automaton.accept(s[0])))
