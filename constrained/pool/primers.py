"""The primers on either side of a codeword."""

import re
from collections.abc import Sequence

import numpy as np

from ..bits.arrays import Symbols
from ..constraints.alphabet import DNA
from ..errors import ParameterError

REACH = 40  # bases of a primer that are looked at, from its inner end


def pair(primers: str | Sequence[str] | None) -> tuple[str, str]:
    """The forward and the reverse primer, each 5' to 3', from a pair or from "FWD,REV"."""
    given = primers.split(",") if isinstance(primers, str) else primers or ("", "")
    cleaned = ["".join(str(primer).split()).upper() for primer in given]
    if len(cleaned) != 2 or not all(re.fullmatch(f"[{DNA}]{{0,1000}}", p) for p in cleaned):
        raise ParameterError(
            f"primers are two sequences of A, C, G and T, as FWD,REV: {primers!r:.200}"
        )
    return cleaned[0], cleaned[1]


def flanks(primers: tuple[str, str]) -> tuple[str, str]:
    """What an oligo opens and closes with. The reverse primer binds to it, so it is turned over."""
    return primers[0], other_strand(primers[1])


def other_strand(bases: str) -> str:
    return bases[::-1].translate(str.maketrans(DNA, DNA[::-1]))


class Flanks:
    """How often each base was seen at each distance before a pool's words, and after them."""

    def __init__(self) -> None:
        self._counts, self.seen = np.zeros((2, REACH, len(DNA) + 1), np.int64), 0

    def add(self, around: Symbols) -> None:
        """Rows of two sides, each read outwards from the word. Symbol 4 is a base not known."""
        self.seen += len(around)
        for base in range(len(DNA)):
            self._counts[:, :, base] += (around == base).sum(axis=0)

    def primers(self) -> tuple[str, str]:
        """As far as most of the reads agree, each 5' to 3'."""
        sides = []
        for counts in self._counts:
            known = counts.sum(axis=1)
            agreed = (counts.max(axis=1) > 0.55 * known) & (known >= max(3, self.seen // 5))
            sides.append(
                "".join(DNA[row.argmax()] for row in counts[: np.append(agreed, 0).argmin()])
            )
        return sides[0][::-1], other_strand(sides[1])

    def shared(self, primers: tuple[str, str]) -> int | None:
        """How many bases of these primers were seen, or None if other bases lie in their place."""
        total = 0
        for seen, given in zip(self.primers(), primers, strict=True):
            if not (seen.endswith(given) or given.endswith(seen)):
                return None
            total += min(len(seen), len(given))
        return total
