"""The primers on either side of a codeword."""

import re
from collections.abc import Sequence

import numpy as np

from ..bits.arrays import Flags, Symbols
from ..codec.codec import Codec, core_of
from ..constraints.alphabet import DNA, Letters
from ..constraints.part import Part
from ..errors import ParameterError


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
    return primers[0], primers[1][::-1].translate(str.maketrans(DNA, DNA[::-1]))


class Joins:
    """Tests for the patterns that a constraint bans, across both joins.

    A primer is the lab's choice, so each pattern is shown too little of one to lie inside it.
    """

    def __init__(self, codec: Codec, primers: tuple[str, str]) -> None:
        left, right = (np.frombuffer(Letters(DNA).read(f), np.uint8) for f in flanks(primers))
        self._tests = []
        for part in core_of(codec).parts if any(primers) else ():
            with part.blamed():
                patterns = [(banning, span - 1) for banning, span in part.constraint.patterns()]
            for banning, reach in patterns:
                before, after = left[max(0, len(left) - reach) :], right[:reach]
                longer = Part(banning, len(before) + codec.n + len(after), DNA)
                self._tests.append((before, longer, after))
        self.names = " & ".join(part.name for _, part, _ in self._tests)

    def hold(self, words: Symbols) -> Flags:
        good = np.ones(len(words), np.bool_)
        for before, part, after in self._tests:
            sides = [np.broadcast_to(side, (len(words), len(side))) for side in (before, after)]
            good &= part.contains(np.hstack([sides[0], words, sides[1]]))
        return good
