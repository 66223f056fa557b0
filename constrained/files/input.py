"""Reading paths and binary files, a piece at a time."""

import contextlib
import errno
import io
import os
import stat
from collections.abc import Iterator
from typing import IO, Any, Protocol

from ..errors import DamagedError, Error, NotBytesError, ParameterError, TruncatedError

Bytes = bytes | memoryview
Path = str | bytes | os.PathLike[str]
File = Path | IO[bytes]
PIECE = 1 << 20
MOMENT = 0.002  # seconds: a busy pipe fills again within this


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


def seekable(file: object) -> bool:
    return bool(getattr(file, "seekable", bool)())


def read_some(file: Any, size: int) -> bytes:
    """Up to `size` bytes: what has arrived, and at least one byte unless the file has ended."""
    piece = None
    if hasattr(type(file), "read1") and (type(file) is io.BufferedReader or not seekable(file)):
        with contextlib.suppress(io.UnsupportedOperation):
            piece = file.read1(size)
        if piece == b"" and not getattr(file, "isatty", bool)():
            piece = None  # `read1` does not tell the end from a non-blocking file with no data
    if piece is None:
        piece = file.read(size)
    if piece is None:
        raise BlockingIOError(errno.EAGAIN, "the input is non-blocking, and has no data ready")
    if isinstance(piece, str):
        raise NotBytesError("the file must be open in binary mode")
    return piece  # type: ignore[no-any-return]


def read_pieces(file: Readable, size: int = PIECE) -> Iterator[bytes]:
    while piece := read_some(file, size):
        yield piece


def has_more(file: Any) -> bool:
    """Whether a read of a pipe or a socket is sure not to wait."""
    import select

    try:
        return bool(select.select([file], [], [], MOMENT)[0])
    except (OSError, TypeError, ValueError):  # it has no descriptor, or one that Windows refuses
        return False


def drain(file: Any) -> None:
    """Read a pipe to its end, since its writer fails if it is closed early."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # it has no descriptor
        if stat.S_ISFIFO(os.fstat(file.fileno()).st_mode):
            while file.read(PIECE):
                pass


def reading(source: File) -> contextlib.AbstractContextManager[IO[bytes]]:
    """A path is opened, and closed afterwards. A file is left as it is."""
    if isinstance(source, str | bytes | os.PathLike):
        return open(source, "rb")
    if not hasattr(source, "read"):
        raise ParameterError(f"expected a path or a binary file, not {source!r}")
    return contextlib.nullcontext(source)


class Peeked:
    """A file whose `start`, of `size` bytes or more, can be looked at before it is read."""

    def __init__(self, file: Readable, size: int) -> None:
        self.start, self._file, self._at, self._ended = b"", file, 0, False
        self._failure: Error | None = None  # raised when reading gets that far
        while len(self.start) < size and self.extend(size):
            pass

    def extend(self, size: int) -> bool:
        """Add to `start` what has arrived, up to `size` bytes. Return False at the end."""
        if not self._ended:
            try:
                piece = read_some(self._file, size)
            except (DamagedError, TruncatedError) as error:
                self._failure, piece = error, b""
            self.start += piece
            self._ended = not piece
        return not self._ended

    def read(self, size: int, /) -> bytes:
        data = self.start[self._at : self._at + size]
        self._at += len(data)
        if data or not size:
            return data
        if self._failure:
            raise self._failure
        return b"" if self._ended else read_some(self._file, size)
