"""What a constraint claims of joins, as checks for the conformance kit.

`patterns()` claims that some patterns are banned wherever they lie. A parameter `join` that is true
claims that valid words may be laid end to end.
"""

import copy
import functools
from collections.abc import Iterator

import numpy as np

from ..bits.arrays import Flags, Symbols
from ..constraints.constraint import Constraint
from ..constraints.part import Part
from ..errors import PluginError
from ..limits import whole

WORDS = 64  # of a batch, that each claim is tried on
PIECES = 1 << 12  # about as many as are cut from them

Claim = tuple[Flags, Symbols, str]  # whether it holds for each of the words, and what if not


class Joins:
    def __init__(self, part: Part) -> None:
        self.part = part
        self._bound = functools.cache(self._bind)
        with part.blamed():
            self._patterns = [(banning, span) for banning, span in part.constraint.patterns()]
            for banning, span in self._patterns:
                if not isinstance(banning, Constraint):
                    raise PluginError(f"patterns() gives {banning!r}, which is no Constraint")
                if span is not None:
                    whole("the length of a pattern", span, 1)

    def claims(self, words: Symbols, valid: Flags) -> Iterator[Claim]:
        for index, (banning, span) in enumerate(self._patterns):
            free = self._bound(index, self.part.n).contains(words)
            yield free | ~valid, words, f"patterns() names {banning}, which a valid word breaks"
            yield from self._anywhere(index, _some(words[free]), span)
            if span is not None and span <= self.part.n:
                yield self._no_longer(index, _some(words[~free]), span)
        if getattr(self.part.constraint, "join", None) is True and valid.any():
            yield self._end_to_end(_some(words[valid]))

    def _bind(self, index: int, n: int) -> Part:
        return Part(self._patterns[index][0], n, self.part.alphabet)

    def _anywhere(self, index: int, free: Symbols, span: int | None) -> Iterator[Claim]:
        """If a pattern is banned wherever it lies, then no piece of a word without it has it."""
        n = self.part.n
        for size in {min(span or n, n), n - 1, n // 2} - {0, n}:
            failure = (
                f"patterns() says that {self._patterns[index][0]} bans a pattern wherever it lies, "
                f"but it allows a word and rejects a piece of {size} from it"
            )
            some, passes = self._pieces(index, free, size)
            yield passes, some, failure

    def _no_longer(self, index: int, broken: Symbols, span: int) -> Claim:
        some, passes = self._pieces(index, broken, span)
        failure = (
            f"patterns() says that what {self._patterns[index][0]} bans is {span} long, "
            "but it rejects a word and allows every piece of that length"
        )
        return ~passes, some, failure

    def _pieces(self, index: int, words: Symbols, size: int) -> tuple[Symbols, Flags]:
        """Some of the words, and whether all their pieces of that size pass."""
        part, each = self._bound(index, size), self.part.n - size + 1
        words = words[: max(1, (WORDS if part.slow else PIECES) // each)]
        pieces = np.lib.stride_tricks.sliding_window_view(words, size, axis=1)
        passes = part.contains(np.ascontiguousarray(pieces).reshape(-1, size))
        return words, np.asarray(passes.reshape(-1, each).all(axis=1))

    def _end_to_end(self, words: Symbols) -> Claim:
        seconds = words[:8] if self._unjoined.slow else words
        pairs = np.hstack([words.repeat(len(seconds), axis=0), np.tile(seconds, (len(words), 1))])
        failure = "it says `join`, but two valid words laid end to end break it"
        return self._unjoined.contains(pairs), pairs, failure

    @functools.cached_property
    def _unjoined(self) -> Part:
        plain = copy.copy(self.part.constraint)
        object.__setattr__(plain, "join", False)
        return Part(plain, 2 * self.part.n, self.part.alphabet)


def _some(words: Symbols) -> Symbols:
    return words[:: len(words) // WORDS + 1]
