"""`encode` and `decode`: all of the data at once, in any format."""

import io
from typing import TYPE_CHECKING, Any

from .codec.codec import Codec
from .errors import ParameterError
from .stream.buffer import as_bytes
from .stream.coders import Decoder, Encoder, joined
from .stream.layout import require_codec

if TYPE_CHECKING:
    from concurrent.futures import Executor


def encode(
    data: Any,
    codec: Codec,
    *,
    format: str = "packed",
    raw: bool = False,
    chunk_size: int | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> bytes:
    """Encode bytes as a "packed" or "text" stream, or as a "fasta" pool.

    `Encoder` explains a stream's options, and `constrained.pool.write` has more for a pool.
    """
    workers: dict[str, Any] = {"threads": threads, "executor": executor}
    if format == "fasta":
        from .pool import write

        if raw or chunk_size is not None:
            raise ParameterError("raw and chunk_size are for streams, not for a pool")
        write(io.BytesIO(as_bytes(data)), output := io.BytesIO(), codec, **workers)
        return output.getvalue()
    encoder = Encoder(codec, format=format, raw=raw, chunk_size=chunk_size, **workers)
    data = as_bytes(data)
    return joined(encoder._through([data]), encoder._expected(len(data)))


def decode(
    blob: Any,
    codec: Codec | None = None,
    *,
    format: str | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> bytes:
    """Decode streams, or the reads of a pool. The format is told from the content unless given.

    `codec` is needed where the input does not name it, or names an unregistered constraint.
    """
    from .pool import read
    from .pool.records import opened
    from .pool.sniff import START, holds_reads
    from .stream.header import MAGIC
    from .stream.transfer import read_pieces

    blob, codec = as_bytes(blob), codec if codec is None else require_codec(codec)
    pieces: Any = [blob]
    if format in (None, "fasta") and not blob.startswith(MAGIC):
        content = opened(io.BytesIO(blob), START)
        if format or holds_reads(content.start, codec):
            read(content, output := io.BytesIO(), codec)  # type: ignore[arg-type]
            return output.getvalue()
        pieces = read_pieces(content)
    decoder = Decoder(codec, format=format, threads=threads, executor=executor)
    return joined(decoder._through(pieces), len(blob) * blob.startswith(MAGIC))
