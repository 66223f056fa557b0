"""The rows of an xlsx workbook."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .. import limits
from ..errors import DamagedError, LimitError
from ..files.archives import blamed, unzipped
from ..files.extras import lab
from .sheet import Row

if TYPE_CHECKING:
    import zipfile

ROWS = 1 << 20  # in a sheet, as in Excel
SHARED = 1 << 29  # bytes of the text that the sheets share, which is held in memory


def is_workbook(archive: "zipfile.ZipFile") -> bool:
    return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())


def sheets(archive: "zipfile.ZipFile") -> Iterator[tuple[str, Iterator[Row]]]:
    """Each sheet's title, if there are several, and its rows that are not empty."""
    openpyxl = lab("openpyxl", "an xlsx sheet")
    for member in archive.infolist():
        if "/media/" not in member.filename:
            _measure(archive, member)
    with _guarded():
        book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        yield sheet.title if len(book.worksheets) > 1 else "", _rows(sheet)


def _measure(archive: "zipfile.ZipFile", member: "zipfile.ZipInfo") -> None:
    """openpyxl holds a row of a sheet at a time, and the whole of any other part."""
    if member.compress_type not in (0, 8):
        raise DamagedError("the xlsx file is damaged: a part is neither stored nor deflated")
    name, size, stretch = member.filename, 0, 0
    limit = SHARED if "sharedstrings" in name.lower() else limits.LINE
    for piece in unzipped(archive, member):
        size += len(piece)
        stretch = 0 if b"row>" in piece or b"si>" in piece else stretch + len(piece)
        if stretch > limits.LINE:
            raise LimitError(f"a row in {name:.80} runs past the limit of {limits.LINE:,} bytes")
        if size > limit and "/worksheets/" not in name:
            raise LimitError(f"{name:.80} runs past the limit of {limit:,} bytes. Save it as CSV.")


@contextlib.contextmanager
def _guarded() -> Iterator[None]:
    with blamed("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no sequences
        yield


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write too small a size, and rows would be lost
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    while True:
        with _guarded():
            number, values = next(rows, (0, ()))
        if not number:
            return
        if number > ROWS:
            raise LimitError(f"the sheet runs past the limit of {ROWS:,} rows")
        cells = ["" if value is None else str(value).replace("_x000D_", "") for value in values]
        if "".join(cells).strip():
            yield number, cells
