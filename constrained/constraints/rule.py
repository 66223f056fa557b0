"""What a constraint gives the engine for one word length and alphabet."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from ..automata.automaton import Automaton
from ..bits._symbols import tally
from ..bits.arrays import Flags, Numbers, Symbols
from ..errors import ParameterError, PluginError
from ..limits import whole
from ..models.model import Model
from .alphabet import as_symbols, spell

if TYPE_CHECKING:
    from .wordset import WordSet

Test = Callable[[Symbols], Flags]


def _symbol_set(symbols: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted({whole("a symbol", symbol, 0, 255) for symbol in symbols}))


def _bound(value: int) -> int:
    if not isinstance(value, int | np.integer):
        raise ParameterError(f"the bounds of a Count are whole numbers, not {value!r}")
    return max(-1, min(int(value), 1 << 40))


@attrs.frozen
class Count:
    """A test: `symbols` occur, all together, from `low` to `high` times in a word.

    Prefer it to a function that does the same. The engine runs it on packed words, and derives
    exact models and an automaton from it.
    """

    symbols: Collection[int] = attrs.field(converter=_symbol_set)
    low: int = attrs.field(converter=_bound)
    high: int = attrs.field(converter=_bound)
    _spans: bytes = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        firsts = [s for s in self.symbols if s - 1 not in self.symbols]
        lasts = [s for s in self.symbols if s + 1 not in self.symbols]
        object.__setattr__(self, "_spans", np.array([firsts, lasts], np.uint8).T.tobytes())

    def __call__(self, words: Symbols) -> Flags:
        """Which rows of a batch pass."""
        words = as_symbols(words, 256)
        return counted(self, words, np.arange(len(words), dtype=np.int64))


def counted(count: Count, words: Symbols, rows: Numbers) -> Flags:
    """Which of some rows pass."""
    return tally(words, rows, count._spans, count.low, count.high)


@attrs.frozen
class WordByWord:
    """A test of a batch, from a test of one word in letters."""

    allows: Callable[[str], bool]
    alphabet: str

    def __call__(self, words: Symbols) -> Flags:
        return np.fromiter(map(self._answer, spell(words, self.alphabet)), np.bool_, len(words))

    def _answer(self, word: str) -> bool:
        try:
            answer = self.allows(word)
        except StopIteration as error:  # it would pass for the end of the batch
            raise RuntimeError("the test raised StopIteration") from error
        if not isinstance(answer, bool | np.bool_):
            raise PluginError(f"a test must give True or False, not {answer!r:.200}")
        return answer


@attrs.frozen
class Case:
    """One way to be invalid.

    `test` picks the case's words among the invalid ones; by default it takes them all. They must
    compress under `model`. `markers` are the suffixes that mark its outputs, and each ends in a
    symbol other than 0. Without markers, or where they own too little, the engine deals some out.
    """

    model: Model
    markers: Sequence[Sequence[int]] = ()
    test: Test | None = None


@attrs.frozen
class Rule:
    """A constraint on words of one length over one alphabet.

    `contains` is the membership test: a function of a batch, a `Count`, or a list of counts that
    must all hold. An exact `automaton` can stand in for it, and beside counts it must hold too.
    `cases` cover the invalid words, and the first that matches is used; counts and automata need
    none. A function with neither cases nor an automaton is screened.

    `explain` says what is wrong with an invalid word, given in letters. It returns one line, or
    yields a line for each place, from the first on.

    A combinator lists the `Words` that it was made from as its `operands`. It is then stable only
    if they all are, and its automaton is minimised. If that is `proven` to agree with its test, it
    is run in place of the test. Otherwise the test confirms every word.
    """

    contains: Test | Sequence[Count] | None = None
    cases: Sequence[Case] = ()
    automaton: Automaton | None = None
    explain: Callable[[str], str | Iterable[str]] | None = None
    operands: "Sequence[WordSet] | None" = None
    proven: bool = False
