"""What the encoder and the decoder share: bytes in, bytes out, and no I/O."""

import abc
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ..errors import Error, ParameterError
from ..files.input import Bytes
from ..files.workers import Workers
from .buffer import as_bytes

if TYPE_CHECKING:
    from concurrent.futures import Executor


def joined(pieces: Iterable[Bytes], expected: int = 0) -> bytes:
    """Like `b"".join`, but each piece's memory is free for the next. Fresh memory is slow."""
    whole = io.BytesIO(bytes(expected))
    whole.writelines(pieces)
    whole.truncate()
    return whole.getvalue()


class Coder(abc.ABC):
    def __init__(self, threads: int | None, executor: "Executor | None") -> None:
        self._workers = Workers(None if executor and threads == 1 else threads, executor)
        self._stopped: Error | None = None

    def feed(self, data: Any) -> bytes:
        """Take any amount of bytes, and return the output that is ready."""
        return joined(self._pieces(as_bytes(data)))

    def finish(self) -> bytes:
        """Mark the end of the input, and return the rest of the output."""
        return joined(self._pieces(None))

    def _through(self, pieces: Iterable[bytes]) -> Iterator[Bytes]:
        """Feed all of the input, and finish."""
        for data in pieces:
            yield from self._pieces(data)
        yield from self._pieces(None)

    def _pieces(self, data: bytes | None) -> Iterator[Bytes]:
        """After any failure there would be a gap in the output, so none follows."""
        if self._stopped:
            raise self._stopped
        self._stopped = ParameterError("an earlier call was interrupted, so this cannot go on")
        try:
            yield from self._process(data)
            if data is None:
                yield from self._workers.drain()
            self._stopped = None if data is not None else ParameterError("finish() was called")
        except Error as error:
            self._stopped = error
            raise
        finally:
            if self._stopped:
                self._workers.close()

    @abc.abstractmethod
    def _process(self, data: bytes | None) -> Iterator[Bytes]: ...
