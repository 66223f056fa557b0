"""Forbidden motifs."""

import functools
import itertools
import re
from collections.abc import Iterator

import attrs

from constrained import Constraint, ParameterError, Rule, hookimpl

from ._motifs import automaton
from ._parameters import Register, flag
from ._strands import COMPLEMENT

IUPAC = {
    **{base: base for base in "ACGT"},
    "U": "T",
    "R": "AG",
    "Y": "CT",
    "S": "CG",
    "W": "AT",
    "K": "GT",
    "M": "AC",
    "B": "CGT",
    "D": "AGT",
    "H": "ACT",
    "V": "ACG",
    "N": "ACGT",
}
OTHER = " on the other strand"


def _search(pattern: list[str]) -> re.Pattern[str]:
    """Finds where the pattern starts, even where it overlaps itself."""
    return re.compile(f"(?={''.join(f'[{re.escape(letters)}]' for letters in pattern)})")


def _dna(motifs: tuple[str, ...]) -> bool:
    return set("".join(motifs).upper()) <= IUPAC.keys()


@attrs.frozen(init=False)
class Avoid(Constraint):
    """None of the motifs occurs.

    Over ACGT they may hold IUPAC codes, and `both` bans them from the other strand too. Motifs
    that could be DNA are read in upper case, unless `case` says to keep theirs.
    """

    name = "avoid"
    stable = True
    motifs: tuple[str, ...]
    both: bool
    case: bool | None
    _folded: bool = attrs.field(eq=False, repr=False)

    def __init__(self, *motifs: str, both: bool = False, case: bool | None = None) -> None:
        if not motifs or not all(isinstance(motif, str) and motif for motif in motifs):
            raise ParameterError(f"give one or more motifs, each as a string, not {motifs!r}")
        flag("both", both)
        flag("case", case or False)
        kept = {motif.upper() for motif in motifs} if _dna(motifs) and not case else set(motifs)
        self.__attrs_init__(tuple(sorted(kept)), both, case or None, kept != set(motifs))

    @property
    def default_alphabet(self) -> str | None:
        return "ACGT" if _dna(self.motifs) else None

    def rule(self, n: int, alphabet: str) -> Rule:
        patterns = self._expanded(alphabet)

        @functools.cache
        def searches() -> list[tuple[str, re.Pattern[str]]]:
            return [(name, _search(pattern)) for name, pattern in patterns]

        def explain(word: str) -> Iterator[str]:
            found = {(m.start(), name) for name, each in searches() for m in each.finditer(word)}
            for at, name in sorted(found):
                if (at, name.removesuffix(OTHER)) not in found or not name.endswith(OTHER):
                    yield f"{name} at {at + 1}"

        return Rule(automaton=automaton([p for _, p in patterns], alphabet), explain=explain)

    def patterns(self) -> list[tuple[Constraint, int]]:
        groups = itertools.groupby(sorted(self.motifs, key=len), len)
        return [(Avoid(*same, both=self.both, case=self.case), size) for size, same in groups]

    def _expanded(self, alphabet: str) -> list[tuple[str, list[str]]]:
        """Each motif's name, and the letters that match at each of its places."""
        dna = sorted(alphabet.upper()) == list("ACGT")
        if self.both and not dna:
            raise ParameterError(f"both strands exist over ACGT, not over {alphabet}")
        if self._folded and len(set(alphabet.upper())) < len(alphabet):
            raise ParameterError("this alphabet tells upper from lower case, so add case=true")
        spelling = {letter.swapcase(): letter for letter in alphabet if letter.isascii()}
        spelling |= {letter: letter for letter in alphabet}
        patterns = []
        for motif in self.motifs:
            pattern = [IUPAC.get(code.upper(), code) if dna else code for code in motif]
            if strangers := set("".join(pattern)) - spelling.keys():
                raise ParameterError(f"{min(strangers)!r} is not in the alphabet {alphabet}")
            patterns.append((motif, pattern))
            if self.both:
                opposite = [bases.translate(COMPLEMENT) for bases in reversed(pattern)]
                patterns.append((motif + OTHER, opposite))
        table = str.maketrans(spelling)
        return [(name, [s.translate(table) for s in pattern]) for name, pattern in patterns]


@hookimpl
def register_constraints(register: Register) -> None:
    register(Avoid)
