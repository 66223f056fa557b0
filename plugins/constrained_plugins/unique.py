"""No repeats."""

from collections.abc import Iterator

import attrs

from constrained import Constraint, Rule, hookimpl

from ._parameters import Register, flag, whole
from ._scans import without_repeats
from ._strands import other_strand, stretches


@attrs.frozen
class Unique(Constraint):
    """No `k` symbols occur twice; with `both`, on either strand.

    The two may overlap. With `both`, a palindrome of k bases is on each strand, and so is a repeat.
    """

    name = "unique"
    stable = True
    k: int
    both: bool = False

    def __attrs_post_init__(self) -> None:
        whole("k", self.k, 1)
        flag("both", self.both)

    @property
    def alphabet(self) -> str | None:
        return "ACGT" if self.both else None

    def rule(self, n: int, alphabet: str) -> Rule:
        k, bits = min(self.k, n + 1), (len(alphabet) - 1).bit_length()

        def repeats(word: str) -> Iterator[tuple[int, str]]:
            firsts: dict[str, int] = {}
            for at in range(n - k + 1):
                piece = word[at : at + k]
                first = firsts.setdefault(piece, at)
                if first < at:
                    yield at, f"{piece} at {at + 1} is also at {first + 1}"
                elif self.both and other_strand(piece) in firsts:
                    first = firsts[other_strand(piece)]
                    yield at, f"{piece} at {at + 1} is also on the other strand at {first + 1}"

        return Rule(
            lambda words: without_repeats(words, bits, k, self.both),
            explain=lambda word: stretches(repeats(word)),
        )

    def patterns(self) -> list[tuple[Constraint, None]]:
        return [(self, None)]

    def loosen(self, n: int, notches: int) -> "Unique":
        return Unique(self.k + notches, self.both)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Unique)
