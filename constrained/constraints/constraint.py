"""The class that a plugin derives from, and composition with `&`."""

import inspect
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, ClassVar

import attrs

from .. import limits
from ..automata.automaton import Automaton
from ..errors import ParameterError, PluginError
from . import values
from .alphabet import DIGITS, checked
from .rule import Rule, WordByWord

_UNDEFINED = "a constraint must define rule(n, alphabet), or step, or allows(word)"


class Constraint:
    """Says which words a channel accepts. Give `allows`, or `start` and `step`, or `rule`.

    The arguments of the constructor are the parameters of the spec. Keep each in an attribute of
    the same name, as `attrs.frozen` does: `str()` reads them to write the spec.
    """

    name: ClassVar[str] = ""
    start: ClassVar[Any] = 0
    stable: bool = False  # whether its test gives the same answers on every machine, for ever

    @property
    def alphabet(self) -> str | int | None:
        """The letters that the constraint is about, or just how many. None for any alphabet."""
        return None

    @property
    def default_alphabet(self) -> str | None:
        """The letters to use if nothing else names any."""
        return None

    def rule(self, n: int, alphabet: str) -> Rule:
        """The constraint on words of n symbols, where symbol s is the letter `alphabet[s]`."""
        if getattr(self.step, "__func__", None) is Constraint.step:
            return Rule(WordByWord(self.allows, alphabet))
        start = self.start() if callable(self.start) else self.start
        return Rule(automaton=Automaton(start, self.step, self.accept))

    def allows(self, word: str) -> bool:
        """Whether a word, in letters, is valid. It is used if there is no `rule` or `step`."""
        raise NotImplementedError(_UNDEFINED)

    def step(self, state: Any, symbol: int) -> Hashable:
        """The automaton's state after `symbol`, or None to reject the word."""
        raise NotImplementedError(_UNDEFINED)

    def accept(self, state: Any) -> bool:
        """Whether a word may end in `state`."""
        return True

    def loosen(self, n: int, notches: int) -> "Constraint | None":
        """A constraint that is `notches` looser, if there is one. A refusal suggests the first."""
        return None

    def patterns(self) -> "Sequence[tuple[Constraint, int | None]]":
        """What must also hold across a join with a primer: constraints that each ban a pattern
        wherever it lies, with that pattern's length, or None if it may be of any length."""
        return ()

    def __and__(self, other: "Constraint") -> "Constraint":
        if isinstance(other, Constraint):
            return all_of([self, other])
        return NotImplemented if hasattr(type(other), "__rand__") else self.__rand__(other)

    def __rand__(self, other: object) -> "Constraint":
        if callable(other):
            raise TypeError(f"& joins constraints, not {other!r}{way_out(other)}")
        return NotImplemented

    def __str__(self) -> str:
        arguments: list[str] = []
        by_name = False
        for name, parameter in inspect.signature(type(self)).parameters.items():
            if not hasattr(self, name):
                raise PluginError(f"{name_of(type(self))} keeps no attribute for its {name!r}")
            value = getattr(self, name)
            if parameter.kind is parameter.VAR_POSITIONAL:
                arguments += (values.write(each, parameter.annotation) for each in value)
                continue
            by_name |= parameter.default is not parameter.empty
            by_name |= parameter.kind is parameter.KEYWORD_ONLY
            if value is not None or parameter.default is not None:
                text = values.write(value, parameter.annotation)
                arguments.append(f"{name}={text}" if by_name else text)
        return f"{name_of(type(self))}({', '.join(arguments)})"


def way_out(thing: object) -> str:
    """To end the refusal of something that was given in place of a constraint."""
    if isinstance(thing, type):
        return f". Make an instance, as in {thing.__name__}(...)."
    return ". Wrap the function in Predicate, as in Predicate(function)." if callable(thing) else ""


def name_of(kind: type[Constraint]) -> str:
    return (kind.name or kind.__name__).lower()


@attrs.frozen
class AllOf(Constraint):
    """Several constraints at once, sorted by their specs so that `a & b` equals `b & a`."""

    parts: tuple[Constraint, ...]

    def __str__(self) -> str:
        return " & ".join(map(str, self.parts))


def parts_of(constraint: Constraint) -> tuple[Constraint, ...]:
    return constraint.parts if isinstance(constraint, AllOf) else (constraint,)


def all_of(constraints: Iterable[Constraint]) -> Constraint:
    parts: list[Constraint] = []
    for constraint in constraints:
        parts += [part for part in parts_of(constraint) if part not in parts]
    limits.whole("the number of constraints", len(parts), 1, limits.PARTS)
    return AllOf(tuple(sorted(parts, key=str))) if len(parts) > 1 else parts[0]


def alphabet_of(constraint: Constraint, given: str | None = None, fallback: str = "01") -> str:
    """The alphabet that is given, or that the parts name. They must all agree."""
    parts = parts_of(constraint)
    claims: list[tuple[str, str | int | None]] = [
        ("the alphabet given", given if given is None else checked(given))
    ]
    claims += [(str(part), part.alphabet) for part in parts]
    named = [(who, checked(claim)) for who, claim in claims if not isinstance(claim, int | None)]
    sized = [(who, claim) for who, claim in claims if isinstance(claim, int)]
    if named:
        source, alphabet = named[0]
        if given and given.upper() == named[-1][1]:  # acgt means ACGT
            source, alphabet = named.pop(0)[0], given.upper()
    else:
        defaults = [*filter(None, (part.default_alphabet for part in parts)), fallback]
        source, size = sized[0] if sized else ("", len(defaults[0]))
        alphabet = checked(next((d for d in defaults if len(d) == size), DIGITS[:size]))
    for who, claim in [*named, *sized]:
        if claim not in (alphabet, len(alphabet)):
            wanted = claim if isinstance(claim, str) else f"{claim} symbols"
            raise ParameterError(
                f"different alphabets: {who} is over {wanted}, but {source} is over {alphabet}"
            )
    return alphabet
