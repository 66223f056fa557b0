"""Words that match a regular expression."""

import re
from collections.abc import Iterator

import attrs

from constrained import Constraint, ParameterError, Rule, hookimpl

from ._parameters import Register
from ._pattern import Positions, parsed


@attrs.frozen
class Regex(Constraint):
    """The whole word matches, as in re.fullmatch. It never backtracks, so it cannot look around."""

    name = "regex"
    stable = True
    pattern: str

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.pattern, str):
            raise ParameterError(f"a pattern is a string, not {self.pattern!r}")
        parsed(self.pattern)

    @property
    def default_alphabet(self) -> str | None:
        letters = set(re.sub(r"\\.|\{[\d,]*\}|\(\?(P<\w+>|\w+)|\W", "", self.pattern).upper())
        return "ACGT" if letters and letters <= set("ACGT") else None

    def rule(self, n: int, alphabet: str) -> Rule:
        automaton = Positions(self.pattern, alphabet).automaton()

        def explain(word: str) -> Iterator[str]:
            state = automaton.start
            for at, letter in enumerate(word, 1):
                if (state := automaton.step(state, alphabet.index(letter))) is None:
                    yield f"no match goes on with {letter} at {at}"
                    return
            yield f"no match ends at {n}"

        return Rule(automaton=automaton, explain=explain, operands=[])


@hookimpl
def register_constraints(register: Register) -> None:
    register(Regex)
