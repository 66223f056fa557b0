"""Data to a stream, with no I/O."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..codec.codec import Codec, require_codec
from ..files.input import Bytes
from .buffer import Buffer
from .chunk import BEFORE_FIRST, HEAD_SIZE, data_size, encode_chunk
from .coder import Coder
from .header import write_header
from .wire import Layout, is_text

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Encoder(Coder):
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
