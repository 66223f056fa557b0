"""Writing a stream as a file."""

import contextlib
import io
import sys
import warnings
from typing import IO, Any

from ..files.output import write_all
from .buffer import as_bytes
from .encoder import Encoder


class Writer(io.BufferedIOBase):
    def __init__(
        self, output: contextlib.AbstractContextManager[IO[bytes]], encoder: Encoder
    ) -> None:
        self._stack, self._encoder, self._position = contextlib.ExitStack(), encoder, 0
        self._file: IO[bytes] | None = None
        self._file = self._stack.enter_context(output)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: Any) -> int:
        if self._file is None:
            raise ValueError("write to a closed file")
        data = as_bytes(data)
        try:
            for piece in self._encoder._pieces(data):
                write_all(self._file, piece)
        except BaseException:
            self.__exit__(*sys.exc_info())
            raise
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        file, self._file = self._file, None
        with self._stack:
            super().close()
            if file is not None:
                for piece in self._encoder._pieces(None):
                    write_all(file, piece)

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._file = None
            self._encoder._workers.close()
            self._stack.__exit__(*failure)
        self.close()

    def __del__(self) -> None:
        """Never closed, the data may be partial. It must not pass for whole, or replace a file."""
        if self._file is not None:
            self.__exit__(GeneratorExit, GeneratorExit(), None)
            warnings.warn("a stream was never closed, so it was not finished", stacklevel=1)


class TextWriter(io.TextIOWrapper):
    """A plain wrapper would close the stream, and so finish it, even after a failure."""

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self.buffer.__exit__(*failure)  # type: ignore[attr-defined]
        self.close()

    def __del__(self) -> None:
        pass
