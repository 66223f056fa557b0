"""No G-quadruplex."""

import re
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from constrained import Constraint, Rule, hookimpl

from ._parameters import Register

# Fifteen in a row are a quadruplex alone. So no run needs to be longer, and the search is linear.
MOTIF = "{0}{{3,15}}(?:.{{1,7}}?{0}{{3,15}}){{3}}"
EITHER = re.compile(f"{MOTIF.format('G')}|{MOTIF.format('C')}".encode())
LETTERS = bytes.maketrans(bytes(range(4)), b"ACGT")


@attrs.frozen
class Quadruplex(Constraint):
    """Neither strand has four runs of GGG, or longer ones, parted by 1 to 7 bases."""

    name = "quadruplex"
    alphabet = "ACGT"
    stable = True

    def rule(self, n: int, alphabet: str) -> Rule:
        def contains(words: NDArray[np.uint8]) -> NDArray[np.bool_]:
            text = words.tobytes().translate(LETTERS)
            passes = [not EITHER.search(text, at, at + n) for at in range(0, len(text), n)]
            return np.array(passes, np.bool_)

        def explain(word: str) -> Iterator[str]:
            for match in EITHER.finditer(word.encode()):
                side = "" if word[match.start()] == "G" else " on the other strand"
                yield f"quadruplex{side} at {match.start() + 1}: {match[0].decode()}"

        return Rule(contains, explain=explain)

    def patterns(self) -> list[tuple[Constraint, None]]:
        return [(self, None)]


@hookimpl
def register_constraints(register: Register) -> None:
    register(Quadruplex)
