"""A regular expression as Glushkov's automaton: a state is the set of places that just matched.

Python's own parser reads the pattern, so the two cannot disagree about its syntax.
"""

import re
import warnings
from re import _parser  # type: ignore[attr-defined]
from typing import Any, NamedTuple

from constrained import Automaton, LimitError, ParameterError

LENGTH = 1 << 14  # characters in a pattern
PLACES = 1 << 13  # letters and classes in it, once its repeats are written out
DEPTH = 32  # of its groups

REFUSED = {
    "GROUPREF": "a backreference",
    "GROUPREF_EXISTS": "a conditional backreference",
    "ASSERT": "lookaround",
    "ASSERT_NOT": "lookaround",
    "FAILURE": "lookaround",
    "ATOMIC_GROUP": "an atomic group",
    "POSSESSIVE_REPEAT": "a possessive repeat",
    "AT": r"\b, or an anchor that is not at an end",
}
CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}


class Piece(NamedTuple):
    """The places at which a piece may open and close, as masks, and whether it may be empty."""

    first: int = 0
    last: int = 0
    optional: bool = True


def parsed(pattern: str) -> Any:
    if len(pattern) > LENGTH:
        raise LimitError(
            f"the pattern has {len(pattern):,} characters, and the limit is {LENGTH:,}"
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # it warns of syntax whose meaning is to change
            tree = _parser.parse(pattern)
    except RecursionError:
        raise LimitError(f"the pattern nests too deep: the limit is {DEPTH}") from None
    except (re.error, Warning, OverflowError, ValueError) as error:
        raise ParameterError(f"the pattern is malformed: {error}") from None
    _check(tree, 0, True, True)
    return tree


def _check(items: Any, depth: int, opens: bool, closes: bool) -> None:
    """Refuse by name all that takes more than an automaton."""
    if depth > 2 * DEPTH:  # a group takes up to two levels of the tree, and with a repeat, three
        raise LimitError(f"the pattern nests too deep: the limit is {DEPTH}")
    for index, (code, value) in enumerate(items):
        first, last = opens and index == 0, closes and index == len(items) - 1
        if code.name == "AT" and (
            (first and "BEGINNING" in value.name) or (last and "END" in value.name)
        ):
            continue
        if code.name in REFUSED:
            raise ParameterError(f"a pattern may not hold {REFUSED[code.name]}")
        if code.name == "BRANCH":
            for branch in value[1]:
                _check(branch, depth + 1, first, last)
        elif code.name == "SUBPATTERN":
            _check(value[3], depth + 1, first, last)
        elif code.name.endswith("_REPEAT"):
            _check(value[2], depth, False, False)


class Positions:
    """Place 0 is before the pattern. Most places follow just the one before, which is a shift."""

    def __init__(self, pattern: str, alphabet: str) -> None:
        self._alphabet, self._places, self._work = alphabet, 0, 0
        self._any_case = alphabet.isascii() and len(set(alphabet.lower())) == len(alphabet)
        self._fits = [0] * len(alphabet)  # the places that each symbol matches
        self._chain, self._jumps, self._classes = 0, dict[int, int](), dict[int, list[int]]()
        self._require_flags((tree := parsed(pattern)).state.flags)
        self._last = self._then(Piece(0, 1, False), self._sequence(tree)).last

    def automaton(self) -> Automaton:
        chain, jumps, fits = self._chain, list(self._jumps.items()), self._fits

        def step(state: int, symbol: int) -> int | None:
            after = (state & chain) << 1
            for targets, sources in jumps:
                if state & sources:
                    after |= targets
            return after & fits[symbol] or None

        weight = (2 + 2 * len(jumps)) * (1 + self._places // 1024) + self._places // 64
        return Automaton(1, step, lambda state: bool(state & self._last), weight=weight)

    def _require_flags(self, flags: int) -> None:
        if flags & re.ASCII and not self._alphabet.isascii():
            raise ParameterError("the flag (?a) needs an alphabet of ASCII letters")
        if flags & re.IGNORECASE and not self._any_case:
            raise ParameterError("the flag (?i) needs ASCII letters that differ in more than case")

    def _link(self, sources: int, targets: int) -> None:
        if sources.bit_count() == 1 and targets == sources << 1:
            self._chain |= sources
        elif sources and targets:
            self._jumps[targets] = self._jumps.get(targets, 0) | sources

    def _then(self, left: Piece, right: Piece) -> Piece:
        self._link(left.last, right.first)
        return Piece(
            left.first | right.first * left.optional,
            right.last | left.last * right.optional,
            left.optional and right.optional,
        )

    def _sequence(self, items: Any) -> Piece:
        self._work += 1 + len(items)
        if self._places > PLACES or self._work > 16 * PLACES:
            raise LimitError(f"written out, the pattern is longer than the limit of {PLACES:,}")
        whole = Piece()
        for item in items:
            whole = self._then(whole, self._piece(item))
        return whole

    def _piece(self, item: tuple[Any, Any]) -> Piece:
        code, value = item
        if code.name == "AT":
            return Piece()
        if code.name == "SUBPATTERN":
            self._require_flags(value[1])
            return self._sequence(value[3])
        if code.name == "BRANCH":
            first, last, optional = zip(*map(self._sequence, value[1]), strict=True)
            return Piece(sum(first), sum(last), any(optional))
        if code.name.endswith("_REPEAT"):
            return self._repeat(*value)
        self._places += 1
        for symbol in self._symbols(item):
            self._fits[symbol] |= 1 << self._places
        return Piece(1 << self._places, 1 << self._places, False)

    def _repeat(self, least: int, most: int, items: Any) -> Piece:
        endless = most is _parser.MAXREPEAT
        copies = [self._sequence(items) for _ in range(max(least, 1) if endless else most)]
        if endless:
            self._link(copies[-1].last, copies[-1].first)
        whole = Piece()
        for index in reversed(range(len(copies))):  # x{1,3} is x(x(x)?)?
            whole = self._then(copies[index], whole)
            whole = whole._replace(optional=whole.optional or index >= least)
        return whole

    def _symbols(self, item: tuple[Any, Any]) -> list[int]:
        """Those that one letter or class matches. One that can match none is a slip."""
        if id(item) not in self._classes:
            code, value = item
            members = list(value) if code.name == "IN" else [item]
            negated = code.name == "NOT_LITERAL" or members[0][0].name == "NEGATE"
            found = []
            for symbol, letter in enumerate(self._alphabet):
                forms = {letter, letter.swapcase()} if self._any_case else {letter}
                if (
                    any(_matches(kind, given, x) for kind, given in members for x in forms)
                    != negated
                ):
                    found.append(symbol)
            if not (found or negated):
                letters = [chr(given) for kind, given in members if kind.name == "LITERAL"]
                what = repr(letters[0]) if letters else "one of its classes"
                raise ParameterError(
                    f"{what} matches no letter of the alphabet {self._alphabet}. "
                    "For other letters, give the alphabet."
                )
            self._classes[id(item)] = found
        return self._classes[id(item)]


def _matches(code: Any, value: Any, letter: str) -> bool:
    if code.name == "RANGE":
        return bool(value[0] <= ord(letter) <= value[1])
    if code.name == "CATEGORY":
        return bool(re.match(CATEGORIES[value.name.split("_")[-1]], letter)) != (
            "NOT" in value.name
        )
    return bool(code.name == "ANY" or value == ord(letter))
