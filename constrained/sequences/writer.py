"""Named sequences as FASTA, or as an order sheet. The same input gives the same bytes."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from typing import IO, Any

from ..errors import LimitError, ParameterError
from ..files.extras import lab
from ..files.output import Writable, write_all
from .suffixes import FORMATS

HEADER = ("name", "sequence")
ROWS, CELL = (1 << 20) - 1, (1 << 15) - 1  # what a workbook holds: below its header, and in a cell
FORMULA = ("=", "+", "-", "@")  # a spreadsheet runs a cell that opens with one of these
# The separator, and which names are quoted. A spreadsheet may split at another separator than ours,
# and so find a formula in the tail of a name.
_TEXT = {
    "csv": (",", re.compile('[",;]').search),
    "tsv": ("\t", re.compile('"|[,;] *[-=+@]').search),
}

# The names, the text that follows each name in a FASTA title, and the sequences.
Batch = tuple[Sequence[str], str, Sequence[str]]


def require(format: str, count: int = 0, length: int = 0) -> None:
    """Raise now what writing `count` sequences of that `length` would raise later."""
    if format not in FORMATS:
        raise ParameterError(f"sequences are written as {', '.join(FORMATS)}, not as {format!r}")
    if format != "xlsx":
        return
    lab("openpyxl", "an xlsx sheet")
    if count > ROWS:
        raise LimitError(
            f"an xlsx sheet holds {ROWS:,} sequences, and there are {count:,} or more. "
            "Write csv, tsv or fasta instead."
        )
    if length > CELL:
        raise LimitError(
            f"an xlsx cell holds {CELL:,} characters, not {length:,}. "
            "Write csv, tsv or fasta instead."
        )


def write(output: Writable, format: str, batches: Iterable[Batch]) -> None:
    require(format)
    batches = map(_checked, batches)
    if format == "fasta":
        for names, description, sequences in batches:
            pairs = zip(names, sequences, strict=True)
            write_all(output, "".join([f">{a}{description}\n{b}\n" for a, b in pairs]).encode())
    elif format == "xlsx":
        _workbook(output, batches)
    else:
        _rows(output, format, [HEADER])
        for names, _, sequences in batches:
            _rows(output, format, zip(map(_as_text, names), sequences, strict=True))


def _checked(batch: Batch) -> Batch:
    if not "".join(batch[0]).isprintable():
        name = next(name for name in batch[0] if not name.isprintable())
        raise ParameterError(f"a name is one line of printable text, not {name!r:.80}")
    return batch


def _as_text(name: str) -> str:
    """Quotes do not stop a formula in a text sheet, but an apostrophe does."""
    return f"'{name}" if name.lstrip().startswith(FORMULA) else name


def _rows(output: Writable, format: str, rows: Iterable[tuple[str, str]]) -> None:
    separator, quoted = _TEXT[format]

    def cell(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if quoted(text) else text

    write_all(output, "".join([f"{cell(a)}{separator}{b}\n" for a, b in rows]).encode())


def _workbook(output: Writable, batches: Iterable[Batch]) -> None:
    import datetime

    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    book.properties.created = book.properties.modified = datetime.datetime(1980, 1, 1)
    sheet, count = book.create_sheet("order"), 0
    sheet.append(HEADER)
    try:
        for names, _, sequences in batches:
            count += len(names)
            require("xlsx", count, max(map(len, [*names, *sequences]), default=0))
            for name, sequence in zip(names, sequences, strict=True):
                cell = WriteOnlyCell(sheet, name)
                cell.data_type = "s"
                if name != _as_text(name):
                    cell.quotePrefix = True  # so that it is still text after an edit
                sheet.append([cell, sequence])
    except BaseException:
        with contextlib.suppress(OSError):
            ExcelWriter(book, _archive(_Forward(None))).save()  # only saving frees its spool file
        raise
    ExcelWriter(book, _archive(_Forward(output))).save()


class _Forward:
    """An output that cannot seek, so that a file and a pipe get the same archive."""

    def __init__(self, output: Writable | None) -> None:
        self._output = output

    def write(self, data: bytes) -> int:
        output, self._output = self._output, None  # after a failure, closing must write no more
        if output is not None:
            write_all(output, data)
        self._output = output
        return len(data)

    def flush(self) -> None:
        pass


def _archive(output: Any) -> Any:
    """A zip archive that records neither the time nor the system."""
    import zipfile

    class Timeless(zipfile.ZipFile):
        def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
            name.date_time, name.create_system, name.external_attr = (1980, 1, 1, 0, 0, 0), 0, 0
            return super().open(name, *arguments, **options)

    return Timeless(output, "w", zipfile.ZIP_DEFLATED)
