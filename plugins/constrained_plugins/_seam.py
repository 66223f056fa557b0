"""The states in which joined words may meet. See "Joined" in docs/codewords.md.

A state is *above* another if it allows all that the other does. So a word survives from a set of
states if it does from the lowest of them, and those are all that the automaton here follows.

The choice decides the codewords, so it is made in whole numbers, and the limits are part of it.
"""

import functools
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from constrained import Automaton, LimitError

HORIZON = 256  # bits; longer words are counted at about this length
COMPARISONS = 1 << 30  # of pairs of transitions, to find which states are above which
SEARCH = 1 << 26  # transitions of all the sets that are tried, times the length of their words
AGAIN = 1 << 22  # the same, up to which the search begins again from another first state
TRIALS = 8  # sets that are tried in a round, or more until one allows a word
STATES = 1 << 12  # of the automaton, and lengths that are searched for a period

Lowest = tuple[int, ...]


class Choice(NamedTuple):
    states: list[int]
    words: int


class Seam:
    """Of a least automaton, whose state 0 is dead and 1 the start."""

    def __init__(self, rows: list[list[int]], accepts: list[bool], n: int) -> None:
        if len(rows) > STATES:
            raise LimitError(f"its automaton has {len(rows):,} states, and the limit is {STATES:,}")
        table, ending = _endless(np.array(rows), np.array(accepts))
        above = _above(table, ending)
        delegates = (above & above.T).argmax(axis=1)  # dropping states may have made some alike
        table, distinct = delegates[table], delegates == np.arange(len(table))
        self._rows, self._length, self._work = table.tolist(), _horizon(table, n), 0
        bits = self._length * (table.shape[1] - 1).bit_length()
        self._cost = table.shape[1] * max(self._length, HORIZON) * (1 + bits // 1024)  # of a state
        if 4 * len(table) * self._cost > SEARCH:
            raise _too_long()
        self._above, self._below = _masks(above), _masks(above.T & ~above)
        self._moves = functools.cache(self._all_moves)
        self._chosen = self._choose(table, ending & distinct, above)
        self._table = self._tabulated(self._chosen, SEARCH)
        self._moves.cache_clear()

    def automaton(self) -> Automaton:
        rows, accepts = self._table
        return Automaton(1, lambda state, symbol: rows[state][symbol] or None, accepts.__getitem__)

    def contains(self, words: Any) -> Any:
        rows, accepts = map(np.array, self._table)
        states = np.ones(len(words), np.int64)
        for column in words.T:
            states = rows[states, column]
        return accepts[states]

    def fault(self, word: list[int]) -> tuple[list[int], int | None]:
        """Symbols after which an invalid word fails, and where, or None if only at its end."""
        paths: dict[int, list[int]] = {1: []}
        for state in (found := [1]):
            for symbol, after in enumerate(self._rows[state]):
                if after and after not in paths:
                    paths[after] = [*paths[state], symbol]
                    found.append(after)
        failures, ends = [], self._ends(self._chosen)
        for first in self._lowest([1, *self._chosen]):
            state, at = first, 0
            while at < len(word) and (state := self._rows[state][word[at]]):
                at += 1
            if not ends >> state & 1:
                failures.append((at, paths.get(first, [])))
        at, before = min(failures)
        return before, at if at < len(word) else None

    def _ends(self, chosen: Iterable[int]) -> int:
        return functools.reduce(int.__or__, (self._above[p] for p in chosen), 0)

    def _lowest(self, states: Iterable[int]) -> Lowest:
        distinct = sorted(set(states))
        mask = sum(1 << state for state in distinct)
        return tuple(state for state in distinct if not self._below[state] & mask)

    def _move(self, states: Lowest, symbol: int) -> Lowest:
        after = [self._rows[state][symbol] for state in states]
        return self._lowest(after) if all(after) else ()

    def _all_moves(self, states: Lowest) -> list[Lowest]:
        return [self._move(states, symbol) for symbol in range(len(self._rows[0]))]

    def _choose(self, table: Any, ending: Any, above: Any) -> list[int]:
        """Add the state that gives the most words, for as long as that is more than before.

        A state's promise is the words that leave it, times those that would end in the seam.
        """
        leaving, arriving = _onward(table, ending, self._length), np.zeros(len(table), object)
        arriving[1] = 1
        for _ in range(self._length):
            before, arriving = arriving, np.zeros_like(arriving)
            np.add.at(arriving, table, before[:, None])

        def widened(choice: Choice) -> list[Choice]:
            seam, found = above[choice.states].any(axis=0), list[Choice]()
            inside, outside = arriving[seam].sum(), np.flatnonzero(ending & ~seam).tolist()
            promise = {p: leaving[p] * (inside + arriving[above[p] & ~seam].sum()) for p in outside}
            for p in sorted(outside, key=lambda p: -promise[p]):
                if len(found) >= TRIALS and _best([choice, *found]).words:
                    break
                found.append(Choice(states := [*choice.states, p], self._count(states)))
            return found

        def climbed(choice: Choice) -> Choice:
            while (better := _best([choice, *widened(choice)])) is not choice:
                choice = better
            return choice

        first = Choice(states := [1] if ending[1] else [], self._count(states))
        starts, best = widened(first), first
        for turn, start in enumerate(sorted(starts, key=lambda choice: -choice.words)):
            if not turn or self._work <= AGAIN:
                best = _best([best, climbed(start)])
        if self._work > SEARCH and not best.words:
            raise _too_long()
        return best.states

    def _count(self, chosen: list[int]) -> int:
        """The words that this choice allows, or 0 once the search is over."""
        rows, accepts = self._tabulated(chosen, (SEARCH - self._work) // self._cost)
        self._work += (len(rows) - 1) * self._cost
        if self._work > SEARCH:
            return 0
        return int(_onward(np.array(rows), np.array(accepts), self._length)[1])

    def _tabulated(self, chosen: list[int], most: int) -> tuple[list[list[int]], list[bool]]:
        """The automaton of this choice. It is cut short once it has over `most` states."""
        found, rows = [self._lowest([1, *chosen])], [[0] * len(self._rows[0])]
        numbers, ends = {(): 0, found[0]: 1}, self._ends(chosen)
        for states in itertools.islice(found, max(most + 1, 0)):
            for after in self._moves(states):
                if after not in numbers:
                    numbers[after] = len(numbers)
                    found.append(after)
            rows.append([numbers[after] for after in self._moves(states)])
        return rows, [False, *(all(ends >> state & 1 for state in states) for states in found)]


def _best(choices: list[Choice]) -> Choice:
    return max(choices, key=lambda choice: choice.words)


def _too_long() -> LimitError:
    return LimitError(f"it takes over {SEARCH:,} steps to find where its words may meet")


def _onward(table: Any, accepts: Any, length: int) -> Any:
    """How many words of that length each state accepts."""
    counts = accepts.astype(int).astype(object)
    for _ in range(length):
        counts = counts[table].sum(axis=1)
    return counts


def _endless(table: Any, accepts: Any) -> tuple[Any, Any]:
    """Drop each state from which a wire cannot come to an end again and again."""
    sources: list[list[int]] = [[] for _ in table]
    for state, row in enumerate(table.tolist()):
        for after in set(row):
            sources[after].append(state)
    kept = set(range(1, len(table)))
    while True:
        leading, reached = set[int](), [state for state in kept if accepts[state]]
        for state in reached:
            reached += (new := kept.intersection(sources[state]) - leading)
            leading |= new
        if leading == kept:
            alive = np.isin(np.arange(len(table)), list(kept))
            return table * alive[table] * alive[:, None], accepts & alive
        kept = leading


def _above(table: Any, accepts: Any) -> Any:
    """Whether state s is above state p, at [p, s]."""
    above = ~accepts[:, None] | accepts
    for _ in range(COMPARISONS // (table.size * len(table))):
        before = np.count_nonzero(above)
        for column in table.T:
            above &= above.take(column, axis=0).take(column, axis=1)
        if np.count_nonzero(above) == before:
            return above
    raise LimitError(f"its automaton of {len(table) - 1:,} states is too large to compare them all")


def _masks(relation: Any) -> list[int]:
    rows = np.packbits(relation, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def _horizon(table: Any, n: int) -> int:
    """The least length, of HORIZON bits or more, whose words reach the same states as n's do."""
    least = HORIZON // (table.shape[1] - 1).bit_length()
    reached, seen = np.ones(1, np.int64), dict[bytes, int]()
    for length in range(min(n, STATES) + 1):
        if length >= least and (first := seen.setdefault(reached.tobytes(), length)) < length:
            return first + (n - first) % (length - first)
        reached = np.unique(table[reached])
        reached = reached[reached > 0]
    return n
