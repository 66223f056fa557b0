"""A stream as a file object to write to. It is finished only when it is closed."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from typing import IO, Any

from ..files.input import Bytes
from ..files.output import flush, write_all
from .buffer import as_bytes
from .encoder import Encoding


class Writer(io.BufferedIOBase):
    def __init__(
        self, output: contextlib.AbstractContextManager[IO[bytes]], encoding: Encoding, live: bool
    ) -> None:
        """If it is `live`, `flush` ends the chunk."""
        self._stack, self._encoding, self._position = contextlib.ExitStack(), encoding, 0
        self._live = live
        self._file: IO[bytes] | None = None
        self._file = self._stack.enter_context(output)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: Any) -> int:
        data = as_bytes(data)
        self._send(self._encoding.feed(data))
        self._position += len(data)
        return len(data)

    def flush(self) -> None:
        super().flush()
        if self._live and self._file is not None:
            self._send(self._encoding.flush())
            flush(self._file)

    def close(self) -> None:
        file, self._file = self._file, None
        with self._stack:
            super().close()
            if file is not None:
                for piece in self._encoding.finish():
                    write_all(file, piece)

    def _send(self, pieces: Iterator[Bytes]) -> None:
        if self._file is None:
            raise ValueError("write to a closed file")
        try:
            for piece in pieces:
                write_all(self._file, piece)
        except BaseException:
            self.__exit__(*sys.exc_info())
            raise

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._file = None
            self._encoding.workers.close()
            self._stack.__exit__(*failure)
        self.close()

    def __del__(self) -> None:
        """Never closed, the data may be partial. It must not pass for whole, or replace a file."""
        if self._file is not None:
            self.__exit__(GeneratorExit, GeneratorExit(), None)
            warnings.warn("a stream was never closed, so it was not finished", stacklevel=1)


class TextWriter(io.TextIOWrapper):
    """A plain wrapper would close the stream, and so finish it, even after a failure."""

    def __init__(self, writer: Writer, continues: bool, **options: Any) -> None:
        """Text gets a byte-order mark, if its encoding has one, unless it `continues` other text.

        The wrapper decides that once, by asking where a file that can seek stands.
        """
        self._writer = writer
        vars(writer).update(seekable=lambda: True, tell=lambda: int(continues))
        super().__init__(writer, **options)  # type: ignore[arg-type]
        del vars(writer)["seekable"], vars(writer)["tell"]

    def close(self) -> None:
        self._writer._live = False  # closing flushes, and that is no reason to end a chunk
        super().close()

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._writer.__exit__(*failure)
        self.close()

    def __del__(self) -> None:
        pass
