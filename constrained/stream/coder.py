"""What encoding and decoding share: bytes in, pieces of output out, and no I/O."""

import abc
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..bits._symbols import fresh
from ..errors import Error, ParameterError
from ..files.input import Bytes
from ..files.workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


class _Default(int):
    """A number that the caller did not ask for."""


ONE = _Default(1)


def workers_for(threads: int | None, executor: "Executor | None") -> Workers:
    """`Encoder` and `Decoder` use one thread by default, which does not hold an executor back."""
    return Workers(None if executor and threads is ONE else threads, executor)


def joined(pieces: Iterable[Bytes], expected: int = 0) -> bytes:
    """Like `b"".join`, but each piece's memory is free for the next. Fresh memory is slow."""
    whole = io.BytesIO(fresh(expected))
    whole.writelines(pieces)
    whole.truncate()
    return whole.getvalue()


class Pump(abc.ABC):
    """After any failure there would be a gap in the output, so none follows."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._stopped: Error | None = None

    def feed(self, data: bytes) -> Iterator[Bytes]:
        return self._guarded(self._feed(data))

    def flush(self) -> Iterator[Bytes]:
        """All the output that the input so far can give."""
        return self._guarded(self._flush(), self.drain())

    def finish(self) -> Iterator[Bytes]:
        yield from self._guarded(self._feed(None), self.drain())
        self._stopped = ParameterError("finish() was called")
        self.workers.close()

    def through(self, pieces: Iterable[bytes | None]) -> Iterator[Bytes]:
        """Feed all of the input, and finish. A piece of None asks for a flush."""
        try:
            for data in pieces:
                yield from self.flush() if data is None else self.feed(data)
            yield from self.finish()
        except Error:  # if it is the input's, there is still output from before it
            yield from self.drain()
            raise
        finally:
            self.workers.close()

    def drain(self) -> Iterator[Bytes]:
        """The output of the work that is under way."""
        return self.workers.drain()

    def _guarded(self, *steps: Iterator[Bytes]) -> Iterator[Bytes]:
        if self._stopped:
            raise self._stopped
        self._stopped = ParameterError("an earlier call was interrupted, so this cannot go on")
        try:
            for step in steps:
                yield from step
            self._stopped = None
        except Error as error:
            self._stopped = error
            raise
        finally:
            if self._stopped:
                self.workers.close()

    def _flush(self) -> Iterator[Bytes]:
        yield from ()

    @abc.abstractmethod
    def _feed(self, data: bytes | None) -> Iterator[Bytes]:
        """None marks the end of the input."""
