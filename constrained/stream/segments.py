"""The wire after each header, taken as it comes, for tools that must read past damage."""

import contextlib
from collections.abc import Iterator

from ..codec.codec import Codec
from ..errors import DamagedError, LimitError, TruncatedError
from ..files.input import PIECE, Readable, read_pieces
from .buffer import T, Waiting
from .header import MAGIC
from .source import Source, TextWire
from .wire import Layout


class Segments:
    """Iterate for each stretch's layout and wire. Use up one wire before taking the next."""

    def __init__(self, file: Readable, codec: Codec | None, format: str | None = None) -> None:
        self._source, self._pieces = Source(codec, format), read_pieces(file)
        self.flawed = False  # whether a header was damaged, or anything was passed over

    def __iter__(self) -> Iterator[tuple[Layout, Iterator[bytes]]]:
        source, latest = self._source, None
        while True:
            layout = None
            with contextlib.suppress(DamagedError, LimitError, TruncatedError):
                if not (begun := self._wait(source.begin())):
                    return
                layout = begun[0]
            if not layout:
                self.flawed = True
                codec = source.given or (latest and latest.codec)
                layout = source.layout_of(codec) if codec else None
            if layout:
                latest = layout
                yield layout, self._wire()
            else:
                for _ in self._wire():
                    pass

    def _wire(self) -> Iterator[bytes]:
        wire = self._source.wire
        if isinstance(wire, TextWire):
            wire.forgive()
            while self._wait(wire.fill(1)):
                yield bytes(wire.take(len(wire)))
            return
        while True:
            more = self._wait(wire.fill(PIECE))
            data = bytes(wire.peek(PIECE))
            if (end := data.find(MAGIC)) >= 0 or not more:
                yield bytes(wire.take(len(data) if end < 0 else end))
                return
            yield bytes(wire.take(PIECE - len(MAGIC)))

    def _wait(self, waiting: Waiting[T]) -> T:
        raw = self._source.raw
        while True:
            try:
                next(waiting)
            except StopIteration as stop:
                return stop.value  # type: ignore[no-any-return]
            try:
                piece = next(self._pieces, b"")
            except (DamagedError, TruncatedError):  # the gzip around it ends here
                piece, self.flawed = b"", True
            raw.add(piece)
            raw.closed = not piece
