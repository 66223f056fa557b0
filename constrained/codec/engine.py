"""What every method answers for. Nothing but the plan asks which method a codec has."""

import abc
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import xxhash

from ..bits._symbols import unpack, whiten
from ..bits.arrays import Flags, Numbers, Packed, Symbols
from ..constraints.part import Part
from .probe import BATCH


class Engine(abc.ABC):
    """Turns packed rows of `width` bytes from messages into codewords and back, in place.

    A message takes `digit_bits` a digit, with zeros after it, and a word `symbol_bits` a symbol.
    """

    name: ClassVar[str]
    first_step: ClassVar[int] = 1  # the number of the first word of a trace
    letters = "01"  # that spell a message
    redundancy: int | None = None
    slow = False  # whether a word may take so long that work should be shared out in small pieces
    tested: Sequence[Part] = ()  # the parts whose tests decide which message a word has

    def __init__(self, parts: Sequence[Part], message_length: int, message_radix: int = 2) -> None:
        self.parts, self.n, self.q = parts, parts[0].n, parts[0].q
        self.trusted = parts  # those whose tests a decoder may run
        self.message_length, self.message_radix = message_length, message_radix
        self.symbol_bits = (self.q - 1).bit_length()
        self.digit_bits = (message_radix - 1).bit_length()
        self.width = -(-self.n * self.symbol_bits // 8)

    @abc.abstractmethod
    def encode(self, rows: Packed) -> None:
        """Turn messages into codewords."""

    @abc.abstractmethod
    def decode(self, rows: Packed) -> Flags:
        """Turn codewords into messages, and tell which words were codewords."""

    @abc.abstractmethod
    def describe(self) -> dict[str, Any]:
        """Its own entries of `Codec.info`. Floats may appear here, but decide no codeword."""

    @abc.abstractmethod
    def fingerprint(self) -> int:
        """A `digest` of what it does on fixed inputs, not of how its tables are laid out. So it
        stays the same for as long as the codewords do."""

    def skim(self, rows: Packed, needed: int | None = None) -> Flags:
        """Decode for a reader that has a checksum.

        A method that is slow to refuse a word may take less care once it has refused one. If only
        the first `needed` bits matter, it may leave the rest wrong, and call them all codewords.
        """
        good = self.decode(rows)
        if needed is None:
            rows[~good] = 0
        return good

    def steps(self, rows: Packed) -> Numbers:
        return np.ones(len(rows), np.int64)

    def trace(self, row: Packed) -> Symbols:
        """The words that a batch of one message passes through."""
        self.encode(row)
        return unpack(row, self.symbol_bits, self.n)

    def memory(self, symbols: int) -> int:
        """At most how many bytes it works in, to decode that many symbols."""
        return 3 * min(symbols, BATCH)

    def digest(self, numbers: Sequence[int], *results: Symbols | Flags) -> int:
        head = np.array([self.n, self.q, self.message_length, self.message_radix, *numbers], "<u8")
        return xxhash.xxh3_64_intdigest(b"".join(x.tobytes() for x in (head, *results))) % 2**32

    def slices(self, count: int, symbols: int = BATCH) -> Iterator[slice]:
        """Batches of rows that bound the memory which unpacking takes."""
        size = max(1, min(1 << 16, symbols // max(self.n, self.message_length)))
        return (slice(start, start + size) for start in range(0, count, size))

    def unpacked(self, rows: Packed) -> tuple[Symbols, Flags]:
        """Packed words as symbols, and which of them keep to the alphabet. The rest get zeros."""
        words, spelled = unpack(rows, self.symbol_bits, self.n), np.ones(len(rows), np.bool_)
        if self.q.bit_count() > 1 and words.max(initial=0) >= self.q:
            spelled = words.max(axis=1) < self.q
            words[~spelled] = 0
        return words, spelled


def noise(rows: int, length: int, radix: int) -> Symbols:
    """The same random-looking digits on every machine."""
    keystream = np.frombuffer(whiten(b"", 1, 2 * rows * length), "<u2")
    return np.asarray(keystream % radix, np.uint8).reshape(rows, length)
