"""An automaton as a table of numbered states."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..bits.arrays import Flags, States, Symbols
from ..errors import ParameterError
from ._table import classes, walk
from .automaton import Automaton
from .states import explore, explore_pairs


class Table(NamedTuple):
    """An automaton for words of length n, with numbered states: 0 is dead, and 1 the start."""

    successors: States
    accepts: Flags
    n: int

    @classmethod
    def of(cls, automaton: Automaton, n: int, q: int) -> "Table":
        opening = object()  # stands for the start, which may be None

        def real(state: Any) -> Any:
            return automaton.start if state is opening else state

        def successors(state: Any) -> list[Hashable]:
            return [automaton.step(real(state), symbol) for symbol in range(q)]

        start = opening if automaton.start is None else automaton.start
        states, table = explore(
            start, successors, n, q, limits.whole("weight", automaton.weight, 1)
        )
        answers = [automaton.accept(real(state)) for state in states]
        if None in answers:
            raise ParameterError("accept(state) returned None, not True or False")
        return cls(table, np.array([False, *map(bool, answers)]), n)

    def reduced(self) -> "Table":
        """Merge the states that no word tells apart, if a few rounds find them all.

        Such states give the same codewords. But how many are left decides whether a table fits
        its limit, and so which method a spec gets: these rounds are part of the format.
        """
        kinds = self.accepts.astype(np.int64)
        kinds[:2] = -2, -1  # the dead end and the start keep their numbers
        count = 0
        for _ in range(min(32, (1 << 21) // self.successors.size)):
            refined = kinds
            for column in self.successors.T:
                refined = np.unique(refined << 24 | kinds[column] + 2, return_inverse=True)[1]
            kinds, before, count = refined, count, refined.max() + 1
            if count == before:
                kept = np.unique(kinds, return_index=True)[1]
                successors = kinds[self.successors[kept]].astype(np.int32)
                return Table(successors, self.accepts[kept], self.n)
        return self

    def minimal(self) -> "Table":
        """Merge all such states, and number the rest by the first word that reaches each: the
        shortest, and of those the least. Equal languages then have equal tables."""
        limits.claim(passing=self.successors.size * 96)
        kinds = classes(self.successors, self.accepts.view(np.uint8))
        delegates = np.unique(kinds, return_index=True)[1][kinds]  # 0 and 1 stand for themselves
        anything = np.repeat(np.arange(2, dtype=np.int32)[:, None], self.successors.shape[1], 1)
        pairs, table = explore_pairs(
            delegates.astype(np.int32)[self.successors], anything, len(kinds)
        )
        return Table(table, self.accepts[pairs[:, 0]], self.n)

    def same_as(self, other: "Table") -> bool:
        return all(map(np.array_equal, self[:2], other[:2]))

    def automaton(self) -> Automaton:
        limits.claim(kept=self.successors.size * 72)
        rows, accepts = self.successors.tolist(), self.accepts.tolist()
        return Automaton(1, lambda state, symbol: rows[state][symbol] or None, accepts.__getitem__)

    def __and__(self, other: "Table") -> "Table":
        pairs, table = explore_pairs(self.successors, other.successors, self.n)
        mine, theirs = pairs.T
        return Table(table, self.accepts[mine] & other.accepts[theirs], self.n)

    def contains(self, words: Symbols) -> Flags:
        return self.accepts[walk(self.successors, words)]

    def specimens(self, count: int = 32) -> Symbols:
        """Words to try it on: short periods, noise, and random walks that shun the dead end."""
        q, random = self.successors.shape[1], np.random.default_rng(0)
        periodic = [np.resize(random.integers(q, size=1 + k % 4), self.n) for k in range(count)]
        words, states = np.empty((2 * count, self.n), np.uint8), np.ones(2 * count, np.int32)
        shuns = np.arange(2 * count)[:, None] < count
        for at in range(self.n):
            odds = random.random((2 * count, q)) + (shuns & (self.successors[states] > 0))
            words[:, at] = odds.argmax(axis=1)
            states = self.successors[states, words[:, at]]
        return np.vstack([words, *periodic]).astype(np.uint8)
