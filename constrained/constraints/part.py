"""What one constraint means at one n, over one alphabet: its test, and what breaks it."""

import contextlib
import contextvars
import functools
import operator
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from .. import limits
from ..automata.automaton import complement
from ..automata.table import Table
from ..bits.arrays import Flags, Symbols
from ..errors import Error, InfeasibleError, LimitError, ParameterError, PluginError
from ..models.automaton import uniform
from ..models.model import Model
from .alphabet import spell
from .compiled import Compiled
from .constraint import AnyOf, Constraint, Not, operands_of, parts_of
from .guard import blamed, faulty
from .rule import Case, Count, Rule, Test, WordByWord

SPOT_CHECKED = 1 << 12  # the longest words
_effort = contextvars.ContextVar[int | None]("effort", default=None)


class Part:
    """A rule with counts and an automaton has two `halves`, which `bind` gives in its place."""

    def __init__(
        self, constraint: Constraint, n: int, alphabet: str, rule: Rule | None = None
    ) -> None:
        self.constraint, self.name = constraint, str(constraint)
        self.n, self.q, self.alphabet = n, len(alphabet), alphabet
        self.is_half, self.halves = rule is not None, list[Part]()
        with blamed(self.name, passing=(ParameterError, InfeasibleError, LimitError)):
            self.rule = rule = rule or constraint.rule(n, alphabet)
        with self.blamed():
            if not isinstance(rule, Rule):
                raise PluginError(f"rule() returned {rule!r}, not a Rule")
            given = rule.contains
            self.counts: list[Count] = []
            self.test: Test | None = None
            if isinstance(given, Count | Sequence):
                self.counts = [given] if isinstance(given, Count) else list(given)
            else:
                self.test = given
            self.cases = list(rule.cases)
            self.has_automaton = bool(self.counts or rule.automaton)
            self.exact = bool(self.counts or (rule.automaton and rule.automaton.exact))
            self.is_operator = rule.operands is not None
            if not all(hasattr(each, "faults") for each in rule.operands or ()):
                raise PluginError("`operands` must list Words, as in Words(operand, n, alphabet)")
            self.inner: list[Part] = [part for each in rule.operands or () for part in each.parts]
            self._proven = rule.proven and self.exact and self.is_operator
            self.stable: bool = constraint.stable is True or not self.test
            self.stable &= all(part.stable for part in self.inner) and self._others_are_stable()
            self._check()
        self.compiled = Compiled(
            self.name, self.counts, rule.automaton, n, self.q, self.is_operator
        )
        if self.counts and rule.automaton and rule.automaton.exact and self._asks_more():
            halves = (
                attrs.evolve(rule, automaton=None, explain=None),
                attrs.evolve(rule, contains=None, cases=()),
            )
            self.halves = [Part(constraint, n, alphabet, half) for half in halves]
        self._proven = self._proven and not any(part.own_test for part in self.inner)
        if self.is_operator and self.exact and n <= SPOT_CHECKED and self.own_test:
            self._spot_check()

    def _others_are_stable(self) -> bool:
        """Of the constraints that an operator takes, but does not list among its operands."""
        listed = [part.constraint for part in self.inner]
        taken = operands_of(self.constraint) if self.is_operator else []
        try:
            return all(
                part.stable
                for operand in taken
                for each in parts_of(operand)
                if each not in listed and not all(x in listed for x in parts_of(each.unjoined()))
                for part in bind(each, self.n, self.alphabet)
            )
        except Error:
            return False

    def _spot_check(self) -> None:
        """A count goes by the automaton alone, so first compare it with the test on a few words."""
        if self.compiled.fits:
            words = self.compiled.table().specimens()
            if (wrong := self.compiled.table().contains(words) != self.contains(words)).any():
                word = spell(words[wrong], self.alphabet)[0]
                raise faulty(self.name, f"its automaton and its test disagree on {word:.300}")

    def _asks_more(self) -> bool:
        """Whether the automaton may reject a word that the counts allow."""
        assert self.rule.automaton
        with contextlib.suppress(LimitError), self.blamed():
            if not self.is_operator:
                rejected = Table.of(complement(self.rule.automaton), self.n, self.q).minimal()
                return bool(uniform((self.compiled.table() & rejected).minimal(), True).room)
        return True

    @property
    def own_test(self) -> Test | None:
        """The test that must confirm its model's words. A proven table stands in for it."""
        return None if self._proven and self.test and self.compiled.fits else self.test

    def blamed(self) -> contextlib.AbstractContextManager[None]:
        return blamed(self.name)

    def _check(self) -> None:
        if not (self.test or self.exact):
            raise PluginError("its rule needs `contains`, or an exact automaton")
        for count in self.counts:
            if not isinstance(count, Count) or not set() < set(count.symbols) < set(range(self.q)):
                raise PluginError(f"{count!r} is no Count of some of the {self.q} symbols")
        for case in self.cases:
            if not (isinstance(case, Case) and isinstance(case.model, Model)):
                raise PluginError(f"{case!r} is no Case with a Model")
            if any(isinstance(marker, str | int) for marker in case.markers):
                raise PluginError(f"markers are tuples of symbols, as in [(0, 1)]: {case.markers}")

    def ask(self, test: Test, words: Symbols) -> Flags:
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
        if self.halves:
            return all_contain(self.halves, words)
        if self.counts:
            return functools.reduce(operator.and_, (count(words) for count in self.counts))
        if self.test and not (self._proven and self.compiled.ready):
            return self.ask(self.test, words)
        if self.compiled.fits:
            return self.compiled.table().contains(words)
        return np.array([self._run(word)[1] for word in words], np.bool_)

    @property
    def built_in(self) -> bool:
        """Whether golden files pin its answers. Only the wording of errors depends on this."""
        ours = type(self.constraint).__module__.startswith("constrained_plugins.")
        ours |= isinstance(self.constraint, AnyOf | Not)
        return ours and all(part.built_in for part in self.inner)

    @property
    def slow(self) -> bool:
        """Whether its test may take so long that no word should be tested to no purpose."""
        if self.own_test:
            by_word = isinstance(self.own_test, WordByWord)
            return by_word or not self.stable or any(part.slow for part in self.inner)
        return not (self.counts or self.compiled.fits)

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

    def faults(self, word: Symbols) -> list[str]:
        """Every place where an invalid word breaks this part. There is always at least one."""
        return list(self._faults(word))

    def explain(self, word: Symbols) -> str:
        """The first of them. Positions count from 1."""
        return next(self._faults(word))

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
            death, accepted = self._run(word)
            if death is None and not accepted:
                yield f"the word may not end as it does, at {self.n}"
            elif death is not None:
                yield f"{text[death]} is not allowed at {death + 1}"


def bind(constraint: Constraint, n: int, alphabet: str) -> list[Part]:
    """The parts that must all hold. All the operands inside them share one allowance of effort."""
    with contextlib.ExitStack() as stack:
        if _effort.get() is None:
            stack.callback(_effort.reset, _effort.set(0))
        parts = [Part(part, n, alphabet) for part in parts_of(constraint)]
    return [half for part in parts for half in part.halves or [part]]


def spend(effort: int) -> None:
    if (spent := _effort.get()) is not None:
        if spent + effort > limits.EFFORT:
            raise LimitError("its operands are too many or too large to build. Use fewer.")
        _effort.set(spent + effort)


def exact_table(parts: Sequence[Part]) -> Table:
    """The least table of just the valid words. Raises LimitError if it is too large."""
    for part in parts:
        if not part.exact:
            why = "an automaton of only a safe subset" if part.has_automaton else "no automaton"
            why += " (a window takes exact=true)" * part.has_automaton
            why += ", or none that fits the limits" * (part.is_operator and not part.has_automaton)
            raise InfeasibleError(f"an exact automaton is needed, and {part.name} has {why}")
    tables = (p.compiled.table() if p.is_operator else p.compiled.table().minimal() for p in parts)
    return functools.reduce(lambda left, right: (left & right).minimal(), tables)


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
