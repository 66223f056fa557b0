"""Letters, and the symbols 0 to q - 1 that they stand for."""

import string
from typing import Any

import numpy as np

from ..bits.arrays import Symbols
from ..errors import DamagedError, ParameterError
from ..files.text import BLANKS, COMMENTS

DNA = "ACGT"
DIGITS = (string.digits + string.ascii_letters + "".join(map(chr, range(0x100, 0x1C2))))[:256]


def checked(alphabet: Any) -> str:
    if not isinstance(alphabet, str) or not 2 <= len(set(alphabet)) == len(alphabet) <= 256:
        raise ParameterError(
            f"an alphabet is 2 to 256 different letters, not {alphabet!r:.300}. "
            "Spell them out, as in 012 or ACGT."
        )
    for letter in alphabet:
        if letter in COMMENTS + " \ufffd" or not letter.isprintable():
            raise ParameterError(f"{letter!r} cannot be a letter: text could not hold it")
    return alphabet


def spell(words: Symbols, alphabet: str) -> list[str]:
    """Each row of a batch, in letters."""
    symbols, n = words.tobytes(), words.shape[1]
    if alphabet.isascii():
        text = symbols.translate(alphabet.encode().ljust(256)).decode()
    else:
        text = symbols.decode("latin-1").translate(alphabet)
    return [text[start : start + n] for start in range(0, len(text), n)]


class Letters(dict[int, int | None]):
    """Reads letters as symbols. Blanks are skipped, and case is free where that is unambiguous."""

    def __init__(self, alphabet: str, unknown: int | None = None) -> None:
        super().__init__(dict.fromkeys(map(ord, BLANKS)))
        self.alphabet, self.unknown = alphabet, unknown
        if alphabet.isascii() and len(set(alphabet.lower())) == len(alphabet):
            self.update({ord(letter): s for s, letter in enumerate(alphabet.swapcase())})
        self.update({ord(letter): s for s, letter in enumerate(alphabet)})

    def __missing__(self, code: int) -> int:
        if self.unknown is None:
            raise DamagedError(f"{chr(code)!r} is not in the alphabet {self.alphabet}")
        return self.unknown

    def read(self, text: str) -> bytes:
        return text.translate(self).encode("latin-1")

    def stranger(self, text: str) -> int | None:
        """Where the first character lies that is neither a letter nor a blank."""
        return min((text.index(c) for c in set(text) if ord(c) not in self), default=None)


def as_symbols(values: Any, radix: int, dimensions: tuple[int, ...] = (2,)) -> Symbols:
    """Return whole numbers below `radix` as a C-ordered uint8 array, without changing a value."""
    try:
        array = np.asarray(memoryview(values) if isinstance(values, bytes) else values)
    except ValueError:
        raise ParameterError("the rows of a batch must all have the same length") from None
    if array.ndim not in dimensions:
        wanted = " or ".join(f"{d}-D" for d in dimensions)
        raise ParameterError(f"symbols come in a {wanted} array, not one of shape {array.shape}")
    if array.size and (array.dtype != np.uint8 or radix < 256):
        if array.dtype.kind not in "biu":
            raise ParameterError(f"symbols must be whole numbers, not {array.dtype}")
        for extreme in (int(array.min()), int(array.max())):
            if not 0 <= extreme < radix:
                raise ParameterError(f"symbols must be from 0 to {radix - 1}, and one is {extreme}")
    return np.ascontiguousarray(array, np.uint8)


def as_batch(what: str, values: Any, length: int, letters: str) -> tuple[Symbols, bool]:
    """One word or message, or a batch of them, as a batch. And whether it was one."""
    try:
        if isinstance(values, str):
            values = Letters(letters).read(values)
        elif isinstance(values, list | tuple) and set(map(type, values)) in ({str}, {np.str_}):
            values = [np.frombuffer(row, np.uint8) for row in map(Letters(letters).read, values)]
    except DamagedError as error:
        raise ParameterError(str(error)) from None
    array = as_symbols(values, len(letters), dimensions=(1, 2))
    if array.shape[-1] != length:
        raise ParameterError(f"a {what} has {length} symbols here, not {array.shape[-1]}")
    return array.reshape(-1, length), array.ndim == 1


def only(batch: Symbols, single: bool) -> Symbols:
    if not single:
        raise ParameterError("give one sequence of symbols, not a batch")
    return batch


def guessed(word: str) -> str:
    """The alphabet that a word is most likely over."""
    usual = ["01", DNA, *(DIGITS[:q] for q in range(3, 11))]
    own = "".join(sorted(set(word)))
    return next((a for a in usual if set(word.upper()) <= set(a)), own if own[1:] else own + "0")
