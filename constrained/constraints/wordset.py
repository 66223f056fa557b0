"""The valid words of one length, as a combinator sees its operand."""

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..automata.automaton import Automaton
from ..errors import InfeasibleError, LimitError
from .alphabet import as_batch, only
from .constraint import Constraint, alphabet_of
from .endless import endless_table
from .part import all_contain, bind, exact_table, spend
from .rule import Count
from .spec import as_constraint

BINDING = 1 << 12  # the effort of one operand, beside that of its automaton


class WordSet:
    def __init__(self, constraint: Constraint | str, n: int, alphabet: str | None = None) -> None:
        self.constraint = as_constraint(constraint)
        self.alphabet = alphabet_of(self.constraint, alphabet)
        self.n, self.q = limits.whole("n", n, 1, limits.N), len(self.alphabet)
        spend(BINDING)
        self.parts = bind(self.constraint, self.n, self.alphabet)

    def contains(self, words: ArrayLike) -> Any:
        """Whether each word satisfies the constraint: a bool, or an array of them."""
        if isinstance(words, list) and not words:  # as a sample of none
            return np.zeros(0, np.bool_)
        batch, single = as_batch("word", words, self.n, self.alphabet)
        valid = all_contain(self.parts, batch)
        return bool(valid[0]) if single else valid

    def faults(self, word: ArrayLike) -> list[str]:
        """Every place where one word breaks the constraint."""
        batch = only(*as_batch("word", word, self.n, self.alphabet))
        named = len({part.name for part in self.parts}) > 1
        return [
            f"{part.name}: {fault}" if named else fault
            for part in self.parts
            if not part.contains(batch)[0]
            for fault in part.faults(batch[0])
        ]

    def automaton(self) -> Automaton | None:
        """The least automaton of just these words, if there is one within the limits. Its states
        are the numbers from 1."""
        try:
            table = exact_table(self.parts)
        except InfeasibleError:
            return None
        except LimitError:
            table = None
        spend(table.successors.size if table else limits.TRANSITIONS)
        return table.automaton() if table else None

    def endless(self) -> Automaton:
        """The same for any number of such words, end to end. It raises if there is no one such."""
        spend(limits.TRANSITIONS // 2)
        return endless_table(self.constraint, self.alphabet, self.n).automaton()

    def split(self) -> tuple[list[Count], Self | None]:
        """The counts that every word must keep, and the words that the other parts allow."""
        rest = copy.copy(self)
        rest.parts = [part for part in self.parts if not part.counts]
        counts = [count for part in self.parts for count in part.counts]
        return counts, rest if rest.parts else None
