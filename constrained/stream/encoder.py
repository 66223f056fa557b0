"""Data to a stream, with no I/O."""

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..codec.codec import Codec, require_codec
from ..files.input import Bytes
from ..files.workers import Workers
from .bitorder import is_little, layout_for
from .buffer import Buffer, as_bytes
from .chunk import data_size, encode_chunk
from .coder import ONE, Pump, joined, workers_for
from .head import BEFORE_FIRST, Head
from .header import write_header
from .repair.parcel import encode_parcel
from .repair.share import Share, share_of
from .wire import is_text

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Encoder:
    """Turns data into a stream. The output depends on where it is flushed, not on how it is fed.

    `chunk_size` is the data in a chunk, rounded up to fill its last word; by default about 1 MiB.
    A `raw` stream has no header, and so needs the codec to decode. `bit_order="little"` is for a
    link that sends the low bit of each byte first.

    With `repair`, such as 0.05, it adds up to that share of parity, and errors are corrected.
    """

    def __init__(
        self,
        codec: Codec,
        *,
        format: str = "packed",
        raw: bool = False,
        chunk_size: int | None = None,
        threads: int | None = ONE,
        executor: "Executor | None" = None,
        bit_order: str = "big",
        repair: float | Fraction | None = None,
    ) -> None:
        workers = workers_for(threads, executor)
        self._encoding = Encoding(codec, format, raw, chunk_size, bit_order, workers, repair)

    def feed(self, data: Any) -> bytes:
        """Take any amount of bytes, and return the output that is ready."""
        return joined(self._encoding.feed(as_bytes(data)))

    def flush(self) -> bytes:
        """End the chunk, and return the output that a decoder needs to give all the data so far."""
        return joined(self._encoding.flush())

    def finish(self) -> bytes:
        """Mark the end of the input, and return the rest of the output."""
        return joined(self._encoding.finish())


class Encoding(Pump):
    """The work of an `Encoder`, with its output in pieces."""

    def __init__(
        self,
        codec: Codec,
        format: str,
        raw: bool,
        chunk_size: int | None,
        bit_order: str,
        workers: Workers,
        repair: float | Fraction | None = None,
    ) -> None:
        super().__init__(workers)
        text = is_text(format)
        little = is_little(bit_order, text)
        self.layout = layout_for(require_codec(codec), text, little)
        share = share_of(repair)
        self._share = Share(self.layout, share, chunk_size) if share else None
        self._size = self._share.size if self._share else data_size(self.layout, chunk_size)
        self._longest = 2 * self._size - 1 if share else self._size  # the last chunk's data
        self._header = b"" if raw else write_header(codec, text, little, bool(share))
        self._waiting, self._head = Buffer(), BEFORE_FIRST

    def expected_size(self, size: int) -> int:
        """The size of the whole stream for that much data; for letters beyond ASCII, less."""
        full = max(0, -((self._longest - size) // self._size))
        whole, last = (self._words(Head(length=k)) for k in (self._size, size - full * self._size))
        return len(self._header) + self.layout.stored_size(full * whole + last)

    def _words(self, head: Head) -> int:
        if self._share:
            return self._share.tag(head, more=False).plan(self.layout).words
        return head.words(self.layout)

    def _feed(self, data: bytes | None) -> Iterator[Bytes]:
        if header := self._header:
            self._header = b""
            yield header
        if data:
            self._waiting.add(data)
        while len(self._waiting) > self._longest:  # so this chunk is not the last
            yield from self._chunk()
        if data is None:
            yield from self._chunk(last=True)

    def _flush(self) -> Iterator[Bytes]:
        yield from self._feed(b"")
        if len(self._waiting):
            yield from self._chunk(flushed=True)

    def _chunk(self, last: bool = False, flushed: bool = False) -> Iterator[Bytes]:
        data = self._waiting.take(self._longest if last or flushed else self._size)
        if flushed or self._head.short:
            self._head = self._head.follow_short(self.layout, data, last)
        else:
            self._head = self._head.follow(data, last)
        job, ends = (self.layout, self._head, data), last or flushed
        if self._share:
            tag = self._share.tag(self._head, more=not ends)
            return self.workers.run(encode_parcel, *job, tag, last=ends)
        return self.workers.run(encode_chunk, *job, last=ends)
