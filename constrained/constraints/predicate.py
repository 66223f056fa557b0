"""Constraints that no spec can build: one from a function, and stand-ins for stored data."""

from collections.abc import Callable, Sequence

import attrs

from ..errors import ParameterError, PluginError
from . import values
from .constraint import Constraint, parts_of
from .rule import Count, Rule


@attrs.frozen
class Predicate(Constraint):
    """The words, in letters, for which `function` returns True.

    Say `stable` only if it gives the same answers on every machine for ever. That saves seven bits
    a word, but decoding then needs the same function.
    """

    name = "predicate"
    function: Callable[[str], bool]
    stable: bool = False

    def __attrs_post_init__(self) -> None:
        if not callable(self.function):
            raise ParameterError(f"a Predicate takes a function of a word, not {self.function!r}")
        if not isinstance(self.stable, bool):
            raise ParameterError(f"stable must be True or False, not {self.stable!r}")

    def allows(self, word: str) -> bool:
        return self.function(word)

    def __str__(self) -> str:
        function = getattr(self.function, "func", self.function)  # a partial has no name
        name = str(getattr(function, "__name__", type(function).__name__))
        return f"predicate({values.write(name)}, stable={values.write(self.stable)})"


@attrs.frozen
class Absent(Constraint):
    """A part of a stored spec that cannot be built here. Data opens if its test was unstable."""

    spec: str
    reason: str

    def allows(self, word: str) -> bool:
        raise PluginError(self.reason)

    def __str__(self) -> str:
        return self.spec


@attrs.frozen
class CountsAlone(Constraint):
    """A part as data may have been written with it: without an automaton beside its counts."""

    part: Constraint
    stable = property(lambda self: self.part.stable)

    def rule(self, n: int, alphabet: str) -> Rule:
        rule = self.part.rule(n, alphabet)
        counted = isinstance(rule.contains, Count | Sequence) and rule.contains
        return attrs.evolve(rule, automaton=None) if counted else rule

    def __str__(self) -> str:
        return str(self.part)


def missing(constraint: Constraint) -> list[str]:
    """Why each of the parts that are absent is so."""
    return [part.reason for part in parts_of(constraint) if isinstance(part, Absent)]
