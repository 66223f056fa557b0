"""Restriction sites, by the enzyme's name."""

import re
from collections.abc import Iterator, Sequence

import attrs

from constrained import Constraint, ParameterError, Rule, hookimpl

from ._enzymes import SITES
from ._parameters import Register
from .avoid import Avoid


def _named(given: str) -> str:
    """The enzyme's proper name. Case is free, and a high-fidelity form has the same site."""
    names = {name.lower(): name for name in SITES}
    wanted = re.sub(r"-(hf)?(v2)?$", "", given.lower())
    wanted = re.sub("1$", "i", wanted)  # the Roman numeral, as people type it
    if wanted in names:
        return names[wanted]
    import difflib

    hints = [f"Did you mean {names[n]}? " for n in difflib.get_close_matches(wanted, names, 1)]
    raise ParameterError(
        f"no enzyme named {given!r} is known. {''.join(hints)}"
        "For any other, give its site as avoid(SITE, both=true)"
    )


@attrs.frozen(init=False)
class Sites(Constraint):
    """None of the enzymes' sites occurs, on either strand."""

    name = "sites"
    alphabet = "ACGT"
    stable = True
    enzymes: tuple[str, ...]

    def __init__(self, *enzymes: str) -> None:
        if not enzymes or not all(isinstance(enzyme, str) for enzyme in enzymes):
            raise ParameterError(f"give one or more enzymes, each by its name, not {enzymes!r}")
        self.__attrs_init__(tuple(sorted(set(map(_named, enzymes)))))

    def rule(self, n: int, alphabet: str) -> Rule:
        rule = self._avoid().rule(n, alphabet)

        def explain(word: str) -> Iterator[str]:
            assert rule.explain
            for fault in rule.explain(word):
                site = fault.split()[0]
                names = "/".join(enzyme for enzyme in self.enzymes if SITES[enzyme] == site)
                yield f"{names} site {fault}"

        return attrs.evolve(rule, explain=explain)

    def patterns(self) -> Sequence[tuple[Constraint, int]]:
        sizes = sorted({len(SITES[enzyme]) for enzyme in self.enzymes})
        return [
            (Sites(*(enzyme for enzyme in self.enzymes if len(SITES[enzyme]) == size)), size)
            for size in sizes
        ]

    def _avoid(self) -> Avoid:
        return Avoid(*(SITES[enzyme] for enzyme in self.enzymes), both=True)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Sites)
