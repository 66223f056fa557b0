"""One constraint, bound to n and an alphabet. Every call into a plugin goes through here.

So whatever a plugin raises or answers wrongly comes out as an error that names it.
"""

import contextlib
import functools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .. import limits
from ..bits.arrays import Flags, Numbers, Symbols
from ..errors import Error, InfeasibleError, LimitError, ParameterError, PluginError
from ..models.automaton import Automaton, Table
from ..models.model import Coder, Model, coder_of
from .alphabet import spell
from .constraint import Constraint, parts_of
from .rule import Case, Count, Probe, Rule, Test, WordByWord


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
            self.stable = constraint.stable is True or not self.own_test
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
        if isinstance(test, Count):
            return Tally([test])
        if test:
            return lambda words, rows: self._ask(test, words[rows])
        if self.counts:
            return Tally(self.counts)
        return lambda words, rows: self.contains(words.take(rows, axis=0))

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
        if self.own_test:
            return self._ask(self.own_test, words)
        if isinstance(self._table, Table):
            return self._table.contains(words)
        return np.array([self._run(word)[1] for word in words], np.bool_)

    @property
    def built_in(self) -> bool:
        """Whether golden files pin its answers. Only the wording of errors depends on this."""
        return type(self.constraint).__module__.startswith("constrained_plugins.")

    @property
    def slow(self) -> bool:
        """Whether its test may take so long that no word should be tested to no purpose."""
        if self.own_test:
            return isinstance(self.own_test, WordByWord) or not self.stable
        return not (self.counts or isinstance(self._table, Table))

    def _run(self, word: Symbols) -> tuple[int | None, bool]:
        """Where the automaton dies, and whether it accepts. This needs no table."""
        automaton = self.rule.automaton
        assert automaton
        with self.blamed():
            state = automaton.start
            for position, symbol in enumerate(word.tolist()):
                state = automaton.step(state, symbol)
                if state is None:
                    return position, False
            return None, bool(automaton.accept(state))

    def compile(self, model: Model) -> Coder:
        with self.blamed():
            return coder_of(model, self.n, self.q)

    @property
    def table(self) -> Table:
        if isinstance(self._table, str):
            raise LimitError(self._table)
        return self._table

    @functools.cached_property
    def _table(self) -> Table | str:
        """The automaton's table, or why it is too large."""
        automata = map(self._counter, self.counts) if self.counts else [self.rule.automaton]
        try:
            with self.blamed():
                self._foresee_states()
                tables = (Table.of(each, self.n, self.q) for each in automata if each)
                return functools.reduce(operator.and_, tables)
        except LimitError as error:
            return str(error)

    def _foresee_states(self) -> None:
        """Spare the search its seconds where counts of single symbols are sure to be too many.

        Each way to be on the road to all their lower bounds is a state of its own.
        """
        singles = {count.symbols for count in self.counts if len(count.symbols) == 1}
        lows = [count.low for count in self.counts if 0 <= count.low <= count.high]
        if len(singles) == len(lows) == len(self.counts) > 1 and sum(lows) <= self.n:
            most = limits.TRANSITIONS // self.q
            if math.prod(low + 1 for low in lows) > most:
                raise LimitError(
                    f"the automaton has at least {most + 1:,} states, "
                    f"and the limit is {most:,} for {self.q} symbols"
                )

    def _counter(self, count: Count) -> Automaton:
        symbols, enough = set(count.symbols), count.low if count.high >= self.n else self.n

        def step(total: int, symbol: int) -> int | None:
            if symbol in symbols and total < enough:
                total += 1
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
            death, _ = self._run(word)
            if death is None:
                yield f"the word may not end as it does, at {self.n}"
            else:
                yield f"{text[death]} is not allowed at {death + 1}"


def faulty(plugin: str, cause: str) -> PluginError:
    return PluginError(f"the plugin {plugin} is faulty: {cause}")


def bind(constraint: Constraint, n: int, alphabet: str) -> list[Part]:
    return [Part(part, n, alphabet) for part in parts_of(constraint)]


def all_contain(parts: Sequence[Part], words: Symbols) -> Flags:
    valid = np.ones(len(words), np.bool_)
    for part in parts:
        valid &= part.contains(words)
    return valid


def confirm(parts: Sequence[Part], shaped: Symbols) -> None:
    """Raise if a part's own test rejects a word that its automaton gave."""
    for part in parts:
        if part.own_test and not (valid := part.contains(shaped)).all():
            word = spell(shaped[~valid], part.alphabet)[0]
            raise faulty(part.name, f"its automaton accepts the invalid word {word:.300}")


class Tally:
    """The probe for counts that must all hold. It shows them, since they can read packed words."""

    def __init__(self, counts: Sequence[Count]) -> None:
        self.counts = counts

    def __call__(self, words: Symbols, rows: Numbers) -> Flags:
        return functools.reduce(operator.and_, (c._rows(words, rows) for c in self.counts))


def every(probes: Sequence[Probe]) -> Probe:
    tallies = [probe for probe in probes if isinstance(probe, Tally)]
    if len(tallies) == len(probes):
        return Tally([count for tally in tallies for count in tally.counts])
    if len(probes) == 1:
        return probes[0]
    return lambda words, rows: functools.reduce(operator.and_, (p(words, rows) for p in probes))
