"""Sequences from FASTA, FASTQ or plain lines, gzipped or not, as people really save them.

The libraries for these formats refuse a byte-order mark, wrapped FASTQ or blank lines, and take a
comment for bases. Once text has been mended of all that, what is left to parse is a few lines.
"""

import itertools
from collections.abc import Iterator

from .. import limits
from ..errors import DamagedError, LimitError
from ..files.input import Peeked, read_pieces
from ..files.text import COMMENT, COMMENTS, MARK, TextDecoder

# The line where a sequence starts, its title, and the sequence. A title keeps its > or @. For a
# plain line, it is the stream header above it, if there is one.
Record = tuple[int, str, str]


def _batches_of_lines(file: Peeked) -> Iterator[list[str]]:
    decoder, rest = TextDecoder(file.start), ""
    for piece in itertools.chain(read_pieces(file), [b""]):
        text = decoder.decode(piece, final=not piece)
        if "\0" in text:
            raise DamagedError("the input is not text: it holds a zero byte")
        lines = text.split("\n")
        lines[0] = rest + lines[0]
        if len(lines[0]) > limits.LINE:
            raise LimitError(f"a line runs past the limit of {limits.LINE:,} characters")
        rest = lines.pop()
        yield lines
    yield [rest]


def records(file: Peeked, alphabet: str = "") -> Iterator[Record]:
    """Each sequence, without blanks or comments. A > or @ that is in `alphabet` opens no record."""
    openers = {">", "@"} - set(alphabet)
    header = title = ""
    parts: list[str] = []
    start = length = owed = 0  # the record's line and its letters, and the quality still to come
    lines = itertools.chain.from_iterable(_batches_of_lines(file))
    for number, line in enumerate(map(str.strip, lines), 1):
        if not line:
            continue
        first = line[0]
        if owed:
            quality = line.replace(" ", "")  # it may open with any character, even a comment's
            if first in COMMENTS and (len(line) > owed or quality != line):
                continue
            if (owed := owed - len(quality)) < 0:
                raise DamagedError(f"line {number:,}: the FASTQ quality does not fit its sequence")
        elif first in openers or (first == "+" and title.startswith("@")):
            if title:
                yield start, title, "".join(parts)
            title, owed = ("", length) if first == "+" else (line, 0)
            parts, start, length = [], number, 0
        elif first in COMMENTS:
            if line.startswith(MARK):  # a stream's words follow, whatever their letters
                header, openers = line, set()
        else:
            if " " in line or ";" in line or "#" in line:
                line = "".join(COMMENT.sub("", line).split())
            if not title:
                yield number, header, line
                continue
            start = start if parts else number
            parts.append(line)
            if (length := length + len(line)) > limits.LINE:
                raise LimitError(
                    f"line {start:,}: a sequence runs past the limit of {limits.LINE:,}"
                )
    if title:
        yield start, title, "".join(parts)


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
