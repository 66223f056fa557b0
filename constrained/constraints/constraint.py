"""The class that a plugin derives from, and composition with `&`, `|` and `~`."""

import contextlib
import functools
import inspect
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, ClassVar

import attrs

from .. import limits
from ..automata.automaton import Automaton
from ..errors import ParameterError, PluginError
from . import values
from .alphabet import DIGITS, checked, guessed
from .guard import blamed
from .rule import Rule, WordByWord
from .syntax import grouped

_UNDEFINED = "a constraint must define rule(n, alphabet), or step, or allows(word)"


class Constraint:
    """Says which words a channel accepts. Give `allows`, or `start` and `step`, or `rule`.

    The arguments of the constructor are the parameters of the spec. Keep each in an attribute of
    the same name, as `attrs.frozen` does: `str()` reads them to write the spec.
    """

    name: ClassVar[str] = ""
    start: ClassVar[Any] = 0
    stable: bool = False  # whether its test gives the same answers on every machine, for ever
    alphabet: Any = None  # the letters that it is about, or just how many; None for any
    default_alphabet: Any = None  # the letters to use if nothing else names any

    def rule(self, n: int, alphabet: str) -> Rule:
        """The constraint on words of n symbols, where symbol s is the letter `alphabet[s]`."""
        if _defines(self, "step"):
            start = self.start() if callable(self.start) else self.start
            return Rule(automaton=Automaton(start, self.step, self.accept))
        if not _defines(self, "allows"):
            raise NotImplementedError(_UNDEFINED)
        return Rule(WordByWord(self.allows, alphabet))

    def allows(self, word: str) -> bool:
        """Whether a word, in letters, is valid. Give it, or it follows from `rule` or `step`.

        If the constraint names no letters, they are guessed from the word.
        """
        if not isinstance(word, str) or not word:
            raise ParameterError(f"a word is a str of one letter or more, not {word!r}")
        key = self, len(word), alphabet_of(self, fallback=guessed(word)), str(self)
        try:
            hash(key)
        except TypeError:
            return bool(_words.__wrapped__(*key).contains(word))
        return bool(_words(*key).contains(word))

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

    def unjoined(self) -> "Constraint":
        """What it promises of its words end to end, where that is another constraint."""
        return self

    def __and__(self, other: "Constraint") -> "Constraint":
        if isinstance(other, Constraint):
            return all_of([self, other])
        return NotImplemented if hasattr(type(other), "__rand__") else self.__rand__(other)

    def __rand__(self, other: object) -> "Constraint":
        if callable(other):
            raise TypeError(f"& joins constraints, not {other!r}{way_out(other)}")
        return NotImplemented

    def __or__(self, other: "Constraint") -> "Constraint":
        if isinstance(other, Constraint):
            return any_of([self, other])
        return NotImplemented if hasattr(other, "__ror__") else self.__ror__(other)

    def __ror__(self, other: object) -> "Constraint":
        if callable(other):
            raise TypeError(f"| joins constraints, not {other!r}{way_out(other)}")
        return NotImplemented

    def __invert__(self) -> "Constraint":
        return Not(self)

    def __str__(self) -> str:
        given, by_name = list(arguments_of(self)), False
        texts: list[str] = []
        starred = any(p.kind is p.VAR_POSITIONAL and value for p, value in given)
        for parameter, value in given:
            write = functools.partial(_written, annotation=parameter.annotation)
            if parameter.kind is parameter.VAR_POSITIONAL:
                texts += map(write, value)
            elif parameter.kind is parameter.VAR_KEYWORD:
                texts += (f"{key}={write(each)}" for key, each in sorted(value.items()))
            elif parameter.kind < (parameter.KEYWORD_ONLY if starred else 1):  # it can have no name
                texts.append(write(value))
            else:
                by_name |= parameter.default is not parameter.empty
                by_name |= parameter.kind is parameter.KEYWORD_ONLY
                if value is not None or parameter.default is not None:
                    texts.append(f"{parameter.name}={write(value)}" if by_name else write(value))
        return f"{name_of(type(self))}({', '.join(texts)})"


def _defines(constraint: Constraint, method: str) -> bool:
    return getattr(getattr(constraint, method), "__func__", None) is not getattr(Constraint, method)


@functools.lru_cache(4)
def _words(constraint: Constraint, n: int, alphabet: str, spec: str) -> Any:
    """The spec is part of the key, since a constraint may change."""
    from .wordset import WordSet  # it builds on this module

    return WordSet(constraint, n, alphabet)


def arguments_of(constraint: Constraint) -> Iterator[tuple[inspect.Parameter, Any]]:
    for name, parameter in inspect.signature(type(constraint)).parameters.items():
        if not hasattr(constraint, name):
            raise PluginError(f"{name_of(type(constraint))} keeps no attribute for its {name!r}")
        yield parameter, getattr(constraint, name)


def operands_of(constraint: Constraint) -> list[Constraint]:
    """The constraints among its arguments."""

    def within(value: Any) -> list[Constraint]:
        if isinstance(value, tuple):
            return [found for each in value for found in within(each)]
        return [value] if isinstance(value, Constraint) else []

    with contextlib.suppress(PluginError):  # one that writes its own spec need keep none
        return within(tuple(value for _, value in arguments_of(constraint)))
    return []


def _written(value: Any, annotation: Any) -> str:
    if isinstance(value, tuple):
        texts = [_written(each, annotation) for each in value]
        return f"({', '.join(texts)}{',' * (len(texts) == 1)})"
    return str(value) if isinstance(value, Constraint) else values.write(value, annotation)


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

    stable = True  # if its operands are
    parts: tuple[Constraint, ...]

    def rule(self, n: int, alphabet: str) -> Rule:
        from .algebra import both

        return both(self, n, alphabet)

    def patterns(self) -> Sequence[tuple[Constraint, int | None]]:
        return [pattern for part in self.parts for pattern in part.patterns()]

    def unjoined(self) -> Constraint:
        return all_of(part.unjoined() for part in self.parts)

    def __str__(self) -> str:
        return " & ".join(grouped(str(part), "|") for part in self.parts)


@attrs.frozen
class AnyOf(Constraint):
    """At least one of several constraints, sorted likewise."""

    stable = True
    parts: tuple[Constraint, ...]

    def rule(self, n: int, alphabet: str) -> Rule:
        from .algebra import either

        return either(self.parts, n, alphabet)

    def __str__(self) -> str:
        return " | ".join(map(str, self.parts))


@attrs.frozen
class Not(Constraint):
    stable = True
    inner: Constraint

    def rule(self, n: int, alphabet: str) -> Rule:
        from .algebra import negation

        return negation(self.inner, n, alphabet)

    def __invert__(self) -> Constraint:
        return self.inner

    def __str__(self) -> str:
        return f"~{grouped(str(self.inner), '&|')}"


def parts_of(constraint: Constraint) -> tuple[Constraint, ...]:
    return constraint.parts if isinstance(constraint, AllOf) else (constraint,)


def all_of(constraints: Iterable[Constraint]) -> Constraint:
    return _flat(AllOf, constraints)


def any_of(constraints: Iterable[Constraint]) -> Constraint:
    return _flat(AnyOf, constraints)


def _flat(kind: type[AllOf | AnyOf], constraints: Iterable[Constraint]) -> Constraint:
    parts: list[Constraint] = []
    for constraint in constraints:
        more = constraint.parts if isinstance(constraint, kind) else [constraint]
        parts += [part for part in more if part not in parts]
        limits.whole("the number of constraints", len(parts), 1, limits.PARTS)
    return kind(tuple(sorted(parts, key=str))) if len(parts) > 1 else parts[0]


def _claims(constraint: Constraint) -> Iterator[tuple[str, str | int | None, str | None]]:
    """Who asks for which alphabet, and for which by default.

    A named operator may hand its operands other letters than its own, so theirs are only defaults.
    """
    if isinstance(constraint, AllOf | AnyOf | Not):
        for operand in operands_of(constraint):
            yield from _claims(operand)
        return
    with blamed(name := str(constraint), passing=(ParameterError,)):
        claim, default = constraint.alphabet, constraint.default_alphabet
    yield name, claim, default
    for operand in operands_of(constraint) if claim is default is None else ():
        for _, wanted, default in _claims(operand):
            yield (
                name,
                None,
                wanted if isinstance(wanted, str) else default or DIGITS[: wanted or 0],
            )


def alphabet_of(constraint: Constraint, given: str | None = None, fallback: str = "01") -> str:
    """The alphabet that is given, or that the parts name. They must all agree."""
    claims = [
        ("the alphabet given", given if given is None else checked(given), None),
        *_claims(constraint),
    ]
    named = [(who, checked(claim)) for who, claim, _ in claims if not isinstance(claim, int | None)]
    sized = [(who, claim) for who, claim, _ in claims if isinstance(claim, int)]
    defaults = [*filter(None, (default for _, _, default in claims)), fallback]
    if named:
        source, alphabet = named[0]
        if given and given.upper() == named[-1][1]:  # acgt means ACGT
            source, alphabet = named.pop(0)[0], given.upper()
    else:
        source, size = sized[0] if sized else ("", len(defaults[0]))
        alphabet = checked(next((d for d in defaults if len(d) == size), DIGITS[:size]))
    for who, claim in [*named, *sized]:
        if claim not in (alphabet, len(alphabet)):
            wanted = claim if isinstance(claim, str) else f"{claim} symbols"
            raise ParameterError(
                f"different alphabets: {who} is over {wanted}, but {source} is over {alphabet}"
            )
    return alphabet
