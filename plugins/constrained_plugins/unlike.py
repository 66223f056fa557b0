"""No likeness to given sequences, such as primers or a vector."""

import re
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from constrained import Constraint, ParameterError, Rule, hookimpl

from ._parameters import Register, whole
from ._scans import without_shared
from ._strands import other_strand, stretches

SYMBOLS = bytes.maketrans(b"ACGT", bytes(range(4)))


@attrs.frozen(init=False)
class Unlike(Constraint):
    """The word shares no `k` bases with any of the sequences, on either strand."""

    name = "unlike"
    alphabet = "ACGT"
    stable = True
    sequences: tuple[str, ...]
    k: int

    def __init__(self, *sequences: str, k: int = 10) -> None:
        if not sequences or not all(isinstance(sequence, str) for sequence in sequences):
            raise ParameterError(f"give one or more sequences, each as a string, not {sequences!r}")
        whole("k", k, 1)
        kept = {"".join(sequence.split()).upper().replace("U", "T") for sequence in sequences}
        for sequence in sorted(kept):
            if stranger := re.search("[^ACGT]", sequence):
                raise ParameterError(f"{stranger[0]!r} in {sequence:.40} is not A, C, G or T")
            if len(sequence) < k:
                raise ParameterError(
                    f"{sequence!r} is shorter than k={k}, so no word could share k bases with it. "
                    "Use a smaller k, or avoid(...)"
                )
        self.__attrs_init__(tuple(sorted(kept)), k)

    def rule(self, n: int, alphabet: str) -> Rule:
        k, strands = self.k, [*self.sequences, *map(other_strand, self.sequences)]
        text = "-".join(strands)  # no word has a dash, so no match spans two of them
        known = np.frombuffer(text.encode().translate(SYMBOLS), np.uint8)

        def contains(words: NDArray[np.uint8]) -> NDArray[np.bool_]:
            return without_shared(words, known, k)

        def shared(word: str) -> Iterator[tuple[int, str]]:
            for at in range(n - k + 1):
                piece = word[at : at + k]
                if piece in text:
                    index = next(i for i, strand in enumerate(strands) if piece in strand)
                    turned, index = divmod(index, len(self.sequences))
                    side = "the other strand of " if turned else ""
                    yield at, f"{piece} at {at + 1} is in {side}{_short(self.sequences[index])}"

        return Rule(contains, explain=lambda word: stretches(shared(word)))

    def patterns(self) -> list[tuple[Constraint, int]]:
        return [(self, self.k)]

    def loosen(self, n: int, notches: int) -> "Unlike | None":
        if self.k + notches > min(map(len, self.sequences)):
            return None
        return Unlike(*self.sequences, k=self.k + notches)


def _short(sequence: str) -> str:
    return sequence if len(sequence) <= 40 else f"{sequence[:30]}..."


@hookimpl
def register_constraints(register: Register) -> None:
    register(Unlike)
