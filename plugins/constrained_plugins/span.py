"""A constraint on one stretch of a word."""

from typing import Any

import attrs

from constrained import Automaton, ParameterError, Rule, Words, hookimpl

from ._operator import Operator
from ._parameters import Register, whole

State = tuple[int, Any]  # the position, and the operand's state


@attrs.frozen
class Span(Operator):
    """The constraint holds on word[start:stop], as on a word of that length.

    The bounds are Python's: they count from 0, and negative ones from the end.
    """

    name = "span"
    start: int = attrs.field()  # type: ignore[misc]
    stop: int | None = None

    def __attrs_post_init__(self) -> None:
        for name, bound in ("start", self.start), ("stop", self.stop or 0):
            whole(name, bound, -(1 << 30))

    def rule(self, n: int, alphabet: str) -> Rule:
        start, stop, _ = slice(self.start, self.stop).indices(n)
        if start >= stop:
            raise ParameterError(f"the span holds no symbol of a word of {n}")
        inner = Words(self.constraint, stop - start, alphabet)
        automaton, where = inner.automaton(), f"span {start + 1} to {stop}"
        return Rule(
            lambda words: inner.contains(words[:, start:stop]),
            automaton=automaton and _between(automaton, start, stop if stop < n else None),
            explain=lambda word: [f"{where}: {fault}" for fault in inner.faults(word[start:stop])],
            operands=[inner],
            proven=True,
        )


def _between(inner: Automaton, start: int, stop: int | None) -> Automaton:
    """The position is kept only for as long as it matters."""

    def step(state: State, symbol: int) -> State | None:
        at, within = state
        if at < start or at == stop:
            return at + (at < start), within
        if (within := inner.step(within, symbol)) is None:
            return None
        if at + 1 == stop:
            return (at + 1, None) if inner.accept(within) else None
        return at + (stop is not None), within

    return Automaton(
        (0, inner.start), step, lambda state: state[0] == stop or inner.accept(state[1])
    )


@hookimpl
def register_constraints(register: Register) -> None:
    register(Span)
