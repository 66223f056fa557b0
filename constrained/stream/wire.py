"""How a frame of bytes becomes whole codewords on the wire, and back.

The wire is what follows a header: packed codewords, or for text one byte a symbol.
"""

import functools
import math

import numpy as np

from ..bits._symbols import cut, pack, read_letters, rebase, splice, unpack, write_lines
from ..bits.arrays import Flags, Packed
from ..codec.codec import Codec, core_of
from ..codec.packed import PackedCodec
from ..constraints.alphabet import Letters, spell
from ..errors import DamagedError, ParameterError
from ..files.input import Bytes

FORMATS = ("packed", "text")
_BLANK, _STOP = 254, 255  # in the table that `read_letters` takes


def is_text(format: str) -> bool:
    if format not in FORMATS:
        raise ParameterError(f"a stream's format is 'packed' or 'text', not {format!r}")
    return format == "text"


@functools.cache
def block_for(radix: int) -> tuple[int, int]:
    """The fewest bytes that fill their digits to 99.5%, and how many digits that is."""
    size, digits, power = 0, 0, 1
    while True:
        size += 1
        while power < 256**size:
            digits, power = digits + 1, power * radix
        near = 199 * (power.bit_length() - 1) <= 1600 * size  # spares most of the huge powers
        if near and power**199 <= 1 << 1600 * size:
            return size, digits


@functools.lru_cache(4)
def _byte_table(alphabet: str) -> bytes:
    letters, table = Letters(alphabet), bytearray([_STOP]) * 256
    for code, symbol in letters.items():
        if code < 128 and code != ord("\r"):  # a CR may end a line or not, by what follows it
            table[code] = _BLANK if symbol is None else symbol
    return bytes(table)


def read_plain(data: Bytes, alphabet: str, before: Bytes = b"") -> tuple[memoryview, int, int]:
    """Read the ASCII letters and blanks that UTF-8 text opens with, without decoding it.

    Return their symbols after those `before`, how many bytes they took, and the lines they ended.
    """
    if not alphabet or not alphabet.isascii():
        return memoryview(before), 0, 0
    return read_letters(data, _byte_table(alphabet), alphabet.encode(), before)


class Layout:
    def __init__(self, codec: Codec, text: bool) -> None:
        self.codec, self.text, self._packed = codec, text, PackedCodec(codec)
        self._word_bits = codec.n * self._packed.symbol_bits
        self.message_bits = codec.message_length * self._packed.digit_bits
        self._group = 8 // math.gcd(8, self._word_bits)  # this many words end on a byte's edge
        self._whole_bits = codec.message_radix.bit_count() == 1

    def __reduce__(self) -> tuple[type["Layout"], tuple[Codec, bool]]:
        """A worker in another process gets the settings, and builds the rest."""
        return type(self), (self.codec, self.text)

    @functools.cached_property
    def plain(self) -> "Layout":
        """The same words, packed with the high bit first."""
        return Layout(self.codec, False)

    def words_for(self, size: int) -> int:
        """How many words a frame of at least `size` bytes takes."""
        words = self.words_with(size)
        return words + -words % self._group

    def words_with(self, size: int) -> int:
        """How many of those hold any of its first `size` bytes."""
        if self._whole_bits:
            return -(-8 * size // self.message_bits)
        block, digits = block_for(self.codec.message_radix)
        return -(-size // block * digits // self.codec.message_length)

    def capacity(self, words: int) -> int:
        """The size of the frame that fills that many words."""
        if self._whole_bits:
            return words * self.message_bits // 8
        block, digits = block_for(self.codec.message_radix)
        return words * self.codec.message_length // digits * block

    def wire_size(self, words: int) -> int:
        return words * self.codec.n if self.text else words * self._word_bits // 8

    def stored_size(self, words: int) -> int:
        """What `encode` gives for that many words; for letters beyond ASCII, less."""
        return self.wire_size(words) + words if self.text else self.wire_size(words)

    def place(self, position: int) -> str:
        """A position on the wire, as a person would look for it."""
        return f"word {position // self.codec.n + 1:,}" if self.text else f"byte {position:,}"

    def damaged(self, fault: str) -> DamagedError:
        """The error for words that do not decode, of which a changed test may be the cause."""
        return DamagedError(fault + core_of(self.codec).doubt)

    def messages(self, frame: bytes, words: int) -> Packed:
        """The rows that `encode` takes."""
        codec = self.codec
        if self._whole_bits:
            return cut(frame, words, self.message_bits, self._packed.width)
        block, size = block_for(codec.q)
        digits = rebase(np.frombuffer(frame, np.uint8).reshape(-1, block), 256, codec.q, size)[0]
        rows = np.zeros((words, codec.message_length), np.uint8)
        rows.ravel()[: digits.size] = digits.ravel()
        return pack(rows, self._packed.digit_bits, self._packed.width)

    def encode(self, rows: Packed) -> Bytes:
        """The codewords of these messages as they are stored: packed, or as lines of letters."""
        self._packed.encode(rows)
        if self.text:
            return self._lines(rows)
        return splice(rows, self._word_bits) if self._word_bits % 8 else rows.ravel().data

    def stored(self, packed: Bytes, words: int) -> Bytes:
        """Words from the `plain` layout, as `encode` gives them."""
        return self._lines(self.plain._rows(packed, words)) if self.text else packed

    def packed(self, wire: Bytes) -> Bytes:
        """The wire as the `plain` layout has it."""
        if not self.text:
            return wire
        return splice(self._rows(wire, len(wire) // self.codec.n), self._word_bits)

    def _lines(self, rows: Packed) -> bytes:
        codec, bits = self.codec, self._packed.symbol_bits
        if codec.alphabet.isascii():
            return write_lines(rows, bits, codec.n, codec.alphabet.encode())
        batches = (
            unpack(rows[some], bits, codec.n) for some in core_of(codec).engine.slices(len(rows))
        )
        return b"".join(("\n".join(spell(b, codec.alphabet)) + "\n").encode() for b in batches)

    def decode(
        self, wire: Bytes, words: int, needed: int | None = None
    ) -> tuple[Packed, Flags, Flags]:
        """Read frames of `words` words each, which lie back to back.

        Return the frames as rows, which words are codewords, and which frames are well formed.
        `needed` is as for `Engine.skim`.
        """
        count, size = len(wire) // self.wire_size(words), self.capacity(words)
        rows = self._rows(wire, count * words)
        good = self._packed.decode(rows, needed).reshape(count, words)
        if not self._whole_bits:
            frames, formed = self._rebased(rows, count, size)
            return frames, good, formed
        data, bits = splice(rows, self.message_bits), words * self.message_bits
        whole = np.frombuffer(data, np.uint8)[None]
        frames = whole if count == 1 else cut(data, count, bits, -(-bits // 8))
        return frames[:, :size], good, np.asarray(~frames[:, size:].any(axis=1))

    def _rows(self, wire: Bytes, words: int) -> Packed:
        packed = self._packed
        if not self.text:
            return cut(wire, words, self._word_bits, packed.width)
        symbols = np.frombuffer(wire, np.uint8).reshape(-1, self.codec.n)
        return pack(symbols, packed.symbol_bits, packed.width)

    def _rebased(self, rows: Packed, count: int, size: int) -> tuple[Packed, Flags]:
        codec = self.codec
        digits = unpack(rows, self._packed.digit_bits, codec.message_length).reshape(count, -1)
        block, length = block_for(codec.q)
        used = size // block * length
        numbers = np.ascontiguousarray(digits[:, :used]).reshape(-1, length)
        blocks, fits = rebase(numbers, codec.q, 256, block)
        formed = fits.reshape(count, -1).all(axis=1) & ~digits[:, used:].any(axis=1)
        return blocks.reshape(count, size), np.asarray(formed)
