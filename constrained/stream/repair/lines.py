"""Text with repair, read by the place of each character.

An error may turn a letter into a blank or a comment's mark, or a newline into a letter. The usual
rules would then add or lose symbols, and no parity mends that. So while the lines lie as they were
written, a byte is whatever its column says that it should be.
"""

import re

import numpy as np

from ...bits.arrays import Flags, Packed
from ...codec.codec import Codec
from ...constraints.alphabet import Letters
from ...files.input import PIECE, Bytes
from ...files.text import BLANKS, COMMENTS, MARK, OPENING
from ..buffer import Buffer, Waiting
from ..header import MAGIC
from ..text import opens_chunk
from ..wire import Layout
from .copies import opens_copies
from .plan import COPIES, TAG
from .tag import opens_parcel

_LF, _MARKS = ord("\n"), list(COMMENTS.encode())
_SKIPPED = re.compile(f"[{COMMENTS}][^\n]*|[{BLANKS[:-1]}]+".encode())
_HEADER = re.compile(b"\xff?" + MARK.encode() + b"[0-9]")


class Grid:
    """Lines of `period` bytes, each with a word in ASCII."""

    def __init__(self, codec: Codec, period: int) -> None:
        self.n, self.period, letters = codec.n, period, Letters(codec.alphabet)
        self.layout = Layout(codec, True)
        symbols = [letters.get(byte) for byte in range(256)]
        self.table = bytes(symbol or 0 for symbol in symbols)
        self.is_letter = bytes(symbol is not None for symbol in symbols)

    def rows(self, data: Bytes) -> Packed:
        size = len(data) - len(data) % self.period
        return np.frombuffer(data, np.uint8, size).reshape(-1, self.period)

    def symbols(self, data: Bytes) -> bytes:
        return self.rows(data)[:, : self.n].tobytes().translate(self.table)

    def regular(self, data: bytes) -> Flags:
        """Which lines are words on their own evidence. Zeros are a hole, where letters were."""
        rows, letters = self.rows(data), self.rows(data.translate(b"\1" + self.is_letter[1:]))
        regular: Flags = (rows[:, -1] == _LF) & ~np.isin(rows[:, 0], _MARKS)
        odd = np.flatnonzero(~regular)
        rows, letters = rows[odd], letters[odd]
        filled = 4 * letters[:, : self.n].sum(axis=1) >= 3 * self.n
        ends = (letters[:, self.n] == 0) | (rows[:, self.n] == 0)
        ends &= ~np.isin(rows[:, self.n], _MARKS) & (rows[:, :-1] != _LF).all(axis=1)
        regular[odd] = filled & ends
        return regular


def grid_of(codec: Codec, start: Bytes) -> Grid | None:
    """The grid that most of the lines in `start` keep to, if there is one."""
    data = np.frombuffer(start[: OPENING + 3 * codec.n], np.uint8)
    for period in (codec.n + 1, codec.n + 2) if codec.alphabet.isascii() else ():
        ends = data[period - 1 :: period]
        if 2 * (ends == _LF).sum() > max(2, np.count_nonzero(ends)):
            return Grid(codec, period)
    return None


def raw_grid(raw: Buffer, codec: Codec) -> Waiting[Grid | None]:
    """The grid of a raw stream with repair, if `raw` opens with one. Nothing is taken.

    It waits for the tags only while the lines are regular and open no plain chunk.
    """
    if not codec.alphabet.isascii():
        return None
    grid, start = Grid(codec, codec.n + 1), bytes(raw.peek(len(MAGIC)))
    lines = COPIES[0] * grid.layout.words_for(TAG)
    for line in range(lines if 2 * sum(start.translate(grid.is_letter)) > len(start) else 0):
        yield from raw.fill((line + 1) * grid.period)
        start = bytes(raw.peek((line + 1) * grid.period))
        if not line and start[codec.n :] == b"\r":
            grid = Grid(codec, codec.n + 2)
            start += b"\n"
        if grid.regular(start).sum() < max(1, line) or opens_chunk(
            grid.layout, grid.symbols(start)
        ):
            break
    found = grid_of(codec, opening := raw.peek(OPENING + lines * grid.period))
    return found if found and opens_parcel(found.layout, found.symbols(opening)) else None


class LineWire(Buffer):
    """The symbols of such text. It stops at a header, and unless `greedy` reads nothing ahead."""

    def __init__(self, raw: Buffer, grid: Grid, greedy: bool) -> None:
        super().__init__()
        self._raw, self._grid, self._greedy = raw, grid, greedy
        self._line = re.compile(b"\n(?=[^%b\n][^\n]{%d}\n)" % (bytes(_MARKS), grid.period - 2))
        self._lines = 1  # that are tried at once: few after an odd one, since more may follow

    def fill(self, size: int) -> Waiting[bool]:
        raw, grid = self._raw, self._grid
        while len(self) < size and (yield from raw.fill(1)):
            yield from raw.fill(grid.period)
            lines = self._lines if self._greedy else -((len(self) - size) // grid.n)
            data = bytes(raw.peek(min(lines, self._lines) * grid.period))
            if good := int(np.append(grid.regular(data), False).argmin()):
                self.add(grid.symbols(raw.take(good * grid.period)))
                self._lines = min(max(2 * good, self._lines), PIECE // grid.period + 1)
            elif stretch := (yield from self._irregular()):
                self.add(self._read(stretch))
                self._lines = 16
            else:
                break
        return len(self) >= size

    def _irregular(self) -> Waiting[bytes]:
        """Take all up to the next line of the right length, or the next header."""
        raw, period = self._raw, self._grid.period
        size, most = 4 * period + 64, PIECE + 4 * period
        while True:
            data = bytes(raw.peek(size))
            if opens_copies(data):
                return b""
            line, header = self._line.search(data), _HEADER.search(data)
            ends = [line.end()] if line else []
            if ends := ends + ([header.start()] if header else []):
                return bytes(raw.take(min(ends)))
            if len(data) == len(raw) and not (yield from raw.fill(len(data) + 1)):
                return b"" if MAGIC.startswith(data) else bytes(raw.take(len(data)))
            if len(data) >= most:
                return bytes(raw.take(len(data) - len(data) % period))
            size = max(size, 2 * len(data))

    def _read(self, stretch: bytes) -> bytes:
        """By the usual rules if they give whole words, and else by place if that does."""
        grid, letters = self._grid, _SKIPPED.sub(b"", stretch)
        sound = not len(letters) % grid.n and all(letters.translate(grid.is_letter))
        if not (sound or len(stretch) % grid.period):
            return grid.symbols(stretch)
        size = (len(letters) + grid.n // 2) // grid.n * grid.n  # a line has gained or lost a few
        return letters.translate(grid.table)[:size].ljust(size, b"\0")
