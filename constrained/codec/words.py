"""The set of words that a constraint allows: counted, in order, and sampled."""

import functools
import itertools
import operator
import random
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from ..constraints.alphabet import as_batch, only
from ..constraints.part import Part, all_contain, confirm
from ..constraints.wordset import WordSet
from ..errors import InfeasibleError, LimitError, ParameterError
from ..models.rank import Ranking
from .rank import count_of, ranking_of, unproven
from .refusal import _no_word

PIECE = 1 << 16  # the most symbols that an iterator works ahead
HELD = 1 << 32  # bytes that a list of words may take
_SYSTEM = random.SystemRandom()  # it needs no seeding, and a forked process does not repeat it


class Words(WordSet):
    """The valid words of n symbols, as a sequence of `str` in the alphabet's order.

    Nothing is counted until it is asked for. Counting needs an exact automaton within the limits,
    or at most 2^24 words to try, and otherwise raises `LimitError`. `contains` always works.
    """

    @property
    def count(self) -> int:
        """Exactly how many there are. Unlike `len`, it may be of any size."""
        return self._counted if isinstance(self._counted, int) else self._counted.count

    def index(self, word: ArrayLike) -> int:
        """Where a word stands. One that is not valid raises `ParameterError`, a `ValueError`."""
        if isinstance(word, str) and word.isascii() and self._ascii and not self._unproven:
            index = self._ranking.index(word.encode().translate(self._symbols))
            if index is not None:  # or else look again, with more care
                return index
        batch = only(*as_batch("word", word, self.n, self.alphabet))
        index = self._ranking.index(batch.tobytes())
        if index is None or not all_contain(self._unproven, batch)[0]:
            why = "; ".join(self.faults(batch[0])[:3]) or "an automaton rejects it"
            raise ParameterError(f"the word is not in the set: {why}")
        return index

    def sample(self, k: int, seed: int | None = None) -> list[str]:
        """Draw k words, each uniformly and on its own, so they may repeat.

        The same seed gives the same words, and a longer sample opens with the shorter one.
        """
        k = self._held(limits.whole("the size of a sample", k, 0))
        return self._at(list(self._drawn(k, seed)))

    def __contains__(self, word: Any) -> bool:
        """What is no word of this length and alphabet is not in the set."""
        try:
            batch, single = as_batch("word", word, self.n, self.alphabet)
        except ParameterError:
            return False
        return single and bool(all_contain(self.parts, batch)[0])

    @overload
    def __getitem__(self, index: SupportsIndex) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> str | list[str]:
        count = self._ranking.count
        if isinstance(index, slice):
            indexes = range(count)[index]
            self._held(-((indexes.start - indexes.stop) // indexes.step))
            return self._at(indexes)
        if not -count <= (index := operator.index(index)) < count:
            raise IndexError(f"the index is {_rough(index)}, and there are {_rough(count)} words")
        return self._text([index % count])

    def __iter__(self) -> Iterator[str]:
        return self._stream(range(self._ranking.count))

    def __reversed__(self) -> Iterator[str]:
        return self._stream(range(self._ranking.count)[::-1])

    def __len__(self) -> int:
        if self.count > sys.maxsize:
            raise OverflowError(f"{_rough(self.count)} words are too many for len(): use .count")
        return self.count

    def __bool__(self) -> bool:
        return self.count > 0

    def __repr__(self) -> str:
        return f"Words({str(self.constraint)!r}, n={self.n}, alphabet={self.alphabet!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Words, (self.constraint, self.n, self.alphabet)

    @functools.cached_property
    def _counted(self) -> int | Ranking:
        return count_of(self.parts)

    @functools.cached_property
    def _ranking(self) -> Ranking:
        if not isinstance(found := vars(self).get("_counted"), Ranking):
            found = self._counted = ranking_of(self.parts)
        return found

    @functools.cached_property
    def _unproven(self) -> list[Part]:
        return unproven(self.parts, self._ranking)

    @functools.cached_property
    def _ascii(self) -> bytes | None:
        return self.alphabet.encode().ljust(256) if self.alphabet.isascii() else None

    @functools.cached_property
    def _symbols(self) -> bytes:
        """The symbol of each ASCII letter, and for any other byte one that is too large."""
        return bytes(self.alphabet.find(chr(code)) % 256 for code in range(256))

    def _text(self, indexes: Sequence[int]) -> str:
        """The words at these indexes, back to back."""
        symbols = self._ranking.words(indexes)
        if self._unproven:
            confirm(self._unproven, np.frombuffer(symbols, np.uint8).reshape(-1, self.n))
        if self._ascii:
            return symbols.translate(self._ascii).decode()
        return symbols.decode("latin-1").translate(self.alphabet)

    def _at(self, indexes: Sequence[int]) -> list[str]:
        text, n = self._text(indexes), self.n
        return [text[start : start + n] for start in range(0, len(text), n)]

    def _stream(self, indexes: Iterable[int]) -> Iterator[str]:
        """The pieces start small, so that the first words come at once."""
        rest, size = iter(indexes), 1
        while piece := list(itertools.islice(rest, size)):
            yield from self._at(piece)
            size = min(2 * size, 1 + PIECE // self.n)

    def _drawn(self, k: int, seed: int | None) -> Iterator[int]:
        count = self._ranking.count
        source = _SYSTEM if seed is None else random.Random(limits.whole("seed", seed, 0))
        if k and not count:
            raise InfeasibleError(f"{self.constraint} at n={self.n} {_no_word(self.parts)}")
        draws = map(source.getrandbits, itertools.repeat((count - 1).bit_length()))
        return itertools.islice(filter(count.__gt__, draws), min(k, sys.maxsize))

    def _held(self, k: int) -> int:
        if k > (most := HELD // (3 * self.n + 100)):
            raise LimitError(
                f"{_rough(k)} words are too many for a list: the limit is {most:,} at n={self.n}. "
                "Take them in pieces."
            )
        return k


def samples(words: Words, k: int, seed: int | None) -> Iterator[str]:
    """`words.sample(k, seed)`, as they are drawn."""
    return words._stream(words._drawn(limits.whole("the size of a sample", k, 0), seed))


def _rough(number: int) -> str:
    """A number for a message. Python refuses to print one of over 4,300 digits."""
    if number.bit_length() <= 80:
        return f"{number:,}"
    return f"about {'-' * (number < 0)}2^{number.bit_length() - 1}"
