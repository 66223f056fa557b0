"""The records of a file or a folder of sequences, of any kind.

All that can be read is given first. A file that is cut short or damaged raises its error only after
that, and after the other files of its folder or archive.
"""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..errors import DamagedError, LimitError, TruncatedError
from ..files import archives
from ..files.compression import Content, opened
from ..files.input import File, Readable, reading
from ..files.text import COMMENTS, SAMPLE, Lines, has_controls, looks_like_text
from . import kinds, sam, sheet, workbook
from .fastx import fastx
from .record import Dialect, Record, batches

__all__ = ["Block", "Record", "batches", "blocks", "records"]

DEPTH = 4  # of archives inside one another
_PACKED = r"(\.(gz|bgz|bz2|xz|zst))*$"
# In a folder or an archive: what is never read, what always is, and what is not read as a sheet
# or as plain lines. The content decides for the rest.
_HIDDEN = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX/)")
_UNWANTED = re.compile(
    rf"(?i){_HIDDEN.pattern}|(?-i:[_.]I[12](_\d+)?)\.(f\w*[aq]|bam)" + _PACKED + "|"
    r"_fastqc(\.zip$|/)|\.(md5|sha\d*|html?|json|xml|pdf|log|md|c?bcl|bin|cst|part)" + _PACKED
)
_WANTED = re.compile(r"(?i)\.(fastq|fq|fasta|fa|fna|sam|bam)" + _PACKED)
_REPORT = re.compile(
    r"(?i)(^|/)(reports|stats|logs|interop|multiqc_data)/"
    r"|(sample_?sheet|summary|report|stats|metrics|barcodes|md5|checksum)[^/]*$"
)
_NAMED = "its name is that of a report. To check it, give it by itself."
_SHORT = "its sequences are short, and no heading says that they are sequences"
_OFFICE = "the input is an office document, but not xlsx. Save it as FASTA, CSV or xlsx."


class Block(NamedTuple):
    """Some records, with the file or sheet that they are from and what their numbers count."""

    place: str
    unit: str
    records: Iterable[Record]


def records(source: File | Readable, alphabet: str = "") -> Iterator[Record]:
    """Every record, good or bad. The alphabet is DNA unless it is given."""
    for block in blocks(source, Dialect(alphabet)):
        yield from block.records


def is_folder(source: object) -> bool:
    return isinstance(source, str | bytes | os.PathLike) and os.path.isdir(source)


def blocks(
    source: File | Readable, dialect: Dialect, more: Callable[[str], bool] = lambda place: True
) -> Iterator[Block]:
    """The rest of a file is passed over once no `more` is wanted from its place."""
    walk = _Walk(dialect, more)
    if is_folder(source):
        yield from walk.entries(archives.in_folder(os.fsdecode(source)), "", 0)  # type: ignore[arg-type]
    else:
        with reading(source) as file:  # type: ignore[arg-type]
            yield from walk.file(opened(file), "", 0)
    walk.finish()


class _Walk:
    def __init__(self, dialect: Dialect, more: Callable[[str], bool]) -> None:
        self.dialect, self.more = dialect, more
        self.found = False  # whether any file was one of sequences
        self.passed: list[str] = []  # the first few that were not
        self.failure: DamagedError | TruncatedError | None = None  # the first
        self.failures = 0

    def finish(self) -> None:
        if self.failure:
            more = f" ({self.failures:,} files have errors)" if self.failures > 1 else ""
            raise type(self.failure)(f"{self.failure}{more}")
        if not self.found:
            names = ", ".join([*self.passed[:5], "..."] if self.passed[5:] else self.passed)
            raise DamagedError(
                "found no FASTA, FASTQ, SAM, BAM or sheet of sequences in the folder or archive"
                + (f", only {names}" if names else ", which is empty")
            )

    def _omit(self, place: str, why: str) -> None:
        self.dialect.place = place
        self.dialect.omit(why)

    def entries(self, entries: Iterator[archives.Entry], place: str, depth: int) -> Iterator[Block]:
        if depth > DEPTH:
            raise LimitError(f"archives lie inside one another, past the limit of {DEPTH} deep")
        for name, opener in entries:
            inner = f"{place}/{name}" if place else name
            inner = inner.removeprefix("./")[-300:]
            if len(self.passed) <= 5:
                self.passed.append(inner)  # it is shown only if nothing at all is found
            if _UNWANTED.search(name[-300:]):
                if _WANTED.search(name) and not _HIDDEN.search(name):
                    self._omit(inner, "its name is that of index reads")
                continue
            try:
                with opener() as file:
                    yield from self.file(opened(file), inner, depth)
            except (DamagedError, TruncatedError) as error:
                self.failure = self.failure or type(error)(f"{inner}: {error}")
                self.failures += 1
            except FileNotFoundError:  # a link to nothing
                if _WANTED.search(name):
                    raise

    def file(self, content: Content, place: str, depth: int) -> Iterator[Block]:
        """A file that has no `place` was named by the caller, so it is never passed over."""
        wanted = not place or bool(_WANTED.search(place))
        kind, self.dialect.place = kinds.container(content.start), place
        if kind == "tar":
            yield from self.entries(archives.in_tar(content), place, depth + 1)
        elif kind == "zip":
            yield from self._zip(content, place, depth)
        elif kind == "BAM":
            yield from self._blocks(place, "record", sam.bam(content))
        elif refusal := kinds.foreign(content.start):
            if wanted:
                raise DamagedError(refusal)
            if not refusal.endswith(kinds.NONE):
                self._omit(place, refusal)
        else:
            yield from self._text(content, place, wanted)

    def _blocks(self, place: str, unit: str, parts: Iterable[Iterable[Record]]) -> Iterator[Block]:
        self.found = True
        for part in parts:
            yield Block(place, unit, part)
            if not self.more(place):
                return

    def _zip(self, content: Content, place: str, depth: int) -> Iterator[Block]:
        archive = archives.open_zip(file := archives.held(content))
        if archive is None:
            yield from self.entries(archives.in_cut_zip(file), place, depth + 1)
        elif workbook.is_workbook(archive):
            if _REPORT.search(place):
                self._omit(place, _NAMED)
            else:
                yield from self._workbook(workbook.sheets(archive), place)
        elif not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            yield from self.entries(archives.in_zip(archive), place, depth + 1)
        elif place:
            self._omit(place, _OFFICE)
        else:
            raise DamagedError(_OFFICE)

    def _workbook(
        self, sheets: Iterator[tuple[str, Iterator[sheet.Row]]], place: str
    ) -> Iterator[Block]:
        dialect = self.dialect
        for title, rows in sheets:
            dialect.place = inner = "/".join(filter(None, [place, title]))
            first = list(itertools.islice(rows, sheet.ROWS))
            table, whole = sheet.find_table(first, dialect), itertools.chain(first, rows)
            if not table:
                sheet.pass_over(whole, dialect, "row")
            elif table.sure or not inner or self._is_wanted(table, place):
                found = sheet.table_records(whole, table, dialect, "row")
                yield from self._blocks(inner, "row", batches(found))
            else:
                dialect.omit(f"it has {several}" if (several := sheet.rivals(table)) else _SHORT)
        if not (place or self.found):
            seen = "".join(f". {what[0].upper()}{what[1:]}" for what in dialect.omissions[:1])
            raise DamagedError(f"no sheet of the workbook has a column of sequences{seen}")

    def _is_wanted(self, table: sheet.Outline, place: str) -> bool:
        """Short oligos are no part of a pool, but `check` takes them from a workbook that it was
        given. Under 6 letters, they may well be words such as Anna."""
        return self.dialect.checking and not (place or sheet.rivals(table)) and table.length >= 6

    def _text(self, content: Content, place: str, wanted: bool) -> Iterator[Block]:
        if not wanted and kinds.is_binary(content.start):
            return
        lines = Lines(content)
        text = kinds.text_kind(lines.opening, self.dialect)
        report = text.kind in ("sheet", "lines") and _REPORT.search(place)
        if not wanted and (report or not text.sure):
            if not text.sure and len(content.start) < 1 << 10:
                lines.finish()  # too little was read to tell that it is of no use
            if text.sure or text.table:
                self._omit(place, _NAMED if report else _SHORT)
            else:
                cells = ((number, [line]) for number, line in lines.numbered())
                with contextlib.suppress(LimitError):  # of a line, in what is no table
                    sheet.pass_over(cells, self.dialect, "line")
            return
        if not (text.sure or text.table) and has_controls(content.start):
            lines.finish()
        if text.kind == "SAM":
            yield from self._blocks(place, "line", sam.sam(lines, self.dialect))
        elif text.table:
            rows = sheet.text_rows(lines.numbered(), text.separator, self.dialect)
            found = sheet.table_records(rows, text.table, self.dialect, "line")
            yield from self._blocks(place, "line", batches(found))
            lines.finish(stray_zeros=True)
        else:
            if not (text.sure or self.dialect.checking):
                self._refuse_prose(lines, text.kind)
            yield from self._blocks(place, "line", fastx(lines, self.dialect, text.kind))

    def _refuse_prose(self, lines: Lines, kind: str) -> None:
        dialect, stripped = self.dialect, map(str.strip, lines.opening.split("\n"))
        marks = COMMENTS if kind == "lines" else COMMENTS + ">@+"
        written = [line for line in stripped if line and line[0] not in marks]
        words = map(dialect.cleaned, written)
        if not written or any(dialect.share(w) == 1 or dialect.is_sequence(w) for w in words):
            return
        lines.finish()
        if not looks_like_text(lines.opening[:SAMPLE].encode()):
            raise DamagedError("the input is not text, nor any kind of file that holds sequences")
        if kind != "lines":
            raise DamagedError(
                f"the input looks like {kind}, but its sequences are not "
                f"{dialect.alphabet or 'DNA'}: the first opens with {written[0][:40]!r}"
            )
        raise DamagedError(
            "the input is text, but not FASTA, FASTQ, SAM, a sheet or one sequence a line: "
            f"it opens with {written[0][:40]!r}"
        )
