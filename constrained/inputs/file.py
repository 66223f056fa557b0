"""The data of an input as a file object, which can seek if the input can."""

import contextlib
import functools
import io
import os
from collections.abc import Iterator
from typing import Any

from ..errors import ParameterError
from ..files.input import Bytes, File, read_pieces, reading, seekable
from ..files.workers import Workers
from ..stream.resync import Lost
from ..stream.seek import Seeker
from ..stream.streams import Expected
from .readers import POOL, READERS
from .source import Source, is_folder


class DataFile(io.RawIOBase):
    """The input is first looked at when data is asked for."""

    def __init__(
        self, file: File, expected: Expected, raw: bool, workers: Workers, lost: Lost | None
    ) -> None:
        self._stack, self._workers, self._lost = contextlib.ExitStack(), workers, lost
        self._file: Any = file if is_folder(file) else self._stack.enter_context(reading(file))
        self._open = functools.partial(
            Source, self._file, expected, raw=raw, resync=lost is not None
        )
        self._source = self._open()
        self._seekable = lost is None and (is_folder(file) or seekable(self._file))
        self._origin = self._file.tell() if seekable(self._file) else 0
        self._position = self._start = 0  # of the next read, and of the piece in hand
        self._piece: Bytes = b""
        self._pieces = self._pieces_from(0, alone=0)
        self._failure: BaseException | None = None
        if is_folder(file):
            self._size()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seekable

    def readinto(self, buffer: Any) -> int:
        while self._position >= self._start + len(self._piece):
            if self._failure:
                raise self._failure
            try:
                piece = next(self._pieces)
            except StopIteration:
                return 0
            except BaseException as error:
                self._failure = error  # or the next read would take it for the end
                raise
            self._start, self._piece = self._start + len(self._piece), piece
        at = self._position - self._start
        part = memoryview(self._piece)[at : at + len(buffer)]
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self._restart(self._position)
            offset += self._size()
        elif whence == os.SEEK_CUR:
            offset += self._position
        elif whence != os.SEEK_SET:
            raise ParameterError(f"whence is 0, 1 or 2, not {whence}")
        if offset < 0:
            raise ParameterError(f"cannot seek to {offset}")
        if self._failure or not self._start <= offset < self._start + len(self._piece):
            self._restart(offset)
        self._position = offset
        return offset

    def close(self) -> None:
        self._workers.close()
        self._stack.close()
        super().close()

    def _restart(self, offset: int) -> None:
        self._workers.close()
        self._start, self._piece, self._failure = offset, b"", None
        self._pieces = self._pieces_from(offset, alone=2)

    @functools.cached_property
    def _whole(self) -> Bytes | None:
        """The data of a pool, which comes all at once."""
        if READERS[self._source.seen.kind] is not POOL:
            return None
        return next(POOL.decode(self._source, self._workers, None))

    @functools.cached_property
    def _seeker(self) -> Seeker:
        unpacked = self._unpacked if self._source.compressed else None
        return Seeker(self._file, self._origin, self._source.expected, unpacked)

    def _unpacked(self) -> Iterator[bytes]:
        return read_pieces(self._open().content)

    def _size(self) -> int:
        return self._seeker.size() if self._whole is None else len(self._whole)

    def _pieces_from(self, target: int, alone: int) -> Iterator[Bytes]:
        """Data from `target` on, or from a little before: the first piece sets `_start`."""
        if self._whole is not None:
            self._start = 0
            yield self._whole
        elif not self._seekable:
            yield from READERS[self._source.seen.kind].decode(
                self._source, self._workers, self._lost
            )
        else:
            pieces = self._seeker.data(target, self._workers, alone)
            for piece in pieces:
                self._start = self._seeker.start
                yield piece
                yield from pieces
