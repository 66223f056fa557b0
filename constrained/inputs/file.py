"""The data of an input as a file object, which can seek if the input can."""

import collections
import contextlib
import io
import os
from collections.abc import Iterator
from typing import Any

from ..errors import ParameterError
from ..files.input import STALLS, Bytes, File, reading, seekable
from ..files.workers import Workers
from ..stream.resync import Lost
from ..stream.seek import Seeker
from ..stream.streams import Expected
from .readers import POOL, READERS
from .source import Source, is_folder


class DataFile(io.RawIOBase):
    """The input is first looked at when data is asked for. A failure lasts; a stall does not."""

    def __init__(
        self, file: File, expected: Expected, raw: bool, workers: Workers, lost: Lost | None
    ) -> None:
        self._stack, self._workers, self._lost = contextlib.ExitStack(), workers, lost
        opened: Any = file if is_folder(file) else self._stack.enter_context(reading(file))
        self._file = opened
        self._source = Source(self._file, expected, raw=raw, resync=lost is not None)
        self._seekable = lost is None and (is_folder(file) or seekable(self._file))
        self._origin = self._file.tell() if seekable(self._file) else 0
        self._access: Seeker | Bytes | None = None  # a pool's data comes all at once
        self._pieces: Iterator[Bytes] | None = None
        self._held = collections.deque[Bytes]()  # the data from `_start` to `_end`
        self._position = self._start = self._end = 0  # the first is that of the next read
        self.line_ahead = False  # whether a newline is held, and has yet to be read
        self._newline = -1  # where the last one lies, if the input cannot seek
        self._failure: BaseException | None = None
        if is_folder(file):
            self._accessed()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seekable

    def readinto(self, buffer: Any) -> int:
        while not self._held or self._position >= self._start + len(self._held[0]):
            if self._held:
                self._start += len(self._held.popleft())
            elif not self._more():
                return 0
        at = self._position - self._start
        part = memoryview(self._held[0])[at : at + len(buffer)]
        buffer[: len(part)] = part
        self._position += len(part)
        self.line_ahead = self._newline >= self._position
        return len(part)

    def gather(self, end: int, line: int | None = None) -> None:
        """Hold the data up to `end`, or if that comes sooner, to a newline at `line` or later."""
        while self._end < end and (line is None or self._newline < line):
            if not self._more():
                return

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self._restart(self._position)
            access = self._accessed()
            offset += access.size() if isinstance(access, Seeker) else len(access)
        elif whence == os.SEEK_CUR:
            offset += self._position
        elif whence != os.SEEK_SET:
            raise ParameterError(f"whence is 0, 1 or 2, not {whence}")
        if offset < 0:
            raise ParameterError(f"cannot seek to {offset}")
        if self._failure or not self._start <= offset < self._end:
            self._restart(offset)
        self._position = offset
        return offset

    def close(self) -> None:
        self._workers.close()
        self._stack.close()
        super().close()

    def _more(self) -> bool:
        if self._failure:
            raise self._failure
        try:
            self._pieces = self._pieces or self._first_pieces()
            piece = next(self._pieces, None)
        except BaseException as error:
            if self._seekable or error is not self._source.stall:
                self._failure = error  # or the next read would take it for the end
            if isinstance(self._failure, STALLS) and not self._seekable:
                self._failure = ParameterError(f"reading cannot go on from there: {error}")
            raise
        if piece is None:
            return False
        if not self._seekable and (newline := bytes(piece).rfind(b"\n")) >= 0:
            self._newline = self._end + newline
        self._held.append(piece)
        self._end += len(piece)
        return True

    def _first_pieces(self) -> Iterator[Bytes]:
        if self._seekable:
            return self._pieces_from(0, alone=0)
        return READERS[self._source.look().kind].decode(self._source, self._workers, self._lost)

    def _restart(self, offset: int) -> None:
        self._workers.close()
        self._held.clear()
        self._start = self._end = offset
        self._pieces, self._failure = self._pieces_from(offset, alone=2), None

    def _accessed(self) -> Seeker | Bytes:
        source = self._source
        if self._access is None:
            if READERS[source.look().kind] is POOL:
                self._access = next(POOL.decode(source, self._workers, None))
            else:
                again = None if source.in_place else source.again
                self._access = Seeker(self._file, self._origin, source.expected, again)
        return self._access

    def _pieces_from(self, target: int, alone: int) -> Iterator[Bytes]:
        """Data from `target` on, or from a little before: the first piece says where."""
        if not isinstance(access := self._accessed(), Seeker):
            self._start = self._end = 0
            yield access
            return
        for number, piece in enumerate(access.data(target, self._workers, alone)):
            if not number:
                self._start = self._end = access.start
            yield piece
