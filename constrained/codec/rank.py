"""Rank, or enumerative coding (Cover, 1973): message i is valid word i, in the alphabet's order.

It counts in whole numbers, so it carries exactly floor(log2 count) bits, the most that any code of
whole bits can. Its codewords follow from the set of words alone, so that set must never change.
"""

import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from .. import limits
from ..automata.table import Table
from ..bits._symbols import pack
from ..bits.arrays import Flags, Packed, Symbols
from ..constraints.constraint import AnyOf, Not
from ..constraints.part import Part, all_contain, confirm
from ..constraints.syntax import conjunction
from ..errors import InfeasibleError, LimitError
from ..models import rank
from ..models.rank import Listing, Ranking, Totals
from .engine import Engine, noise
from .exact import product
from .report import PROBES, log2

T = TypeVar("T")


class Rank(Engine):
    name = "rank"

    def __init__(self, parts: Sequence[Part], ranking: Ranking) -> None:
        super().__init__(parts, ranking.bits)
        ranking.tabulate()
        self._ranking, self._unproven = ranking, unproven(parts, ranking)
        self.tested = [part for part in parts if part.own_test and part not in self._unproven]

    def encode(self, rows: Packed) -> None:
        self._ranking.encode(rows)
        for some in self.slices(len(rows) if self._unproven else 0):
            confirm(self._unproven, self.unpacked(rows[some])[0])

    def decode(self, rows: Packed) -> Flags:
        if not self._unproven:
            return self._ranking.decode(rows)
        good = np.empty(len(rows), np.bool_)
        for some in self.slices(len(rows)):
            good[some] = all_contain(self._unproven, self.unpacked(rows[some])[0])
        return good & self._ranking.decode(rows)

    def skim(self, rows: Packed, needed: int | None = None) -> Flags:
        return super().skim(rows) if self._unproven else self._ranking.decode(rows)

    def describe(self) -> dict[str, Any]:
        bits = round(log2(Fraction(self._ranking.count)), 4)
        exact = {"limit": bits, "limit_basis": "exact", "safe_subset": []}
        return exact | {"mean_steps": 1.0, "cases": []}

    def fingerprint(self) -> int:
        count = self._ranking.count.to_bytes(self.message_length // 8 + 1, "little")
        rows = pack(noise(PROBES, self.message_length, 2), 1, self.width)
        self._ranking.encode(rows)
        return self.digest([], np.frombuffer(count, np.uint8), self.unpacked(rows)[0])


def ranked(parts: Sequence[Part]) -> Rank | None:
    """The code, or None if under two words are valid. Any other obstacle raises, and says why."""
    if unstable := " and ".join(part.name for part in parts if not part.stable):
        raise InfeasibleError(
            f"rank needs a stable constraint, and {unstable} is not marked as stable: one changed "
            "answer would move every later word.\nUse method screen, or set stable = True."
        )
    if (totals := _totals(parts)) and totals.work > limits.TABLE:
        raise LimitError(
            f"{_title(parts)} cannot be ranked: a word takes up to {totals.work:,} operations, "
            f"and the limit is {limits.TABLE:,}.\nUse a smaller n, or another method."
        )
    ranking = ranking_of(parts)
    return Rank(parts, ranking) if ranking.count >= 2 else None


def ranking_of(parts: Sequence[Part]) -> Ranking:
    """The valid words in order. Raises LimitError, with the reason, if they are out of reach."""
    return _found(parts, "ranked", rank.of_table)


def count_of(parts: Sequence[Part]) -> int | Ranking:
    """How many words are valid, or their ranking if that comes at no further cost."""
    return _found(parts, "counted", rank.count_words)


def unproven(parts: Sequence[Part], ranking: Ranking) -> list[Part]:
    """The parts that have a test of their own, but whose automaton the ranking goes by."""
    return [] if isinstance(ranking, Listing) else [part for part in parts if part.own_test]


def _found(parts: Sequence[Part], verb: str, by_table: Callable[[Table], T]) -> T | Ranking:
    n, q = parts[0].n, parts[0].q
    if totals := _totals(parts):
        return rank.of_count(totals)
    if inexact := [part.name for part in parts if not part.exact]:
        reason = f"there is no exact automaton for {' or '.join(inexact)}"
    else:
        try:
            return by_table(product(parts))
        except LimitError as error:
            reason = str(error)
    if n > (longest := rank.longest_listed(q)):
        way = f": any constraint can be {verb} up to n={longest}" if inexact else ""
        if any(part.has_automaton and not part.exact for part in parts):
            way += ". A window takes exact=true"
        raise LimitError(
            f"{_title(parts)} cannot be {verb}: {reason}, and {q}^{n} words are too many to test "
            f"one by one.\nUse a smaller n{way}."
        )
    return rank.of_test(functools.partial(_valid, sorted(parts, key=lambda p: not p.exact)), n, q)


def _totals(parts: Sequence[Part]) -> Totals | None:
    """The parts as one, if all they do is count some symbols or the rest, under &, | and ~."""
    return _merged([each for part in parts for each in _totals_of(part)], np.logical_and)


def _totals_of(part: Part) -> list[Totals | None]:
    if part.counts:
        return [Totals.of(c.symbols, c.low, c.high, part.n, part.q) for c in part.counts]
    if not isinstance(part.constraint, AnyOf | Not):
        return [None]
    inner = _merged([_totals(each.parts) for each in part.rule.operands or ()], np.logical_or)
    if inner and isinstance(part.constraint, Not):
        return [inner._replace(allowed=~inner.allowed)]
    return [inner]


def _merged(some: list[Totals | None], verdict: np.ufunc) -> Totals | None:
    known = [each for each in some if each]
    if len(known) < len(some) or len({each.members for each in known}) > 1:
        return None
    return Totals(known[0].members, verdict.reduce([each.allowed for each in known]))


def _valid(parts: Sequence[Part], words: Symbols) -> Symbols:
    """Each test sees only the words that passed those before it."""
    for part in parts:
        words = words.compress(part.contains(words), axis=0)
    return words


def _title(parts: Sequence[Part]) -> str:
    return f"{conjunction(part.name for part in parts)} at n={parts[0].n}"
