"""The records of any file of sequences."""

import os
from collections.abc import Iterator

from ..files.compression import opened
from ..files.input import File, Readable, reading
from . import records as text

# The line, the title, the sequence, the quality, and what is wrong with a bad or empty record.
Record = tuple[int, str, str, str, str]


def records(source: File | Readable, alphabet: str = "") -> Iterator[Record]:
    if isinstance(source, str | bytes | os.PathLike) and os.path.isdir(source):
        for name in sorted(os.listdir(path := os.fsdecode(source))):
            yield from records(os.path.join(path, name), alphabet)
        return
    with reading(source) as file:  # type: ignore[arg-type]
        for line, title, sequence in text.records(opened(file), alphabet):
            yield line, title, sequence, "", "" if sequence else "the record is empty"


def batches(stream: Iterator[Record], count: int = 1 << 14) -> Iterator[list[Record]]:
    """Lists of records, bounded in number and in total size."""
    batch, size = [], 0
    for record in stream:
        batch.append(record)
        size += len(record[1]) + len(record[2])
        if len(batch) == count or size > 1 << 23:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
