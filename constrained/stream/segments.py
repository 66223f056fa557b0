"""The wire after each header, for `check`."""

import itertools
from collections.abc import Iterator

from ..codec.codec import Codec
from ..files.input import Readable, read_pieces
from .streams import Expected, Streams, stretches_of
from .wire import Layout


class Segments:
    def __init__(self, file: Readable, codec: Codec | None) -> None:
        self._file, self._streams = file, Streams(Expected(codec), damaged=True)

    @property
    def flawed(self) -> bool:
        return self._streams.flawed

    def __iter__(self) -> Iterator[tuple[Layout, Iterator[bytes]]]:
        stretches = stretches_of(read_pieces(self._file), self._streams)
        for layout, wire in itertools.groupby(stretches, lambda stretch: stretch.layout):
            yield layout, (stretch.data for stretch in wire)
