"""Reading paths and binary files, a piece at a time."""

import contextlib
import errno
import os
from collections.abc import Iterator
from typing import IO, Protocol

from ..errors import DamagedError, Error, ParameterError, TruncatedError

Bytes = bytes | memoryview
Path = str | bytes | os.PathLike[str]
File = Path | IO[bytes]
PIECE = 1 << 20


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


def read_pieces(file: Readable, size: int = PIECE) -> Iterator[bytes]:
    while (piece := file.read(size)) != b"":
        if piece is None:
            raise BlockingIOError(errno.EAGAIN, "the input is non-blocking, and has no data ready")
        if isinstance(piece, str):
            raise ParameterError("the file must be open in binary mode")
        yield piece


def reading(source: File) -> contextlib.AbstractContextManager[IO[bytes]]:
    """A path is opened, and closed afterwards. A file is left as it is."""
    if isinstance(source, str | bytes | os.PathLike):
        return open(source, "rb")
    if not hasattr(source, "read"):
        raise ParameterError(f"expected a path or a binary file, not {source!r}")
    return contextlib.nullcontext(source)


class Peeked:
    """A file whose `start` can be looked at before it is read."""

    def __init__(self, file: Readable, size: int) -> None:
        start, self._file, self._at = bytearray(), file, 0
        self._failure: Error | None = None  # raised when reading gets that far
        try:
            for piece in read_pieces(file, size):
                start += piece
                if len(start) >= size:
                    break
        except (DamagedError, TruncatedError) as error:
            self._failure = error
        self.start, self._more = bytes(start), len(start) >= size

    def read(self, size: int, /) -> bytes | None:
        data = self.start[self._at : self._at + size]
        self._at += len(data)
        if self._failure and not data:
            raise self._failure
        return self._file.read(size) if self._more and not data else data
