"""A line code from any automaton."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from constrained import Constraint, Rule, Words, hookimpl

from ._operator import Flags, Operator, Symbols, tabulated
from ._parameters import Register
from ._seam import Seam


@attrs.frozen
class Joined(Operator):
    """Any such words, end to end, satisfy the constraint. Each is still decoded alone."""

    name = "joined"

    def rule(self, n: int, alphabet: str) -> Rule:
        inner = Words(self.unjoined(), n, alphabet)
        seam = Seam(*tabulated(inner.endless(), len(alphabet)), n)

        def explain(word: str) -> Iterator[str]:
            if faults := inner.faults(word):
                yield from faults
                return
            before, death = seam.fault([*map(alphabet.index, word)])
            after = f"after {''.join(alphabet[s] for s in before)}, " if before else ""
            if death is None:
                yield f"{after}not every word could follow its end, at {n}"
            else:
                yield f"{after}{word[death]} is not allowed at {death + 1}"

        def contains(words: Symbols) -> Flags:
            return np.asarray(seam.contains(words) & inner.contains(words))

        return Rule(contains, (), seam.automaton(), explain, [inner], proven=True)

    def unjoined(self) -> Constraint:
        return self.constraint.unjoined()

    def patterns(self) -> Sequence[tuple[Constraint, int | None]]:
        return self.constraint.patterns()


@hookimpl
def register_constraints(register: Register) -> None:
    register(Joined)
