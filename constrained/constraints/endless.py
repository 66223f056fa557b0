"""A constraint on words of every length: its one automaton, and its capacity.

A rule is given for one n at a time. So the automaton is taken not to depend on n if it is the same
at an odd length, at a length with many divisors, and at a far greater one.
"""

import math
from collections.abc import Sequence

from ..automata.spectrum import radius
from ..automata.table import Table
from ..errors import InfeasibleError, ParameterError
from .constraint import Constraint, alphabet_of
from .guard import blamed
from .part import Part, bind, exact_table
from .spec import as_constraint

LENGTHS = 4999, 5040, 201_600


def capacity(constraint: Constraint | str, alphabet: str | None = None) -> float:
    """The bits a symbol that the valid words carry, as they grow long."""
    constraint = as_constraint(constraint)
    if not (growth := radius(endless_table(constraint, alphabet_of(constraint, alphabet)))):
        raise InfeasibleError(f"{constraint} has no capacity: it allows no long words")
    return round(math.log2(growth), 12) + 0.0


def endless_table(constraint: Constraint, alphabet: str) -> Table:
    """The least table of what the constraint asks of a wire. It serves for words of any length."""
    with blamed(str(constraint)):
        constraint = constraint.unjoined()
    tables: list[Table] = []
    refusal = None
    for n in LENGTHS:
        try:
            parts = bind(constraint, n, alphabet)
        except (ParameterError, InfeasibleError) as error:  # it may take only some lengths
            refusal = refusal or error
            continue
        tables.append(_table(parts))
        if not tables[0].same_as(tables[-1]):
            raise InfeasibleError(
                f"the automaton of {constraint} depends on n: "
                f"it differs between n={tables[0].n:,} and n={n:,}"
            )
    if refusal and len(tables) < 2:
        raise refusal
    return tables[-1]


def counting(parts: Sequence[Part]) -> Part | None:
    """The first part, or operand of one, that counts over the whole word."""
    for part in parts:
        if part.counts:
            return part
        if found := counting([each for each in part.inner if each.n == part.n]):
            return found
    return None


def _table(parts: list[Part]) -> Table:
    if part := counting(parts):
        raise InfeasibleError(
            f"{part.name} counts over the whole word, so its automaton depends on n, and it "
            "has no meaning on an endless wire.\nKeep it outside joined(), as in gc(0.45, 0.55) "
            "& joined(runs(3)), or bound it locally with window() or disparity()."
        )
    return exact_table(parts)
