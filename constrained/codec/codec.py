"""The Codec: a one-to-one map from messages to the valid words of one length."""

import contextlib
import functools
import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .. import limits
from ..bits._symbols import pack, unpack
from ..bits.arrays import Packed, Symbols
from ..constraints.alphabet import DNA, as_batch, only
from ..constraints.constraint import Constraint, alphabet_of
from ..constraints.endless import capacity, counting
from ..constraints.part import Part, all_contain, bind
from ..constraints.spec import as_constraint
from ..errors import DamagedError, Error, ParameterError
from .core import Core
from .plan import METHODS as METHODS
from .plan import Planner
from .refusal import refusal


class Codec:
    """Turns messages into words of n symbols that satisfy `constraint`, and back.

    A codec that builds encodes every message, or if it screens all but one in 2^64. It never
    changes, so threads may share it.

    By default n is 1024, or 200 over ACGT. It iterates if one redundant symbol is enough, else
    shapes if an exact model fits the limits, else iterates with the least redundancy that fits,
    else screens, and else ranks. Short words under an operator are ranked first.
    `redundancy` counts symbols for iterate, and bits for screen.

    The methods take one sequence of symbols, or a 2-D batch with one a row, and answer in kind.
    A str is one sequence, in letters.
    """

    def __init__(
        self,
        constraint: Constraint | str,
        n: int | None = None,
        *,
        alphabet: str | None = None,
        method: str | None = None,
        redundancy: int | None = None,
    ) -> None:
        self._build(constraint, n, alphabet, method, redundancy, recalled=False)

    def _build(
        self,
        constraint: Constraint | str,
        n: int | None,
        alphabet: str | None,
        method: str | None,
        redundancy: int | None,
        recalled: bool,
    ) -> None:
        self.constraint = as_constraint(constraint)
        self.alphabet = alphabet_of(self.constraint, alphabet)
        self.q, usual = len(self.alphabet), 200 if self.alphabet == DNA else 1024
        self.n = limits.whole("n", usual if n is None else n, 1, limits.N)
        if method not in (None, *METHODS):
            raise ParameterError(f"method is {' or '.join(map(repr, METHODS))}, not {method!r}")
        planner = Planner(bind(self.constraint, self.n, self.alphabet), recalled=recalled)
        if not (engine := planner.choose(method, redundancy)):
            raise refusal(planner, method, redundancy, advise=not recalled)
        self.method, self.redundancy = engine.name, engine.redundancy
        self.message_length, self.message_radix = engine.message_length, engine.message_radix
        names = "n", "alphabet", "method", "redundancy"
        settings = {"spec": str(self.constraint)} | {name: getattr(self, name) for name in names}
        self._core = Core(engine, settings)

    def encode(self, messages: ArrayLike) -> Symbols:
        """The codeword of each message."""
        rows, single = self._messages(messages)
        self._core.engine.encode(rows)
        words = unpack(rows, self._core.engine.symbol_bits, self.n)
        return words[0] if single else words

    def decode(self, words: ArrayLike) -> Symbols:
        """The message of each codeword. Any other word raises `DamagedError`."""
        batch, single = self._words(words)
        messages, good = self._core.try_decode(batch)
        if not good.all():
            row = int(good.argmin())
            why = "; ".join(_broken(self._core.trusted, batch[row : row + 1]))
            if not why and len(self._core.trusted) == len(self._core.parts):
                why = "it is valid, but no message encodes to it"
            why = (why or "no message encodes to it") + self._core.doubt
            raise DamagedError(f"{'the word' if single else f'row {row}'} is no codeword: {why}")
        return messages[0] if single else messages

    def try_decode(self, words: ArrayLike) -> tuple[Symbols, Any]:
        """The messages, and whether each word is a codeword. One that is not gets zeros."""
        batch, single = self._words(words)
        messages, good = self._core.try_decode(batch)
        return (messages[0], bool(good[0])) if single else (messages, good)

    def contains(self, words: ArrayLike) -> Any:
        """Whether each word satisfies the constraint: a bool, or an array of them."""
        batch, single = self._words(words)
        valid = all_contain(self._core.parts, batch)
        return bool(valid[0]) if single else valid

    def explain(self, word: ArrayLike) -> list[str]:
        """For each part of the constraint that one word breaks: which, how and where."""
        return _broken(self._core.parts, only(*self._words(word)))

    def steps(self, messages: ArrayLike) -> Any:
        """How often each message goes through the coder, or how many slots it tries."""
        rows, single = self._messages(messages)
        steps = self._core.engine.steps(rows)
        return int(steps[0]) if single else steps

    def trace(self, message: ArrayLike) -> Symbols:
        """The words that one message passes through, one a row. The last is its codeword."""
        return self._core.engine.trace(only(*self._messages(message)))

    def info(self) -> dict[str, Any]:
        """What the code carries, beside the limit for any code, and how it works. Fits JSON."""
        carried: dict[str, Any] = {
            "message_length": self.message_length,
            "message_radix": self.message_radix,
            "bits": round(self.message_length * math.log2(self.message_radix), 4),
            "capacity": None,
        }
        with contextlib.suppress(Error):  # as where the automaton depends on n
            if all(part.exact for part in self._core.parts) and not counting(self._core.parts):
                carried["capacity"] = round(capacity(self.constraint, self.alphabet), 6)
        return self._core.settings | carried | self._core.engine.describe()

    def __repr__(self) -> str:
        spec, *rest = self._core.settings.items()
        return f"Codec({spec[1]!r}, {', '.join(f'{key}={value!r}' for key, value in rest)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self.constraint, self.n, self.alphabet, self.method, self.redundancy)

    def _messages(self, messages: ArrayLike) -> tuple[Packed, bool]:
        """A packed copy, for the engine to work on."""
        engine = self._core.engine
        batch, single = as_batch("message", messages, self.message_length, engine.letters)
        return pack(batch, engine.digit_bits, engine.width), single

    def _words(self, words: ArrayLike) -> tuple[Symbols, bool]:
        return as_batch("word", words, self.n, self.alphabet)


def require_codec(codec: object) -> Codec:
    if not isinstance(codec, Codec):
        raise ParameterError(f"expected a Codec, such as Codec(spec, n), not {codec!r}")
    return codec


def core_of(codec: Codec) -> Core:
    """What the other packages need of a codec."""
    return require_codec(codec)._core


def _broken(parts: Sequence[Part], word: Symbols) -> list[str]:
    return [f"{part.name}: {part.explain(word[0])}" for part in parts if not part.contains(word)[0]]


def restore(constraint: Constraint, *settings: Any) -> Codec:
    """Build a codec from its settings. A worker that is sent one with each chunk builds it once."""
    if limits.budgeted():  # built afresh, so that it is charged, and no cache keeps it alive
        return _restore.__wrapped__(constraint, *settings)
    try:
        hash((constraint, *settings))
    except TypeError:
        return _restore.__wrapped__(constraint, *settings)
    return _restore(constraint, *settings)


@functools.lru_cache(2, typed=True)
def _restore(constraint: Constraint, n: int, alphabet: str, method: str, r: int | None) -> Codec:
    codec = Codec.__new__(Codec)
    codec._build(constraint, n, alphabet, method, r, recalled=True)
    return codec
