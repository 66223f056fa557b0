"""The rules of `&`, `|` and `~`, each made from the sets of its operands."""

from collections.abc import Sequence

import numpy as np

from ..automata.automaton import complement, union
from ..bits.arrays import Flags, Symbols
from .constraint import Constraint
from .rule import Count, Rule
from .wordset import WordSet


def both(constraint: Constraint, n: int, alphabet: str) -> Rule:
    words = WordSet(constraint, n, alphabet)
    return Rule(words.contains, (), words.automaton(), words.faults, [words], proven=True)


def either(constraints: Sequence[Constraint], n: int, alphabet: str) -> Rule:
    sets = [WordSet(each, n, alphabet) for each in constraints]

    def contains(words: Symbols) -> Flags:
        valid = np.zeros(len(words), np.bool_)
        for each in sets:
            valid[~valid] = each.contains(words[~valid])
        return valid

    def explain(word: str) -> str:
        faults = (f"{each.faults(word)[0]} for {each.constraint}" for each in sets)
        return f"none holds: {'; '.join(faults)}"

    automata = []
    for each in sets:
        if not (automaton := each.automaton()):
            return Rule(contains, explain=explain, operands=sets)
        automata.append(automaton)
    return Rule(contains, (), union(automata), explain, sets, proven=True)


def negation(constraint: Constraint, n: int, alphabet: str) -> Rule:
    inner = WordSet(constraint, n, alphabet)
    match inner.split():
        case [Count(symbols, low, high)], None if low <= 0 or high >= n:  # it stays a Count
            bounds = (high + 1, n) if low <= 0 else (0, low - 1)
            return Rule(Count(symbols, *bounds), operands=[inner])
    automaton = inner.automaton()
    return Rule(
        lambda words: ~inner.contains(words),
        automaton=automaton and complement(automaton),
        explain=lambda word: f"the word satisfies {constraint}",
        operands=[inner],
        proven=True,
    )
