"""`open`: a stream as a file object, and the writing side of it."""

import contextlib
import io
import re
import sys
import warnings
from typing import IO, TYPE_CHECKING, Any

from ..codec.codec import Codec
from ..errors import ParameterError
from .buffer import as_bytes
from .coders import Encoder
from .reader import Reader
from .transfer import File, write_all, writing
from .workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


def open(
    file: File,
    mode: str = "rb",
    codec: Codec | None = None,
    *,
    format: str | None = None,
    raw: bool = False,
    chunk_size: int | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Any:
    """Open a path or a binary file as a stream, in mode r, w, x or a. Add t for UTF-8 text.

    Reading can seek if the file can. Writing ends the stream on `close`. If a `with` block fails,
    a path is left as it was, and a file gets no end mark, so nobody takes it for whole.
    """
    if not re.fullmatch("[rwxa][bt]?", str(mode)):
        raise ParameterError(f"mode is r, w, x or a, and then b or t, not {mode!r}")
    if codec is None and (raw or mode[0] != "r"):
        raise ParameterError("writing needs a codec, and so does reading a raw stream")
    if codec is None or mode[0] == "r":
        reader = io.BufferedReader(Reader(file, codec, format, Workers(threads, executor)), 1 << 16)
        return io.TextIOWrapper(reader, "utf-8") if "t" in mode else reader
    options: Any = {"raw": raw, "chunk_size": chunk_size, "threads": threads, "executor": executor}
    writer = Writer(writing(file, mode[0]), Encoder(codec, format=format or "packed", **options))
    return TextWriter(writer, "utf-8") if "t" in mode else writer  # type: ignore[arg-type]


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
