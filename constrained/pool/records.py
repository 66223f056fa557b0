"""Sequences from FASTA, FASTQ or plain lines, gzipped or not, as people really save them.

The libraries for these formats refuse a byte-order mark, wrapped FASTQ or blank lines, and take a
comment for bases. Once text has been mended of all that, what is left to parse is a few lines.
"""

import gzip
import itertools
import zlib
from collections.abc import Iterator

from .. import limits
from ..constraints.alphabet import COMMENTS
from ..errors import DamagedError, Error, LimitError, TruncatedError
from ..stream.header import MARK
from ..stream.text import COMMENT, TextDecoder
from ..stream.transfer import Readable, read_pieces

_GZIP = b"\x1f\x8b\x08"
_OTHERS = {
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"PK\x03\x04": "zip",
}


# The line where a sequence starts, its title, and the sequence. A title keeps its > or @. For a
# plain line, it is the stream header above it, if there is one.
Record = tuple[int, str, str]


class Peeked:
    """A file whose `start` can be looked at before it is read."""

    def __init__(self, file: Readable, size: int) -> None:
        start, self._file, self._at = bytearray(), file, 0
        self._failure: Error | None = None  # raised when reading gets that far
        try:
            for piece in read_pieces(file, size):
                start += piece
                if len(start) >= size:
                    break
        except (DamagedError, TruncatedError) as error:
            self._failure = error
        self.start, self._more = bytes(start), len(start) >= size

    def read(self, size: int, /) -> bytes | None:
        data = self.start[self._at : self._at + size]
        self._at += len(data)
        if self._failure and not data:
            raise self._failure
        return self._file.read(size) if self._more and not data else data


class _Gunzipped:
    def __init__(self, file: Readable) -> None:
        self._file = gzip.GzipFile(fileobj=file, mode="rb")  # type: ignore[call-overload]

    def read(self, size: int, /) -> bytes:
        try:
            return bytes(self._file.read1(size))
        except EOFError:
            raise TruncatedError("the gzip file is cut short") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise DamagedError(f"the gzip file is damaged: {error}") from None


def opened(file: Readable, size: int = 1 << 10) -> Peeked:
    """The content of a file that may be gzipped."""
    peeked = Peeked(file, size)
    for magic, name in _OTHERS.items():
        if peeked.start.startswith(magic):
            raise DamagedError(f"the input is a {name} file: unpack it first, or use gzip")
    return Peeked(_Gunzipped(peeked), size) if peeked.start.startswith(_GZIP) else peeked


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
