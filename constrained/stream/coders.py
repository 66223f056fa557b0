"""Encoder and Decoder: bytes in, bytes out, and no I/O."""

import abc
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from ..codec.codec import Codec
from ..errors import Error, ParameterError
from .buffer import Buffer, as_bytes
from .chunk import BEFORE_FIRST, HEAD_SIZE, Chunk, data_size, decode_chunk, encode_chunk
from .header import write_header
from .layout import Bytes, Layout, is_text, require_codec
from .splitter import Splitter
from .workers import Workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


def joined(pieces: Iterable[Bytes], expected: int = 0) -> bytes:
    """Like `b"".join`, but each piece's memory is free for the next. Fresh memory is slow."""
    whole = io.BytesIO(bytes(expected))
    whole.writelines(pieces)
    whole.truncate()
    return whole.getvalue()


class _Coder(abc.ABC):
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


class Encoder(_Coder):
    """Turns data into a stream. The output does not depend on how the input was cut up.

    `chunk_size` is the data in a chunk, rounded up to fill its last word; by default about 1 MiB.
    A `raw` stream has no header, and so needs the codec to decode.
    """

    def __init__(
        self,
        codec: Codec,
        *,
        format: str = "packed",
        raw: bool = False,
        chunk_size: int | None = None,
        threads: int | None = 1,
        executor: "Executor | None" = None,
    ) -> None:
        super().__init__(threads, executor)
        self._layout = Layout(require_codec(codec), is_text(format))
        self._size = data_size(self._layout, chunk_size)
        self._header = b"" if raw else write_header(codec, self._layout.text)
        self._waiting, self._head = Buffer(), BEFORE_FIRST

    def _process(self, data: bytes | None) -> Iterator[Bytes]:
        if header := self._header:
            self._header = b""
            yield header
        if data:
            self._waiting.add(data)
        while len(self._waiting) > self._size:  # a chunk is not the last once a byte follows it
            yield from self._chunk(last=False)
        if data is None:
            yield from self._chunk(last=True)

    def _expected(self, size: int) -> int:
        """The size of the whole stream for that much data; for text, a little less."""
        full, rest = divmod(max(size - 1, 0), self._size)
        whole, last = (self._layout.words_for(HEAD_SIZE + k) for k in (self._size, rest + 1))
        return len(self._header) + self._layout.wire_size(full * whole + last)

    def _chunk(self, last: bool) -> Iterator[Bytes]:
        data = self._waiting.take(self._size)
        self._head = self._head.follow(data, last)
        return self._workers.run(encode_chunk, self._layout, self._head, data, last=last)


class Decoder(_Coder):
    """Turns streams back into data. It returns only bytes that have passed their checksum.

    `finish` raises if the stream is not whole. `codec` is needed for a raw stream, and for a
    constraint that is not registered. The format is told from the content unless it is given.
    """

    def __init__(
        self,
        codec: Codec | None = None,
        *,
        format: str | None = None,
        threads: int | None = 1,
        executor: "Executor | None" = None,
    ) -> None:
        super().__init__(threads, executor)
        self._splitter = Splitter(codec, format)

    def _process(self, data: bytes | None) -> Iterator[Bytes]:
        return decoded(self._splitter.feed(data), self._workers)


def decoded(chunks: Iterable[Chunk], workers: Workers) -> Iterator[Bytes]:
    """The data of each chunk. All that lies before a fault comes out before it is raised."""
    try:
        for chunk in chunks:
            yield from workers.run(decode_chunk, *chunk, last=chunk.head.last)
    except Error:
        yield from workers.drain()
        raise
