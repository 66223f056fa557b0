"""The ways in and out. This is the one place that tells formats apart."""

import io
import re
from typing import TYPE_CHECKING, Any

from .codec.codec import Codec, require_codec
from .errors import ParameterError
from .files.input import File
from .files.output import writing
from .files.workers import Workers
from .stream.buffer import as_bytes
from .stream.coder import joined
from .stream.decoder import Decoder
from .stream.encoder import Encoder
from .stream.reader import Reader
from .stream.writer import TextWriter, Writer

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
    from .files.compression import opened
    from .files.input import read_pieces
    from .pool import read
    from .pool.sniff import START, holds_reads
    from .stream.header import MAGIC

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


def open(
    file: File,
    mode: str = "rb",
    codec: Codec | None = None,
    *,
    format: str | None = None,
    raw: bool = False,
    chunk_size: int | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
) -> Any:
    """Open a path or a binary file as a stream, in mode r, w, x or a. Add t for UTF-8 text.

    Reading can seek if the file can. Writing ends the stream on `close`. If a `with` block fails,
    a path is left as it was, and a file gets no end mark, so nobody takes it for whole.
    """
    if not re.fullmatch("[rwxa][bt]?", str(mode)):
        raise ParameterError(f"mode is r, w, x or a, and then b or t, not {mode!r}")
    if codec is None and (raw or mode[0] != "r"):
        raise ParameterError("writing needs a codec, and so does reading a raw stream")
    if codec is None or mode[0] == "r":
        reader = io.BufferedReader(Reader(file, codec, format, Workers(threads, executor)), 1 << 16)
        return io.TextIOWrapper(reader, "utf-8") if "t" in mode else reader
    options: Any = {"raw": raw, "chunk_size": chunk_size, "threads": threads, "executor": executor}
    writer = Writer(writing(file, mode[0]), Encoder(codec, format=format or "packed", **options))
    return TextWriter(writer, "utf-8") if "t" in mode else writer  # type: ignore[arg-type]
