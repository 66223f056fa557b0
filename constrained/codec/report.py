"""What the methods share of their fingerprints, and of the figures behind `Codec.info`."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from ..bits.arrays import Flags, Symbols
from ..constraints.part import Part, all_contain
from ..models.model import Coder
from .engine import noise

PROBES = 8


def log2(value: Fraction) -> float:
    return math.log2(value.numerator) - math.log2(value.denominator)


def probed(parts: Sequence[Part], coders: Sequence[Coder], radix: int) -> Iterator[Symbols | Flags]:
    """The words that each model gives for some fixed digits, and which of them are valid."""
    for coder in coders:
        words = coder.words_at(noise(PROBES, parts[0].n, radix), radix)
        yield from (words, all_contain(parts, words))


def limit(parts: Sequence[Part], room: Fraction | None) -> dict[str, Any]:
    """The most that any code carries: from the `room` of the valid words, or else from a sample."""
    n, q = parts[0].n, parts[0].q
    subset = [part.name for part in parts if part.has_automaton and not part.exact]
    basis = "subset" if subset else "exact"
    if room is None:
        valid = all_contain(parts, noise((1 << 23) // max(n, 128), n, q))
        room, basis = Fraction(int(valid.sum()) * q**n, len(valid)), "sampled"
    bits = round(log2(room), 4) if room else None
    return {"limit": bits, "limit_basis": basis, "safe_subset": subset}
