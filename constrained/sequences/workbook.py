"""The rows of an xlsx workbook, in either the usual or the strict form of OOXML.

openpyxl's own reader finds no sheet in the strict form, and shows a formula with no stored value as
an empty cell. So the few parts that hold text are parsed here, a row at a time, and no other part
is opened. The two forms differ only in their namespaces, which are ignored.
"""

import posixpath
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from .. import limits
from ..errors import DamagedError, LimitError
from ..files.archives import blamed, unzipped
from ..files.extras import lab
from .sheet import Row

if TYPE_CHECKING:
    import zipfile
    from xml.etree.ElementTree import Element

ROWS = 1 << 20  # in a sheet, as in Excel
SHARED = 1 << 29  # bytes of the text that the sheets share, which is held in memory
DEPTH = 64  # of elements inside one another


def is_workbook(archive: "zipfile.ZipFile") -> bool:
    return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())


def sheets(archive: "zipfile.ZipFile") -> Iterator[tuple[str, Iterator[Row]]]:
    """Each sheet's title, if there are several, and its rows that are not empty.

    A formula gives its stored value, or else its own text, which opens with =.
    """
    with blamed("xlsx"):
        book = _Book(archive)
    for title, part in book.sheets:
        yield title if len(book.sheets) > 1 else "", book.rows(part)


class _Book:
    def __init__(self, archive: "zipfile.ZipFile") -> None:
        self._column = lab("openpyxl", "an xlsx sheet").utils.column_index_from_string
        self._unescape = lab("openpyxl.utils.escape", "an xlsx sheet").unescape
        self._archive = archive
        self._members = {member.filename.lower(): member for member in archive.infolist()}
        parts, self._shared = {}, list[str]()
        for link in self._elements("xl/_rels/workbook.xml.rels", ("Relationship",), limits.LINE):
            kind, target = link.attrib["Type"].rpartition("/")[2], link.attrib["Target"]
            part = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            if kind == "worksheet":
                parts[link.attrib["Id"]] = part
        for part in self._members:
            if part.endswith("/sharedstrings.xml") and not self._shared:
                self._shared = [self._text(item) for item in self._elements(part, ("si",), SHARED)]
        self.sheets: list[tuple[str, str]] = []
        self._uncalculated = False  # as a program leaves it that stores 0 for every formula
        for element in self._elements("xl/workbook.xml", ("sheet", "calcPr"), limits.LINE):
            self._uncalculated |= element.get("fullCalcOnLoad") in ("1", "true")
            for key, value in element.items():
                if key.endswith("}id") and value in parts:
                    self.sheets.append((element.get("name", ""), parts.pop(value)))

    def _elements(self, part: str, tags: tuple[str, ...], most: int = 0) -> Iterator["Element"]:
        """Each element with one of these tags, and nothing else is kept. `most` counts bytes."""
        from xml.etree.ElementTree import XMLPullParser

        if not (member := self._members.get(part.lower())):
            raise DamagedError(f"the xlsx file is damaged: it lacks {part}")
        if member.compress_type not in (0, 8):
            raise DamagedError("the xlsx file is damaged: a part is neither stored nor deflated")
        parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
        path: list[Element] = []
        size = stretch = inside = 0
        ended = False  # what follows the rows is read only for the zip's checksum
        for piece in unzipped(self._archive, member):
            size, stretch = size + len(piece), stretch + len(piece)
            if ended:
                continue
            if 0 < most < max(size, member.file_size):
                raise LimitError(f"{part} runs past the limit of {most:,} bytes. Save it as CSV.")
            if stretch > limits.LINE:
                raise LimitError(f"a row in {part} runs past the limit of {limits.LINE:,} bytes")
            parser.feed(piece)
            for event, element in cast("Iterator[tuple[str, Element]]", parser.read_events()):
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    inside += element.tag in tags
                    path.append(element)
                    if len(path) > DEPTH:
                        raise LimitError(f"{part} nests past the limit of {DEPTH} deep")
                    continue
                path.pop()
                ended |= element.tag == "sheetData"
                if element.tag in tags:
                    yield element
                    inside, stretch = inside - 1, 0
                if path and not inside:
                    del path[-1][:]
        if not ended:
            parser.close()

    def _text(self, item: "Element") -> str:
        """Of a string, which may be in runs of different fonts. Its phonetic guide is left out."""
        pieces = [*item.findall("t"), *item.findall("r/t")]
        text = "".join([piece.text or "" for piece in pieces])
        return self._unescape(text) if "_x" in text else text

    def rows(self, part: str) -> Iterator[Row]:
        number, formulas = 0, dict[int, str]()
        with blamed("xlsx"):
            for row in self._elements(part, ("row",)):
                number = max(number + 1, int(float(row.get("r", 0))))
                if number > ROWS:
                    raise LimitError(f"the sheet runs past the limit of {ROWS:,} rows")
                cells, column = list[str](), 0
                for cell in row.findall("c"):
                    letters = cell.get("r", "").rstrip("0123456789")
                    column = self._column(letters) if letters else column + 1
                    if (value := self._value(cell, formulas.get(column, "=()"))).strip():
                        if value[0] == "=":
                            formulas[column] = value
                        cells += [""] * (column - len(cells))
                        cells[column - 1] = value
                if cells:
                    yield number, cells

    def _value(self, cell: "Element", above: str) -> str:
        """A formula that was filled down has no text of its own, and is shown as that `above`."""
        kind, value = cell.get("t"), cell.findtext("v") or ""
        if kind == "s" and value:
            return self._shared[int(value)]
        if (inline := cell.find("is")) is not None:
            return self._text(inline)
        if (formula := cell.find("f")) is not None:
            empty = not value and (kind != "str" or self._uncalculated or cell.find("v") is None)
            if empty or (value == "0" and self._uncalculated):
                return f"={formula.text}" if formula.text else above
        return self._unescape(value) if "_x" in value else value
