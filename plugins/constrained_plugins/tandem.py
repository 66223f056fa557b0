"""No short unit over and over: microsatellites, in DNA."""

import itertools
import operator
from collections.abc import Iterator

import attrs

from constrained import Constraint, Rule, hookimpl

from ._parameters import Register, whole
from ._scans import without_tandems


@attrs.frozen
class Tandem(Constraint):
    """No `length` symbols in a row have a period of `unit` or less."""

    name = "tandem"
    stable = True
    unit: int
    length: int

    def __attrs_post_init__(self) -> None:
        whole("unit", self.unit, 1)
        whole("length", self.length, self.unit + 1)

    def rule(self, n: int, alphabet: str) -> Rule:
        unit, length = min(self.unit, n), min(self.length, n + 1)

        def explain(word: str) -> Iterator[str]:
            periods: dict[tuple[int, int], int] = {}  # of each stretch: its shortest
            for period in range(1, unit + 1):
                at = 0
                for same, places in itertools.groupby(map(operator.eq, word, word[period:])):
                    run = len(list(places))
                    if same and run + period >= length:
                        periods.setdefault((at, run + period), period)
                    at += run
            for (at, size), period in sorted(periods.items()):
                repeated = word[at : at + period]
                yield f"{repeated} repeats for {size} from {at + 1} (at most {length - 1})"

        return Rule(lambda words: without_tandems(words, unit, length), explain=explain)

    def patterns(self) -> list[tuple[Constraint, int]]:
        return [(self, self.length)]

    def loosen(self, n: int, notches: int) -> "Tandem":
        return Tandem(self.unit, self.length + notches)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Tandem)
