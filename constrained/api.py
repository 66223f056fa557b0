"""The ways in and out."""

import contextlib
import io
import os
import re
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .codec.codec import Codec
from .errors import ParameterError
from .files.input import File, reading, seekable
from .files.output import writing
from .files.workers import Workers
from .inputs.append import appending
from .inputs.file import DataFile
from .inputs.kind import Kind
from .inputs.patient import PatientReader, PatientText
from .inputs.readers import READERS
from .inputs.source import Source, is_folder, is_pool
from .stream.buffer import as_bytes
from .stream.coder import joined
from .stream.encoder import Encoding
from .stream.file import TextWriter, Writer
from .stream.resync import Lost
from .stream.salvage import Salvaged
from .stream.streams import Expected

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
    bit_order: str = "big",
    repair: float | Fraction | None = None,
) -> bytes:
    """Encode bytes as a "packed" or "text" stream, or as a pool in a format such as "fasta".

    `Encoder` explains a stream's options, and `constrained.pool.write` has more for a pool.
    `repair` is the share more that is spent to survive errors: by default none for a stream.
    """
    data = as_bytes(data)
    if is_pool(format):
        from . import pool

        if raw or chunk_size is not None or bit_order != "big":
            raise ParameterError("raw, chunk_size and bit_order are for streams, not for a pool")
        options: dict[str, Any] = {"format": format, "threads": threads, "executor": executor}
        options |= {} if repair is None else {"repair": repair}
        pool.write(io.BytesIO(data), output := io.BytesIO(), codec, **options)
        return output.getvalue()
    workers = Workers(threads, executor)
    encoding = Encoding(codec, format, raw, chunk_size, bit_order, workers, repair)
    return joined(encoding.through([data]), encoding.expected_size(len(data)))


def decode(
    blob: Any,
    codec: Codec | None = None,
    *,
    format: str | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    bit_order: str = "big",
    max_memory: int | None = None,
) -> bytes:
    """Decode streams, or the reads of a pool. The format is told from the content unless given.

    `codec` is needed where the input does not name it, or names an unregistered constraint.
    """
    blob = as_bytes(blob)
    source = Source(io.BytesIO(blob), Expected(codec, format, bit_order, max_memory))
    kind = source.look().kind
    pieces = READERS[kind].decode(source, Workers(threads, executor), None)
    return joined(pieces, len(blob) if kind is Kind.PACKED else 0)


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
    live: bool = False,
    resync: bool = False,
    bit_order: str = "big",
    max_memory: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    repair: float | Fraction | None = None,
) -> Any:
    """Open a path or a binary file as a stream, in mode r, w, x or a. Add t for text, in UTF-8.

    Reading takes all that `decode` does, and can seek if the file can. With `resync` it goes on
    after damage, and the file's `lost` is as a `Decoder`'s.

    Writing ends the stream on `close`. If a `with` block fails, a path is left as it was, and a
    file gets no end mark, so nobody takes it for whole. With `live`, `flush` ends the chunk and
    sends it, and a path is written in place. `repair` is as for an `Encoder`.
    """
    if not re.fullmatch("[rwxa][bt]?", str(mode)):
        raise ParameterError(f"mode is r, w, x or a, and then b or t, not {mode!r}")
    if codec is None and (raw or mode[0] != "r"):
        raise ParameterError("writing needs a codec, and so does reading a raw stream")
    text = _text_options(mode, encoding, errors, newline)
    workers = Workers(threads, executor)
    if codec is not None and mode[0] != "r":
        if resync or max_memory is not None:
            raise ParameterError("resync and max_memory are for reading")
        stream = Encoding(codec, format or "packed", raw, chunk_size, bit_order, workers, repair)
        continues = mode[0] == "a" and _holds_data(file)
        if mode[0] == "a" and isinstance(file, str | bytes | os.PathLike):
            output = appending(file, stream.layout, raw, live)
        else:
            output = writing(file, mode[0], live=live)
        writer = Writer(output, stream, live)
        return TextWriter(writer, continues, **text) if text else writer

    expected = Expected(codec, format, bit_order, max_memory)
    lost: Lost | None = [] if resync else None
    data = DataFile(file, expected, raw, workers, lost)
    may_stall = not (data.seekable() or seekable(file))
    reader: Any = (PatientReader if may_stall else io.BufferedReader)(data, 1 << 16)
    if text:
        reader = (PatientText if may_stall else io.TextIOWrapper)(reader, **text)
    if resync:
        reader.lost = lost
    return reader


def salvage(
    source: File,
    target: File,
    codec: Codec | None = None,
    *,
    format: str | None = None,
    bit_order: str = "big",
    max_memory: int | None = None,
) -> Salvaged:
    """Write every intact chunk of a damaged stream in its place, with zeros where data is lost.

    A pool gives the whole file or an error, as it does for `decode`.
    """
    with contextlib.nullcontext(source) if is_folder(source) else reading(source) as file:
        found = Source(file, Expected(codec, format, bit_order, max_memory), salvage=True)
        return READERS[found.look().kind].salvage(found, target)


def _holds_data(file: File) -> bool:
    if isinstance(file, str | bytes | os.PathLike):
        return os.path.isfile(file) and os.path.getsize(file) > 0
    return seekable(file) and file.tell() > 0


def _text_options(
    mode: str, encoding: str | None, errors: str | None, newline: str | None
) -> dict[str, Any]:
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ParameterError(f"encoding, errors and newline are for text modes, not {mode!r}")
        return {}
    options: dict[str, Any] = {
        "encoding": encoding or "utf-8",
        "errors": errors,
        "newline": newline,
    }
    io.TextIOWrapper(io.BytesIO(), **options)  # to refuse bad ones before any file is touched
    return options
