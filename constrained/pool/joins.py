"""What must hold across the joins of a word with its primers. The writer and `check` share it.

A primer is the lab's choice, so a pattern is shown too little of one to lie inside it. A pattern
of any length is shown as much of them as does not hold it.
"""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from ..bits.arrays import Flags, Symbols
from ..constraints.alphabet import DNA, Letters
from ..constraints.constraint import Constraint
from ..constraints.part import Part
from .primers import flanks


@attrs.frozen(eq=False)
class Flanked:
    """A test that sees a word with some bases on either side. `span` is its pattern's length."""

    before: Symbols
    part: Part
    after: Symbols
    span: int | None = None

    def contains(self, words: Symbols) -> Flags:
        ends = [np.broadcast_to(end, (len(words), len(end))) for end in (self.before, self.after)]
        return self.part.contains(np.hstack([ends[0], words, ends[1]]))


def across_joins(parts: Iterable[Part], n: int, primers: tuple[str, str]) -> Iterator[Flanked]:
    left, right = (np.frombuffer(Letters(DNA).read(f), np.uint8) for f in flanks(primers))
    for part in parts if any(primers) else ():
        with part.blamed():
            patterns = list(part.constraint.patterns())
        for banning, span in patterns:
            if span is None:
                before, after = _harmless(banning, left, right)
            else:
                before, after = left[max(0, len(left) - span + 1) :], right[: span - 1]
            yield Flanked(before, Part(banning, len(before) + n + len(after), DNA), after, span)


def _harmless(banning: Constraint, left: Symbols, right: Symbols) -> tuple[Symbols, Symbols]:
    """The inner ends of the primers, cut back until they do not break the rule by themselves."""

    def passes(bases: Symbols) -> bool:
        return not len(bases) or Part(banning, len(bases), DNA).contains(bases[None].copy())[0]

    while not passes(left):
        left = left[1:]
    while not passes(right):
        right = right[:-1]
    return left, right
