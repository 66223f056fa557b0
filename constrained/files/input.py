"""Reading paths and binary files, a piece at a time."""

import contextlib
import errno
import io
import os
import stat
import time
from collections.abc import Iterator
from typing import IO, Any, Protocol

from ..errors import DamagedError, Error, NotBytesError, ParameterError, TruncatedError
from .device import is_terminal, port_of, raw, uncontrolled

Bytes = bytes | memoryview
Path = str | bytes | os.PathLike[str]
File = Path | IO[bytes]
PIECE = 1 << 20
MOMENT = 0.002  # seconds: a busy pipe fills again within this
STALLS = BlockingIOError, TimeoutError  # no data yet, which is not the end
_NOT_READY = "the input is non-blocking, and has no data ready"


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


def seekable(file: Any) -> bool:
    try:
        return bool(file.seekable())
    except AttributeError:  # a member of a streamed tar file has the method, but no answer
        return False


def read_some(file: Any, size: int) -> bytes:
    """Up to `size` bytes: what has arrived, and at least one byte unless the file has ended.

    After one of `STALLS` nothing is lost, and the next read may go on.
    """
    if (port := port_of(file)) is not None:
        return _read_port(file, port, size)
    piece, terminal = None, is_terminal(file)
    try:
        if hasattr(type(file), "read1") and (type(file) is io.BufferedReader or not seekable(file)):
            with contextlib.suppress(io.UnsupportedOperation):
                piece = file.read1(size)
            if piece == b"" and not (terminal and _blocks(file)):
                piece = None  # `read1` does not tell the end from a non-blocking file with no data
        if piece is None:
            piece = file.read(size)
    except OSError as error:
        if not (terminal and error.errno == errno.EIO):
            raise
        piece = b""  # the other end has hung up
    if piece is None:
        raise BlockingIOError(errno.EAGAIN, _NOT_READY)
    if isinstance(piece, str):
        raise NotBytesError("the file must be open in binary mode")
    return piece


def _read_port(file: Any, port: Any, size: int) -> bytes:
    """A port waits for all the bytes that it is asked for, and gives none when its time is up."""
    piece: bytes = getattr(file, "read1", file.read)(min(size, port.in_waiting or 1))
    if piece or port.timeout is None:  # with no timeout, only a cancelled read is empty
        return piece
    if not port.timeout:
        raise BlockingIOError(errno.EAGAIN, _NOT_READY)
    raise TimeoutError(errno.ETIMEDOUT, f"nothing arrived within {port.timeout:g} s")


def _blocks(terminal: Any) -> bool:
    return os.name != "posix" or os.get_blocking(terminal.fileno())


def read_pieces(file: Readable, size: int = PIECE) -> Iterator[bytes]:
    while piece := read_some(file, size):
        yield piece


def has_more(file: Any, within: float = MOMENT) -> bool:
    """Whether a read of a pipe, a socket or a port is sure not to wait, after that many seconds."""
    import select

    try:
        if (port := port_of(file)) is not None:
            time.sleep(0 if port.in_waiting else within)
            return bool(port.in_waiting)
        return bool(select.select([file], [], [], within)[0])
    except (AttributeError, OSError, TypeError, ValueError):  # no descriptor that `select` takes
        return False


def drain(file: Any) -> None:
    """Read a pipe to its end, since its writer fails if it is closed early."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # it has no descriptor
        if stat.S_ISFIFO(os.fstat(file.fileno()).st_mode):
            while file.read(PIECE):
                pass


@contextlib.contextmanager
def reading(source: File) -> Iterator[IO[bytes]]:
    """A path is opened, and closed afterwards. A file is left open. A device is raw meanwhile."""
    if isinstance(source, str | bytes | os.PathLike):
        with open(source, "rb", opener=uncontrolled) as file, raw(file):
            yield file
        return
    if not hasattr(source, "read"):
        raise ParameterError(f"expected a path or a binary file, not {source!r}")
    with raw(source):
        yield source


class Peeked:
    """A file whose `start`, of `size` bytes or more, can be looked at before it is read."""

    def __init__(self, file: Readable, size: int) -> None:
        self.start, self._file, self._at, self._ended = b"", file, 0, False
        self._failure: Error | None = None  # raised when reading gets that far
        self._keeping = False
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

    @contextlib.contextmanager
    def undone_by_stall(self) -> Iterator[None]:
        """What is read in the block joins `start`, and is read again if the block stalls."""
        at, self._keeping = self._at, True
        try:
            yield
        except STALLS:
            self._at = at
            raise
        finally:
            self._keeping = False

    def read(self, size: int, /) -> bytes:
        if self._keeping and size and self._at == len(self.start) < 2 * PIECE:
            self.extend(size)
        data = self.start[self._at : self._at + size]
        self._at += len(data)
        if data or not size:
            return data
        if self._failure:
            raise self._failure
        return b"" if self._ended else read_some(self._file, size)
