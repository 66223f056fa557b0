"""Streams back to data, with no I/O."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ..codec.codec import Codec
from ..errors import Error
from ..files.input import Bytes
from ..files.workers import Workers
from .chunk import Chunk, decode_chunk
from .coder import Coder
from .splitter import Splitter

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Decoder(Coder):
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
