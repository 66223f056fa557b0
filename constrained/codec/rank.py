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
from ..constraints.part import Part, all_contain, confirm
from ..constraints.syntax import conjunction
from ..errors import InfeasibleError, LimitError
from ..models import rank
from ..models.rank import Listing, Ranking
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
    n, q = parts[0].n, parts[0].q
    if unstable := " and ".join(part.name for part in parts if not part.stable):
        raise InfeasibleError(
            f"rank needs a stable constraint, and {unstable} is not marked as stable: one changed "
            "answer would move every later word.\nUse method screen, or set stable = True."
        )
    if _totals(parts) and (work := n * q * -(-n * (q - 1).bit_length() // 64)) > limits.TABLE:
        raise LimitError(
            f"{_title(parts)} cannot be ranked: a word takes up to {work:,} operations, and the "
            f"limit is {limits.TABLE:,}.\nUse a smaller n, or another method."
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
        return rank.of_count(*totals, n, q)
    if inexact := [part.name for part in parts if not part.exact]:
        reason = f"there is no exact automaton for {' or '.join(inexact)}"
    else:
        try:
            return by_table(product(parts))
        except LimitError as error:
            reason = str(error)
    if n > (longest := rank.longest_listed(q)):
        raise LimitError(
            f"{_title(parts)} cannot be {verb}: {reason}, and {q}^{n} words are too many to test "
            f"one by one.\nUse a smaller n: any constraint can be {verb} up to n={longest}."
        )
    return rank.of_test(functools.partial(_valid, sorted(parts, key=lambda p: not p.exact)), n, q)


def _totals(parts: Sequence[Part]) -> tuple[frozenset[int], list[range]] | None:
    """The symbols and their allowed totals, if the parts are counts of them or of the others."""
    if not all(part.counts for part in parts):
        return None
    n, counts = parts[0].n, [count for part in parts for count in part.counts]
    symbols, low, high = frozenset(counts[0].symbols), 0, n
    for count in counts:
        if symbols == set(count.symbols):
            low, high = max(low, count.low), min(high, count.high)
        elif symbols == set(range(parts[0].q)).difference(count.symbols):
            low, high = max(low, n - count.high), min(high, n - count.low)
        else:
            return None
    return symbols, [range(low, high + 1)]


def _valid(parts: Sequence[Part], words: Symbols) -> Symbols:
    """Each test sees only the words that passed those before it."""
    for part in parts:
        words = words.compress(part.contains(words), axis=0)
    return words


def _title(parts: Sequence[Part]) -> str:
    return f"{conjunction(part.name for part in parts)} at n={parts[0].n}"
