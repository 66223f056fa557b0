"""A constraint on words of every length: its one automaton, and its capacity.

A rule is given for one n at a time. So the automaton is taken not to depend on n if it is the same
at an odd length, at a length with many divisors, and at far greater ones.
"""

import math
from collections.abc import Callable, Sequence

from ..automata.spectrum import radius
from ..automata.table import Table
from ..errors import InfeasibleError, LimitError, ParameterError
from .constraint import Constraint, alphabet_of
from .guard import blamed
from .part import Part, bind, exact_table
from .spec import as_constraint

LENGTHS = 4999, 5040, 20_160, 201_600


def capacity(constraint: Constraint | str, alphabet: str | None = None) -> float:
    """The bits a symbol that the valid words carry, as they grow long."""
    constraint = as_constraint(constraint)

    def alike(first: Table, other: Table) -> bool:
        """As where only the last, short block of a word differs."""
        sizes = sorted(len(table.successors) for table in (first, other))
        return sizes[1] <= 3 * sizes[0] and math.isclose(
            radius(first), radius(other), rel_tol=1e-11
        )

    table = _settled(constraint, alphabet_of(constraint, alphabet), LENGTHS, alike)
    if not (growth := radius(table)):
        raise InfeasibleError(f"{constraint} has no capacity: it allows no long words")
    return round(math.log2(growth), 12) + 0.0


def endless_table(constraint: Constraint, alphabet: str, n: int = 1) -> Table:
    """The least table of what the constraint asks of a wire of any number of words of n symbols."""
    lengths = list(LENGTHS)
    if 1 < n <= LENGTHS[1]:
        lengths = [length // n * n for length in (LENGTHS[1], LENGTHS[1] + n, *LENGTHS[2:])]
    return _settled(constraint, alphabet, lengths, Table.same_as)


def _settled(
    constraint: Constraint,
    alphabet: str,
    lengths: Sequence[int],
    alike: Callable[[Table, Table], bool],
) -> Table:
    with blamed(str(constraint)):
        constraint = constraint.unjoined()
    tables: list[Table] = []
    refusal = None
    for n in lengths:
        try:
            parts = bind(constraint, n, alphabet)
        except (ParameterError, InfeasibleError) as error:  # it may take only some lengths
            refusal = refusal or error
            continue
        except LimitError:
            if len(tables) < 3:
                raise
            break  # it may hand its operands longer words than its own
        tables.append(table := _table(parts))
        if not (tables[0].same_as(table) or alike(tables[0], table)):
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
            "has no meaning on an endless wire.\nBound it locally, with window(), disparity() or "
            "blocks(). Or hold it on each word alone, as in gc(0.45, 0.55) & joined(runs(3))."
        )
    return exact_table(parts)
