"""What is wrong with words: every fault of each, not only the first."""

import collections
import functools
import itertools
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import limits
from ..bits.arrays import Numbers, Symbols
from ..constraints.alphabet import DNA, Letters
from ..constraints.constraint import Constraint, alphabet_of
from ..constraints.part import Part, bind
from ..constraints.spec import parse
from ..errors import InfeasibleError, LimitError, ParameterError, brief

if TYPE_CHECKING:
    from ..pool.joins import Flanked

NAME, FAULT = 200, 600  # characters of a spec, and of what it says, in a line of the report
Fault = tuple[int, str]  # the number of a line, a row or a word, and what is wrong there


def told_by(spec: str, fault: str) -> str:
    return f"{_name(spec)}: {brief(fault, FAULT)}"


@functools.lru_cache(64)
def _name(spec: str) -> str:
    return brief(spec, NAME)


def _named(spec: str) -> Constraint:
    try:
        return parse(spec)
    except ParameterError as error:
        raise ParameterError(
            f"cannot build the constraint that the file names, {spec!r}: {error}"
        ) from error


class Standard:
    """What words are held to: a constraint, an alphabet, and perhaps a length and primers."""

    def __init__(self, settings: dict[str, Any], fallback: str) -> None:
        from ..pool.primers import flanks, pair  # not above, since `pool` imports this package

        spec = settings.get("spec")
        self.constraint: Constraint | None = _named(spec) if isinstance(spec, str) else spec
        self.n = limits.whole("n", settings["n"], 1, limits.N) if "n" in settings else 0
        self._primers = pair(settings.get("primers"))
        self.flanks = flanks(self._primers)
        self.alphabet = alphabet_of(
            self.constraint or Constraint(), settings.get("alphabet"), fallback
        )
        self.letters = Letters(self.alphabet)
        known = re.escape("".join(map(chr, self.letters)))
        self._strangers = re.compile(f"([^{known}])\\1*", re.DOTALL)
        self.parts = functools.lru_cache(256)(self._bind)
        self._joins = functools.lru_cache(256)(self._bind_joins)
        self._resized = functools.lru_cache(256)(lambda join, n: Part(join.part.constraint, n, DNA))

    def _bind(self, length: int) -> list[Part]:
        return bind(self.constraint, length, self.alphabet) if self.constraint else []

    def _bind_joins(self, length: int) -> list["Flanked"]:
        from ..pool.joins import across_joins

        parts = self.parts(length) if self.alphabet == DNA else []
        return list(across_joins(parts, length, self._primers))

    def between_primers(self, text: str) -> str | None:
        """The word, or None if the primers are not at the ends. A word may also come bare."""
        left, right = self.flanks
        if not (left or right) or len(text) == self.n:
            return text
        if text.upper().startswith(left) and text.upper().endswith(right):
            return text[len(left) : len(text) - len(right)]
        return None

    def spelled(self, text: str) -> bool:
        return not self._strangers.search(text)

    def broken(self, words: Symbols, numbers: Numbers) -> Iterator[Fault]:
        """The faults of words that have the right letters and length."""
        try:
            parts = self.parts(words.shape[1])
        except InfeasibleError as error:  # no word of this length is valid
            yield from ((number, brief(str(error), FAULT)) for number in numbers.tolist())
            return
        for part in parts:
            for row in np.flatnonzero(~part.contains(words)):
                for fault in part.faults(words[row]):
                    yield int(numbers[row]), told_by(part.name, fault)
        for join in self._joins(words.shape[1]):
            for row in np.flatnonzero(~join.contains(words)):
                for fault in self._across(join, words[row]):
                    yield int(numbers[row]), told_by(join.part.name, fault)

    def _across(self, join: "Flanked", word: Symbols) -> list[str]:
        """The faults that a word has only with its primers: those that the oligo gains as it grows
        over a join. A pattern of any length may lie anywhere, so the word's own faults hide it."""

        def faults(*pieces: Symbols) -> list[str]:
            if not len(bases := np.concatenate(pieces)):
                return []
            part = self._resized(join, len(bases))
            return [] if part.contains(bases[None])[0] else part.faults(bases)

        def gained(before: list[Symbols], *more: Symbols) -> list[str]:
            old = set(faults(*before))
            return [fault for fault in faults(*before, *more) if fault not in old]

        left = np.frombuffer(self.letters.read(self.flanks[0]), np.uint8)
        found = []
        if join.span:
            found = gained([left], word[: join.span - 1]) + gained([left, word], join.after)
        start = 1
        if not (found or faults(word)):
            found = faults(join.before, word, join.after)
            start += len(left) - len(join.before)
        where = f"across a join with a primer, counting from base {start} of the oligo"
        return [f"{fault}, {where}" for fault in found]

    def misshapen(self, text: str) -> Iterator[str]:
        """The faults of a word with a wrong letter or length."""
        for run in self._strangers.finditer(text):
            place = f"{run.start() + 1} to {run.end()}" if len(run[0]) > 1 else run.end()
            yield f"{run[1]!r} at {place} is not in {self.alphabet}"
        if self.n and len(text) != self.n:
            yield f"{len(text)} symbols long, not {self.n}"
        elif not text:
            yield "0 symbols long"
        if 0 < len(text) <= limits.N and (self.alphabet == DNA or self.spelled(text)):
            yield from self._broken_anyway(text)

    def _broken_anyway(self, text: str) -> Iterator[str]:
        """Faults that do not rest on the wrong letters, which are read as each base in turn."""
        unknowns = range(1 if self.spelled(text) else len(DNA))
        readings = b"".join(Letters(self.alphabet, symbol).read(text) for symbol in unknowns)
        words = np.frombuffer(readings, np.uint8).reshape(len(unknowns), -1)
        try:
            parts = self.parts(len(text))
        except (InfeasibleError, LimitError, ParameterError):
            return
        for part in parts:
            if not part.contains(words).any():
                told = [part.faults(word) for word in words]
                votes = collections.Counter(itertools.chain.from_iterable(told))
                agreed = [[x for x in faults if 2 * votes[x] > len(told)] for faults in told]
                fullest_first = itertools.chain(*sorted(agreed, key=len, reverse=True))
                yield from (told_by(part.name, fault) for fault in dict.fromkeys(fullest_first))
