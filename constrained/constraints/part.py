"""One constraint, bound to n and an alphabet. Every call into a plugin goes through here.

So whatever a plugin raises or answers wrongly comes out as an error that names it.
"""

import contextlib
import functools
import operator
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..bits.arrays import Flags, Symbols
from ..errors import Error, InfeasibleError, LimitError, ParameterError, PluginError
from ..models.automaton import Automaton, Table
from ..models.model import Coder, Model, coder_of
from .alphabet import spell
from .constraint import Constraint, parts_of
from .rule import Case, Count, Probe, Rule, Test


class Part:
    def __init__(self, constraint: Constraint, n: int, alphabet: str) -> None:
        self.constraint, self.name = constraint, str(constraint)
        self.n, self.q, self.alphabet = n, len(alphabet), alphabet
        self.products: dict[tuple[Part, ...], Table | str] = {}  # with later parts, or why not
        with self.blamed(passing=(ParameterError, InfeasibleError, LimitError)):
            self.rule = rule = constraint.rule(n, alphabet)
        with self.blamed():
            if not isinstance(rule, Rule):
                raise PluginError(f"rule() returned {rule!r}, not a Rule")
            given = rule.contains
            self.counts: list[Count] = []
            self.own_test: Test | None = None
            if isinstance(given, Count | Sequence):
                self.counts = [given] if isinstance(given, Count) else list(given)
            else:
                self.own_test = given
            self.cases = list(rule.cases)
            self.has_automaton = bool(self.counts or rule.automaton)
            self.exact = bool(self.counts or (rule.automaton and rule.automaton.exact))
            self._check()

    def _check(self) -> None:
        if not (self.own_test or self.exact):
            raise PluginError("its rule needs `contains`, or an exact automaton")
        for count in self.counts:
            if not isinstance(count, Count) or not set() < set(count.symbols) < set(range(self.q)):
                raise PluginError(f"{count!r} is no Count of some of the {self.q} symbols")
        for case in self.cases:
            if not (isinstance(case, Case) and isinstance(case.model, Model)):
                raise PluginError(f"{case!r} is no Case with a Model")
            if any(isinstance(marker, str | int) for marker in case.markers):
                raise PluginError(f"markers are tuples of symbols, as in [(0, 1)]: {case.markers}")

    @contextlib.contextmanager
    def blamed(self, passing: tuple[type[Error], ...] = (LimitError,)) -> Iterator[None]:
        try:
            yield
        except passing as error:
            raise type(error)(f"{self.name}: {error}") from error
        except MemoryError:
            raise
        except Exception as error:
            import traceback

            place = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
            cause = str(error) if isinstance(error, Error) else cause
            raise faulty(self.name, cause) from error

    def probe(self, test: Test | None = None) -> Probe:
        """One of the plugin's tests, by default the membership test, for the driver."""
        if counts := [test] if isinstance(test, Count) else [] if test else self.counts:
            return every([count._rows for count in counts])
        return lambda words, rows: (
            self._ask(test, words[rows]) if test else self.contains(words[rows])
        )

    def _ask(self, test: Test, words: Symbols) -> Flags:
        """Run one of the plugin's tests on a batch, which it cannot change."""
        if not len(words):
            return np.zeros(0, np.bool_)
        words = words.view()
        words.flags.writeable = False
        with self.blamed():
            answer = np.array(test(words))
            if answer.dtype != np.bool_ or answer.shape != (len(words),):
                raise PluginError(
                    f"a test must give one bool a word, but for {len(words)} words it gave "
                    f"{answer.dtype} of shape {answer.shape}"
                )
        return answer

    def contains(self, words: Symbols) -> Flags:
        if self.counts:
            return functools.reduce(operator.and_, (count(words) for count in self.counts))
        return self._ask(self.own_test, words) if self.own_test else self.table.contains(words)

    def compile(self, model: Model) -> Coder:
        with self.blamed():
            return coder_of(model, self.n, self.q)

    @functools.cached_property
    def table(self) -> Table:
        automata = map(self._counter, self.counts) if self.counts else [self.rule.automaton]
        with self.blamed():
            tables = (Table.of(automaton, self.n, self.q) for automaton in automata if automaton)
            return functools.reduce(operator.and_, tables)

    def _counter(self, count: Count) -> Automaton:
        symbols, enough = set(count.symbols), count.low if count.high >= self.n else self.n

        def step(total: int, symbol: int) -> int | None:
            total += symbol in symbols and total < enough
            return total if total <= count.high else None

        return Automaton(0, step, lambda total: total >= count.low)

    def explain(self, word: Symbols) -> str:
        """The first thing that is wrong with an invalid word. Positions count from 1."""
        return next(self._faults(word))

    def faults(self, word: Symbols) -> list[str]:
        """Every place where an invalid word breaks this part. There is always at least one."""
        return list(self._faults(word))

    def _faults(self, word: Symbols) -> Iterator[str]:
        text = spell(word[None], self.alphabet)[0]
        told = False
        for fault in self._told(text) if self.rule.explain else self._derived(word, text):
            told = True
            yield fault
        if not told:
            yield "the word is not allowed"

    def _told(self, text: str) -> Iterator[str]:
        assert self.rule.explain
        with self.blamed():
            answer = self.rule.explain(text)
            several = isinstance(answer, Iterable) and not isinstance(answer, str)
            yield from map(str, answer if several else [answer])

    def _derived(self, word: Symbols, text: str) -> Iterator[str]:
        for count in self.counts:
            if not count(word[None])[0]:
                letters = [self.alphabet[s] for s in count.symbols]
                yield (
                    f"the count of {'/'.join(letters)} is {sum(map(text.count, letters))} in "
                    f"{self.n} (allowed: {max(count.low, 0)} to {min(count.high, self.n)})"
                )
        if self.exact and not self.counts:
            death = self._death(word)
            if death is None:
                yield f"the word may not end as it does, at {self.n}"
            else:
                yield f"{text[death]} is not allowed at {death + 1}"

    def _death(self, word: Symbols) -> int | None:
        return self.table.death(word)


def faulty(plugin: str, cause: str) -> PluginError:
    return PluginError(f"the plugin {plugin} is faulty: {cause}")


def bind(constraint: Constraint, n: int, alphabet: str) -> list[Part]:
    return [Part(part, n, alphabet) for part in parts_of(constraint)]


def all_contain(parts: Sequence[Part], words: Symbols) -> Flags:
    valid = np.ones(len(words), np.bool_)
    for part in parts:
        valid &= part.contains(words)
    return valid


def every(probes: Sequence[Probe]) -> Probe:
    if len(probes) == 1:
        return probes[0]
    return lambda words, rows: functools.reduce(operator.and_, (p(words, rows) for p in probes))
