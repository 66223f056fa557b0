"""No strand that folds back on itself."""

from collections.abc import Iterator

import attrs

from constrained import Constraint, Rule, hookimpl

from ._parameters import Register, whole
from ._scans import without_repeats
from ._strands import other_strand, stretches


@attrs.frozen
class Hairpin(Constraint):
    """No `stem` bases have their reverse complement `loop` or more bases further on."""

    name = "hairpin"
    alphabet = "ACGT"
    stable = True
    stem: int
    loop: int = 3

    def __attrs_post_init__(self) -> None:
        whole("stem", self.stem, 1)
        whole("loop", self.loop, 0)

    def rule(self, n: int, alphabet: str) -> Rule:
        stem, loop = min(self.stem, n), min(self.loop, n)

        def stems(word: str) -> Iterator[tuple[int, str]]:
            lasts = {word[at : at + stem]: at for at in range(n - stem + 1)}
            for at in range(n - stem + 1):
                piece = word[at : at + stem]
                partner = lasts.get(other_strand(piece), at)
                if partner >= at + stem + loop:
                    yield at, f"{piece} at {at + 1} pairs with the {stem} from {partner + 1}"

        return Rule(
            lambda words: without_repeats(words, 2, stem, True, loop),
            explain=lambda word: stretches(stems(word)),
        )

    def patterns(self) -> list[tuple[Constraint, None]]:
        return [(self, None)]

    def loosen(self, n: int, notches: int) -> "Hairpin":
        return Hairpin(self.stem + notches, self.loop)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Hairpin)
