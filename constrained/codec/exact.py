"""Exact models of the words that several parts allow, and which parts get one when not all can.

Nothing here samples or runs a plugin's test, so it all follows from the spec and n alone. It
decides the codewords, and so is part of the format.
"""

import contextlib
from collections.abc import Sequence
from fractions import Fraction

from ..automata.table import Table
from ..constraints.part import Part
from ..constraints.rule import Count
from ..errors import LimitError
from ..models.automaton import entries, uniform
from ..models.composition import composition
from ..models.counting import Counting, shaper_of
from ..models.model import Coder

LOOSE_SUBSET = Fraction(1, 1 << 12)  # a safe subset with more of all words is not worth its loss


def product(parts: Sequence[Part]) -> Table:
    """The automaton of all the parts. Raises LimitError if it is too large."""
    return parts[0].compiled.table([part.compiled for part in parts[1:]])


def tabulated_model(parts: Sequence[Part]) -> Coder:
    """The counting model if that serves, and otherwise the automaton's."""
    n, q = parts[0].n, parts[0].q
    counts = _counts(parts)
    if len({count.symbols for count in counts}) != 1:
        return uniform(product(parts), shaping=True)
    low, high = max(count.low for count in counts), min(count.high for count in counts)
    return shaper_of(Counting(counts[0].symbols, range(max(low, 0), min(high, n) + 1)), n, q)


def valid_room(parts: Sequence[Part]) -> Fraction | None:
    """Very nearly how many words are valid, if a model of just those fits the limits."""
    if all(part.exact for part in parts):
        with contextlib.suppress(LimitError):
            return tabulated_model(parts).room
    return None


def composition_model(parts: Sequence[Part]) -> Coder | None:
    """The model that needs no table, if the parts only fix how often each symbol occurs."""
    n, q, counts = parts[0].n, parts[0].q, _counts(parts)
    lows, highs = [0] * q, [n] * q
    for count in counts:
        if len(count.symbols) == 1:
            (symbol,) = count.symbols
            lows[symbol] = max(lows[symbol], count.low)
            highs[symbol] = min(highs[symbol], count.high)
    least = [max(low, n - sum(highs) + high) for low, high in zip(lows, highs, strict=True)]
    most = [min(high, n - sum(lows) + low) for low, high in zip(lows, highs, strict=True)]
    if least != most or sum(least) != n:
        return None
    if all(c.low <= sum(least[symbol] for symbol in c.symbols) <= c.high for c in counts):
        return composition(least)
    return None


def exact_model(parts: Sequence[Part]) -> Coder:
    """The model that shapes parts which all have automata. Raises LimitError if none fits."""
    try:
        return tabulated_model(parts)
    except LimitError:
        if coder := composition_model(parts):
            return coder
        raise


def shapeable(parts: Sequence[Part]) -> list[Part]:
    """As many parts as one exact model can hold, in the order in which they were given.

    The rarest parts are taken first, since they would be the hardest to screen.
    """
    shares = {part: share for part in parts if (share := _share(part)) is not None}
    wanted = [part for part in shares if part.exact or shares[part] < LOOSE_SUBSET]
    if len(wanted) < 2 or _fits(wanted):
        return wanted
    chosen: list[Part] = []
    for newcomer in sorted(wanted, key=shares.__getitem__):
        trial = [part for part in wanted if part is newcomer or part in chosen]
        if _fits(trial):
            chosen = trial
    return chosen


def _share(part: Part) -> Fraction | None:
    """The share of all words that the part's own model holds, if it has one that fits."""
    if part.has_automaton:
        with contextlib.suppress(LimitError):
            return exact_model([part]).need
    return None


def _fits(parts: Sequence[Part]) -> bool:
    if len({count.symbols for count in _counts(parts)}) == 1 or composition_model(parts):
        return True
    try:
        entries(product(parts))
    except LimitError:
        return False
    return True


def _counts(parts: Sequence[Part]) -> list[Count]:
    """The parts' counts, if they are all that the parts ask for."""
    if not all(part.counts for part in parts):
        return []
    return [count for part in parts for count in part.counts]
