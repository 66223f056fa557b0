"""The primers on either side of a codeword."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..bits.arrays import Flags, Numbers, Symbols
from ..constraints.alphabet import DNA
from ..errors import ParameterError

REACH = 100  # bases of a primer that are looked at, from its inner end
TELLING = 8  # bases of primers that tell a file
PLAIN = 12  # reads that it takes to show that bases vary
SAMPLES = 128  # reads of each strand that tell a pool's primers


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
    """What lies before a pool's words, and after them, in some reads of each strand."""

    def __init__(self) -> None:
        self._around = np.zeros((0, 2, REACH), np.uint8)
        self._strands = np.zeros(0, np.int64)
        self._sides: list[tuple[str, bool]] = []
        self._reads = self._bare = self.offered = 0

    @property
    def full(self) -> bool:
        """Whether no more noisy reads need be `offered`. A pool may have one strand, or be bare."""
        return len(self._strands) == 2 * SAMPLES or self.offered >= 32 * SAMPLES

    def wanted(self, strands: Numbers) -> Numbers:
        """Which of some reads, from these strands, there is still room for."""
        room = SAMPLES - np.bincount(self._strands, minlength=2)
        return np.concatenate([np.flatnonzero(strands == s)[: room[s]] for s in (0, 1)])

    def count(self, flanked: Flags, copies: Numbers) -> None:
        """Reads with bases beside the word say nothing if they are the odd ones out."""
        self._reads += int(copies.sum())
        self._bare += int(copies[~flanked].sum())

    def add(self, around: Symbols, strands: Numbers) -> None:
        """Rows of two sides, each read outwards from the word. Symbol 4 is a base not known."""
        if len(around):
            self._around = np.concatenate([self._around, around])
            self._strands, self._sides = np.concatenate([self._strands, strands]), []

    def primers(self) -> tuple[str, str]:
        """As far as most of the reads agree, each 5' to 3'."""
        (left, _), (right, _) = self._seen()
        return left[::-1], other_strand(right)

    def _seen(self) -> list[tuple[str, bool]]:
        if self._bare > 0.75 * self._reads:
            return [("", False)] * 2
        self._sides = self._sides or [_agreed(self._around[:, k], self._strands) for k in (0, 1)]
        return self._sides

    def shared(self, primers: tuple[str, str]) -> list[int]:
        """How many bases of each primer were seen. Empty if other bases lie in their place."""
        sizes = []
        for seen, given, (_, closed) in zip(self.primers(), primers, self._seen(), strict=True):
            if not (seen.endswith(given) or (given.endswith(seen) and not closed)):
                return []
            sizes.append(min(len(seen), len(given)))
        return sizes


def _agreed(rows: Symbols, strands: Numbers) -> tuple[str, bool]:
    """The bases that open most rows, and whether the rows plainly go on with bases that vary.

    Each row votes from where it best aligns with the bases so far. An adapter lies beside one
    strand only, so either strand can end the agreement.
    """
    steps, agreed = np.arange(REACH + 1), ""
    edits, sizes = np.tile(steps, (len(rows), 1)), np.bincount(strands, minlength=2)
    cells = 5 * strands[:, None] + np.pad(rows, ((0, 0), (0, 1)), constant_values=4)
    while len(rows) and len(agreed) < REACH:
        best = edits == edits.min(axis=1, keepdims=True)
        weights = best / best.sum(axis=1, keepdims=True)
        votes = np.bincount(cells.ravel(), weights.ravel(), 10).reshape(2, 5)[:, :4]
        base, known = votes.sum(axis=0).argmax(), votes.sum(axis=1)
        ayes, total = votes[:, base].sum(), known.sum()
        against = (known >= np.maximum(3, sizes / 3)) & (votes[:, base] < known / 2)
        chance = total / 4 + 1.25 * math.sqrt(total)  # three deviations above it
        if total < max(3, len(rows) / 4) or ayes < max(0.55 * total, chance) or against.any():
            plain = (known >= np.maximum(PLAIN, sizes / 2)) & (votes.max(axis=1) < 0.4 * known)
            return agreed, len(agreed) >= TELLING and bool(plain.any())
        agreed += DNA[base]
        changed, edits = edits[:, :-1] + (rows != base), edits + 1
        edits[:, 1:] = np.minimum(edits[:, 1:], changed)
        edits = np.minimum.accumulate(edits - steps, axis=1) + steps
    return agreed, False
