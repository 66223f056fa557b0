"""The reader of each kind of input."""

import io
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..constraints.alphabet import Letters
from ..errors import Error
from ..files.input import PIECE, STALLS, Bytes, File
from ..files.workers import Workers
from ..limits import Budget
from ..stream.decoder import Decoding
from ..stream.resync import Lost
from ..stream.salvage import Salvaged, salvage_streams
from .kind import Kind
from .source import Source


class Reader(NamedTuple):
    decode: Callable[[Source, Workers, Lost | None], Iterator[Bytes]]
    salvage: Callable[[Source, File], Salvaged]


def decoded(source: Source, decoding: Decoding) -> Iterator[Bytes]:
    """The data of the streams. If `next` raises `source.stall`, it can be called again."""

    def pieces() -> Iterator[Bytes | OSError]:
        try:
            while True:
                try:
                    piece = source.read()
                except STALLS as stall:
                    yield from decoding.flush()
                    yield stall
                    continue
                if not piece:
                    break
                yield from decoding.feed(piece)
                if source.may_wait():
                    yield from decoding.flush()
                if decoding.ended and len(piece) < PIECE // 8 and source.is_quiet():
                    break
            yield from decoding.finish()
        except Error:  # if it is the input's, there is still output from before it
            yield from decoding.drain()
            raise
        finally:
            decoding.workers.close()

    return map(_unless_stall, pieces())  # raised inside a generator, it would end it


def _unless_stall(piece: Bytes | OSError) -> Bytes:
    if isinstance(piece, OSError):
        raise piece
    return piece


def _decode_streams(source: Source, workers: Workers, lost: Lost | None) -> Iterator[Bytes]:
    return decoded(source, Decoding(source.expected, workers, lost))


def _salvage_streams(source: Source, target: File) -> Salvaged:
    return salvage_streams(iter(source.read, b""), target, source.expected, source.mended)


def _decode_pool(source: Source, workers: Workers, lost: Lost | None) -> Iterator[Bytes]:
    _recover(source, output := io.BytesIO(), **workers.asked)
    yield output.getvalue()


def _salvage_pool(source: Source, target: File) -> Salvaged:
    """A text stream that is damaged at its start can pass for reads, but has few odd lines."""
    if not source.is_pool and (codec := source.expected.codec):
        letters, lines = Letters(codec.alphabet), source.look().body.splitlines()
        odd = sum(letters.stranger(line) is not None for line in lines)
        if lines and odd <= max(3, len(lines) // 20):
            return _salvage_streams(source, target)
    return Salvaged(_recover(source, target), [], False)


def _recover(source: Source, target: File, **workers: Any) -> int:
    from .. import pool

    codec = source.expected.codec
    with Budget(source.expected.max_memory).charged("the pool"):
        return pool.read(source.reads(), target, codec, **workers).size


POOL = Reader(_decode_pool, _salvage_pool)
READERS = dict.fromkeys(Kind, Reader(_decode_streams, _salvage_streams)) | {Kind.READS: POOL}
