"""Reads from SAM and BAM: each once, and on the strand that was sequenced."""

import contextlib
import io
import os
import sys
from collections.abc import Iterable, Iterator
from typing import IO

from .. import limits
from ..errors import DamagedError, LimitError, MissingExtraError, TruncatedError
from ..files.archives import blamed
from ..files.extras import lab
from ..files.input import PIECE, Readable, read_pieces
from ..files.text import Lines
from .record import EMPTY, Dialect, Record, batches, misfit

REVERSED, REPEATED = 0x10, 0x900  # flags; a repeat is a secondary or a supplementary alignment
BAM_RECORD = 2 * limits.LINE  # bytes in a record, or in the header
SAME = (
    "the read has = where its bases match a reference, so they are not in the file. Give the reads "
    "as they were before alignment, or before samtools calmd -e."
)
_PHRED = bytes(33 + min(score, 93) for score in range(256))
_COMPLEMENT = str.maketrans("ACGTRYKMBVDHacgtrykmbvdh", "TGCAYRMKVBHDtgcayrmkvbhd")


def _record(number: int, name: str, flags: int, sequence: str, quality: str) -> Record:
    if flags & REVERSED:
        sequence, quality = sequence.translate(_COMPLEMENT)[::-1], quality[::-1]
    fault = "" if sequence else EMPTY
    if "=" in sequence:
        fault = SAME
    elif quality and len(quality) != len(sequence):
        fault = misfit(len(quality), len(sequence))
    elif not quality.isascii():
        fault = "the quality has a character outside ! to ~"
    return number, f"@{name}", sequence, quality, fault


def sam(lines: Lines, dialect: Dialect) -> Iterator[Iterable[Record]]:
    yield from batches(_alignments(lines, dialect))
    lines.finish()


def _alignments(lines: Lines, dialect: Dialect) -> Iterator[Record]:
    for number, line in lines.numbered():
        fields = line.split(None, 11)
        if not fields or fields[0][0] == "@":
            continue
        if len(fields) < 11 or not (fields[1].isdecimal() and len(fields[1]) < 6):
            if fields[0][0] not in "#;":
                fault = "a SAM line has 11 fields or more, and the second is a number"
                yield number, f"@{fields[0]}", "", "", fault
        elif not (flags := int(fields[1])) & REPEATED:
            sequence = "" if fields[9] == "*" else dialect.cleaned(fields[9])
            quality = "" if fields[10] == "*" else fields[10]
            yield _record(number, fields[0], flags, sequence, quality)


def bam(content: Readable) -> Iterator[Iterable[Record]]:
    """pysam reads only from a descriptor, and takes any size on trust. So it is sent, through a
    pipe, a small BAM file at a time, whose sizes have been checked."""
    if sys.platform == "win32":
        raise MissingExtraError(
            "a BAM file needs pysam, which the extra `lab` lacks on Windows. Convert the file to "
            "SAM or FASTQ."
        )
    pysam, number = lab("pysam", "a BAM file"), 0
    for small in _Framer(content).files():
        found = []
        verbosity = pysam.set_verbosity(0)  # or it prints its own errors
        try:
            with (
                blamed("BAM"),
                _piped(small) as pipe,
                pysam.AlignmentFile(pipe, "rb", check_sq=False) as file,
            ):
                for read in file.fetch(until_eof=True):
                    number += 1
                    if not read.flag & REPEATED:
                        quality = bytes(read.query_qualities or b"").translate(_PHRED).decode()
                        sequence = read.query_sequence or ""
                        found.append(_record(number, read.query_name, read.flag, sequence, quality))
        except DamagedError:
            yield found
            raise
        finally:
            pysam.set_verbosity(verbosity)
        yield found


@contextlib.contextmanager
def _piped(data: bytes) -> Iterator[IO[bytes]]:
    import threading

    def send() -> None:
        with contextlib.suppress(BrokenPipeError), open(inlet, "wb") as file:
            file.write(data)

    outlet, inlet = os.pipe()
    threading.Thread(target=send, daemon=True).start()
    with open(outlet, "rb") as pipe:
        yield pipe


class _Framer:
    """Cuts BAM between its records. Every field of variable size has its size before it."""

    def __init__(self, content: Readable) -> None:
        self._pieces, self._piece, self._taken = read_pieces(content), io.BytesIO(), bytearray()

    def _take(self, size: int) -> bytes:
        data = self._piece.read(size)
        while len(data) < size:
            if not self._more():
                raise TruncatedError("the BAM file is cut short")
            data += self._piece.read(size - len(data))
        self._taken += data
        return data

    def _more(self) -> bool:
        if self._piece.read(1):
            self._piece.seek(-1, os.SEEK_CUR)
            return True
        self._piece = io.BytesIO(piece := next(self._pieces, b""))
        return bool(piece)

    def _field(self, room: int = BAM_RECORD) -> None:
        if (size := int.from_bytes(self._take(4), "little")) > room:
            raise LimitError(f"a BAM record or header runs past the limit of {BAM_RECORD:,} bytes")
        self._take(size)

    def files(self) -> Iterator[bytes]:
        self._take(4)
        self._field()
        for _ in range(int.from_bytes(self._take(4), "little")):  # the references
            self._field(BAM_RECORD - len(self._taken))
            self._take(4)
        header = whole = len(self._taken)
        try:
            while self._more():
                self._field()
                whole = len(self._taken)
                if whole > 2 * header + PIECE:
                    yield bytes(self._taken)
                    del self._taken[header:]
                    whole = header
        except (DamagedError, TruncatedError):
            yield bytes(self._taken[:whole])
            raise
        yield bytes(self._taken)
