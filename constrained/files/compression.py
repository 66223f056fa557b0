"""The content of a file that may be compressed.

A compressed file is a row of members. All that can be read of them is given before any error is
raised. What follows the last is passed over, unless it shows signs of being data.
"""

import re
import sys
import zlib
from collections.abc import Generator, Iterator
from typing import IO, Any

from ..errors import DamagedError, LimitError, TruncatedError
from .extras import lab
from .input import Peeked, Readable, read_some, seekable
from .text import MARK

STEP = 1 << 16  # bytes given to a decompressor, and asked of it, at a time
WINDOW = 1 << 27  # bytes of history that a member may ask for, as in zstd's own tool
LAYERS = 4  # of compression around one file
_MAGIC = {"gzip": b"\x1f\x8b\x08", "bzip2": b"BZh", "xz": b"\xfd7zXZ", "zstd": b"\x28\xb5\x2f\xfd"}
_OPENING = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC", re.DOTALL)  # the blocks of bgzip and BAM
_LOOK = 16  # bytes that tell what a member is. A live pipe is never asked for more.
_DATA = (  # what junk does not hold by chance: a member, a stream's header, or a sequence
    rb"(?s)\x1f\x8b\x08[\0-\x1f].{4}[\0\2\4][\0-\x0d\xff]|1AY&SY|\xfd7zXZ\0|\x28\xb5\x2f\xfd"
    rb"|%s|\n[ACGTN]{20}" % MARK.encode()
)


class Content(Peeked):
    """What `opened` gives. It is its own content, so it can be handed on and opened again."""

    def __init__(self, file: Readable, size: int) -> None:
        self._origin: tuple[Any, int] | None = None
        if isinstance(file, Content):
            self._origin = file._origin
        elif seekable(file):
            self._origin = file, file.tell()  # type: ignore[attr-defined]
        super().__init__(file, size)

    def rewound(self) -> IO[bytes] | None:
        """The file itself, back at the content's start, if it is not compressed and can seek."""
        if self._origin is None:
            return None
        file: IO[bytes] = self._origin[0]
        file.seek(self._origin[1])
        return file


def compression_of(start: bytes) -> str | None:
    opening = _OPENING.match(start)
    return opening.lastgroup if opening else None


def opened(file: Readable, size: int = 1 << 10) -> Content:
    """The content of a file that may be compressed by gzip, bzip2, xz or zstd."""
    for _ in range(LAYERS + 1):
        content = Content(file, max(size, _LOOK))
        if not (opening := _OPENING.match(content.start)):
            return content
        if opening.lastgroup == "xz" and opening.end() == len(content.start):
            raise DamagedError("the xz file holds nothing but its signature")
        file = Joined(_members(content))
    raise LimitError(f"the input is compressed over and over, past the limit of {LAYERS} times")


class Joined:
    """Pieces as a file. An error among them is raised once all before it has been read.

    A piece may be a stall, such as a timeout. It is raised once, and the next read goes on.
    """

    def __init__(self, pieces: Iterator[bytes | OSError]) -> None:
        self._pieces, self._piece, self._at = pieces, b"", 0
        self._failure: DamagedError | TruncatedError | None = None

    def read(self, size: int, /) -> bytes:
        if self._failure:
            raise self._failure
        if self._at == len(self._piece):
            try:
                piece = next(filter(None, self._pieces), b"")
            except (DamagedError, TruncatedError) as error:
                self._failure = error
                raise
            if isinstance(piece, OSError):
                raise piece
            self._piece, self._at = piece, 0
        data = self._piece[self._at : self._at + size]
        self._at += len(data)
        return data


def _piece(file: Readable) -> Generator[OSError, None, bytes]:
    """A stall is handed up, not raised, since that would end the generators above for good."""
    while True:
        try:
            return read_some(file, STEP)
        except (BlockingIOError, TimeoutError) as stall:
            yield stall


def _members(file: Readable) -> Iterator[bytes | OSError]:
    data, name, unfinished = b"", "", False
    while data := (yield from _next_opening(data, file)):
        if not (opening := _OPENING.match(data)):
            yield from _pass_over(name, data, file)
            break
        name, blocked, size = str(opening.lastgroup), bool(_BGZF.match(data)), 0
        decompressor, errors = _decompressor(name)
        while not decompressor.eof:
            if decompressor.needs_input and not (data := data or (yield from _piece(file))):
                raise TruncatedError(f"the {name} file is cut short")
            try:
                piece, data = decompressor.decompress(data, 4 * STEP), b""
            except errors as error:
                if "memory" in str(error).lower():
                    raise LimitError(
                        f"the {name} file needs a window past the limit of {WINDOW:,} bytes. "
                        "Unpack it into a pipe."
                    ) from None
                raise DamagedError(f"the {name} file is damaged: {error}") from None
            size += len(piece)
            yield piece
        data, unfinished = decompressor.unused_data, blocked and size > 0
    if unfinished:
        raise TruncatedError("the gzip file is cut short: it lacks the empty block that ends BGZF")


def _next_opening(data: bytes, file: Readable) -> Generator[OSError, None, bytes]:
    """The input from its next byte that is not zero, with enough of it to tell what it is."""
    data = data.lstrip(b"\0")
    while len(data) < _LOOK and (piece := (yield from _piece(file))):
        data = (data + piece).lstrip(b"\0")
    return data


def _pass_over(name: str, data: bytes, file: Readable) -> Iterator[OSError]:
    """Read what follows the last member, and raise if it is more than junk."""
    magic, size = _MAGIC[name], len(data)
    if magic.startswith(data[: len(magic)]) and size < _LOOK:
        raise TruncatedError(f"the {name} file is cut short")
    alike = sum(ours == theirs for ours, theirs in zip(magic, data, strict=False))
    suspect = alike >= len(magic) - 1 or data.startswith(magic[1:]) or re.search(_DATA, data)
    while not suspect and (piece := (yield from _piece(file))):
        data, size = data[-2 * _LOOK :] + piece, size + len(piece)
        suspect = re.search(_DATA, data)
    claimed = int.from_bytes(data[-4:], "little")  # a gzip member ends with its content's size
    if suspect or (name == "gzip" and size > 8 and size // 2 < claimed < 16 * size + (1 << 18)):
        raise DamagedError(
            f"the {name} file is damaged: more data follows a member, but opens no new one"
        )


def _decompressor(name: str) -> tuple[Any, type[Exception]]:
    """One that works as `bz2.BZ2Decompressor` does, and the error that it raises."""
    if name == "gzip":
        return _Gunzip(), zlib.error
    if name == "bzip2":
        import bz2

        return bz2.BZ2Decompressor(), OSError
    if name == "xz":
        import lzma

        return lzma.LZMADecompressor(lzma.FORMAT_XZ, WINDOW + (1 << 20)), lzma.LZMAError
    zstd = lab("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd", "zstd")
    return zstd.ZstdDecompressor(), zstd.ZstdError


class _Gunzip:
    """zlib drops what a failing call had decoded. So that call is made again, in halves."""

    def __init__(self) -> None:
        self._inner, self._rest, self._step = zlib.decompressobj(31), b"", sys.maxsize
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        data, before = self._rest + data, self._inner.copy()
        try:
            piece = self._inner.decompress(data[: self._step], most)
        except zlib.error:
            if min(self._step, len(data)) <= 1:
                raise
            self._inner, self._rest, self._step = before, data, min(self._step, len(data)) // 2
            self.needs_input = False
            return b""
        self._rest = self._inner.unconsumed_tail + data[self._step :]
        self.eof, self.unused_data = self._inner.eof, self._inner.unused_data + data[self._step :]
        self.needs_input = not self._rest and len(piece) < most
        return piece
