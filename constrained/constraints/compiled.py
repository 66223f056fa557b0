"""The table of a part's counts and automaton. It is built when it is first needed."""

import functools
import math
import operator
from collections.abc import Sequence

from .. import limits
from ..automata.automaton import Automaton
from ..automata.states import too_many
from ..automata.table import Table
from ..errors import LimitError
from .guard import blamed
from .rule import Count


class Compiled:
    """Only an operator's table is `minimal`: another's size is fixed by the format."""

    def __init__(
        self,
        name: str,
        counts: Sequence[Count],
        automaton: Automaton | None,
        n: int,
        q: int,
        minimal: bool,
    ) -> None:
        self._name, self._counts, self._automaton = name, counts, automaton
        self._n, self._q, self._minimal = n, q, minimal
        self._products: dict[tuple[Compiled, ...], Table | str] = {}

    @property
    def ready(self) -> bool:
        return isinstance(self._products.get(()), Table)

    @property
    def fits(self) -> bool:
        return isinstance(self._product(()), Table)

    def table(self, others: Sequence["Compiled"] = ()) -> Table:
        """Of the words that this and the others accept. Raises LimitError if it is too large."""
        if isinstance(found := self._product(tuple(others)), str):
            raise LimitError(found)
        return found

    def _product(self, others: tuple["Compiled", ...]) -> Table | str:
        """The table, or why there is none. Either may take seconds to find."""
        if others not in self._products:
            tables = (each.table() for each in (self, *others))
            try:
                found = functools.reduce(operator.and_, tables) if others else self._alone()
                self._products[others] = found
            except LimitError as error:
                self._products[others] = str(error)
        return self._products[others]

    def _alone(self) -> Table:
        automata = map(self._counter, self._counts) if self._counts else [self._automaton]
        with blamed(self._name):
            self._foresee_states()
            merged = Table.minimal if self._minimal else Table.reduced
            tables = (merged(Table.of(each, self._n, self._q)) for each in automata if each)
            return functools.reduce(operator.and_, tables)

    def _foresee_states(self) -> None:
        """Spare the search its seconds where counts of single symbols are sure to be too many.

        Each way to be on the road to all their lower bounds is a state of its own.
        """
        singles = {count.symbols for count in self._counts if len(count.symbols) == 1}
        lows = [count.low for count in self._counts if 0 <= count.low <= count.high]
        if len(singles) == len(lows) == len(self._counts) > 1 and sum(lows) <= self._n:
            most = limits.TRANSITIONS // self._q
            if math.prod(low + 1 for low in lows) > most:
                raise too_many(most + 1, most, self._q)

    def _counter(self, count: Count) -> Automaton:
        symbols, enough = set(count.symbols), count.low if count.high >= self._n else self._n

        def step(total: int, symbol: int) -> int | None:
            if symbol in symbols and total < enough:
                total += 1
            return total if total <= count.high else None

        return Automaton(0, step, lambda total: total >= count.low)
