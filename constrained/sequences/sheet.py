"""Records from the rows of a sheet.

Which column holds the sequences, and where the table starts, are told from the first rows. Below
the header every row gives a record, unless it is empty or plainly an aside.
"""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..errors import DamagedError
from ..files.text import COMMENTS
from .record import Dialect, Record

ROWS = 200  # that are not empty, and are looked at to find the table
SPAN = 100  # lines that a quoted cell may take
USUAL = "\t,;|"  # separators
Row = tuple[int, list[str]]
_HEADING = re.compile(r"(?i)(?<![a-z])s[eé\ufffd][qck]u?[ev]?e?n|(?<![a-z])seqs?(?![a-z])")
_ALONE = re.compile(r"(?i)oligo(nucleotide)?s?|dna|bases|strands?|reads?")  # over a lone column
_NAME = re.compile(r"(?i)name|(?<![a-z])id(?![a-z])")
_TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|summe|gesamt)(?![\w-])")
_ASIDE = re.compile(r"[(\[].{0,20}[)\]]|[^\w+-]{1,9}|[-=:_]{3,}|nt|bp|[np\xb5]mol")
_SEPARATOR = re.compile(r"""[^\w\s"'#\ufffd]|\t""")


class Outline(NamedTuple):
    columns: list[int]  # that could hold the sequences
    header: Row  # number 0 and no cells, if there is none
    length: int  # of a typical sequence, or 0 if only the header told the column

    @property
    def headed(self) -> bool:
        """Whether the header says that they are sequences."""
        return any(_heads_sequences(_cell(self.header[1], at)) for at in self.columns)


def _cell(cells: list[str], at: int) -> str:
    return cells[at].strip() if at < len(cells) else ""


def _heads_sequences(cell: str) -> bool:
    return len(cell) < 60 and bool(_HEADING.search(cell)) and not _NAME.search(cell)


def _sequence(cell: str, dialect: Dialect) -> str:
    """Less the marks that make a spreadsheet keep a cell as text."""
    if cell.startswith(("'", '="')) and dialect.dna:
        cell = cell.lstrip("=").strip("'\"")
    return dialect.cleaned(cell)


def find_table(rows: list[Row], dialect: Dialect) -> Outline | None:
    lengths, filled = collections.defaultdict[int, list[int]](list), collections.Counter[int]()
    for _, cells in rows:
        for at, cell in enumerate(cells[: 1 << 14]):
            if dialect.is_sequence(sequence := _sequence(cell.strip(), dialect)):
                lengths[at].append(len(sequence))
            if sequence and at in lengths:
                filled[at] += 1
    typical = {
        at: sorted(found)[len(found) // 2]
        for at, found in sorted(lengths.items())
        if 2 * len(found) >= filled[at] or max(found) >= 32
    }
    if not typical:
        for row in rows:
            named = [at for at, cell in enumerate(row[1]) if cell.strip().lower() == "sequence"]
            if named:
                return Outline(named, row, 0)
        return None
    best = max(typical, key=typical.__getitem__)
    header = _header(rows, best, typical[best], dialect)
    # Primers and barcodes are no rivals of far longer oligos, unless the header favours them.
    named = [at for at in typical if _heads_sequences(_cell(header[1], at))]
    columns = [
        at
        for at, length in typical.items()
        if 2 * length > typical[best] or (at in named and best not in named)
    ]
    return Outline(columns, header, typical[best])


def _header(rows: list[Row], column: int, length: int, dialect: Dialect) -> Row:
    """Of the rows above the first oligo, which may be a title, notes, the header or bad rows."""
    above = []
    for row in rows:
        sequence = _sequence(cell := _cell(row[1], column), dialect)
        if not dialect.is_sequence(sequence):
            above += [row] if cell else []
        elif 2 * len(sequence) > length:  # a shorter one may be a primer, noted above the table
            break
    width = _width(row)
    wide = [row for row in above if _width(row) >= min(width, 2)] or above
    named = [row for row in wide if _heads_sequences(_cell(row[1], column))]
    if named:
        return min(named, key=lambda row: len(_cell(row[1], column).split()))
    full = [row for row in wide if _width(row) >= width > 1]
    return (full or wide[-1:] or [(0, [])])[0]


def _width(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row[1])


def table_records(rows: Iterable[Row], table: Outline, dialect: Dialect) -> Iterator[Record]:
    top, header = table.header
    if len(table.columns) > 1:
        labels = [_label(at, _cell(header, at)) for at in table.columns[:8]]
        raise DamagedError(
            f"the sheet has {len(table.columns)} columns that could hold the sequences: "
            f"{' and '.join(labels)}. Keep one of them."
        )
    column = table.columns[0]
    name = next((at for at, cell in enumerate(header) if at != column and _NAME.search(cell)), None)
    begun = bool(header)
    for number, cells in rows:
        if number <= top or cells == header:  # sheets that were joined repeat their header
            continue
        sequence = _sequence(_cell(cells, column), dialect)
        others = [cell for at, cell in enumerate(cells) if at not in (column, name)]
        if name is not None:
            others.insert(0, _cell(cells, name))
        title = " ".join(" ".join(others).split())
        if not dialect.is_sequence(sequence) and _is_aside(cells, sequence):
            continue
        if title.startswith(("'=", "'+", "'-", "'@")):
            title = title[1:]
        if sequence:
            begun = True
            yield number, ">" + title, sequence, "", ""
        elif begun:
            yield number, ">" + title, "", "", "the row has no sequence"


def _is_aside(cells: list[str], sequence: str) -> bool:
    """Whether a row is a comment, a rule, the units or the totals."""
    written = [cell.strip() for cell in cells if cell.strip()]
    if written[0].startswith("#") and not written[0][1:2].isdigit():
        return True
    if _TOTAL.match(written[0]) and not any(map(str.isalpha, sequence)):
        return True
    return all(map(_ASIDE.fullmatch, written))


def _label(at: int, heading: str) -> str:
    """A column as a spreadsheet shows it."""
    letters, at = "", at + 1
    while at:
        at, letter = divmod(at - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{heading!r:.60} (column {letters})" if heading else f"column {letters}"


def text_rows(lines: Iterable[tuple[int, str]], separator: str, dialect: Dialect) -> Iterator[Row]:
    """The rows that are not empty. A quote that is never closed spoils no other row."""
    lines, ahead = iter(lines), collections.deque[tuple[int, str]]()
    while row := (ahead.popleft() if ahead else next(lines, None)):
        number, line = row
        if separator == " ":
            cells = _spaced(line, dialect)
        elif '"' not in line:
            cells = line.split(separator)
        else:
            cells = _quoted(line, separator, lines, ahead)
        if "".join(cells).strip():
            yield number, cells


def _quoted(
    line: str,
    separator: str,
    lines: Iterator[tuple[int, str]],
    ahead: collections.deque[tuple[int, str]],
) -> list[str]:
    def following() -> Iterator[str]:
        yield line + "\n"
        for at in range(SPAN):
            if at == len(ahead):
                ahead.extend(itertools.islice(lines, 1))
            if at == len(ahead) or len(ahead[at][1]) > csv.field_size_limit():
                return
            yield ahead[at][1] + "\n"

    reader = csv.reader(following(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return [cell.strip().strip('"') for cell in line.split(separator)]
    for _ in range(reader.line_num - 1):
        ahead.popleft()
    return cells


def _spaced(line: str, dialect: Dialect) -> list[str]:
    """Where only spaces part the cells: all that is not a sequence, and then each sequence."""
    words = [word.strip('"') for word in line.split()]
    rest, sequences = list[str](), list[str]()
    grouped = False
    for letters, group in itertools.groupby(words, dialect.is_sequence):
        run = list(group)
        if not letters:
            if grouped and dialect.share(run[0]) == 1:  # the last of a sequence's groups
                sequences[-1] += run.pop(0)
            rest += run
        else:
            grouped = len(run[0]) <= 10
            sequences += ["".join(run)] if grouped else run
    if not sequences and any(map(_heads_sequences, words)):
        return [line, "sequence"]
    return [" ".join(rest), *sequences]


def find_separator(lines: list[str], dialect: Dialect) -> str | None:
    """What parts the cells, if these lines are a sheet and not one word a line."""
    lines = [line for line in lines if line[0] not in COMMENTS or line.count(";") > 1]
    bare = [dialect.cleaned(line.partition("#")[0]) for line in lines]
    mixed = [line for line, word in zip(lines, bare, strict=True) if not _one_word(word, dialect)]
    if not mixed:
        return None
    marks = collections.Counter(_SEPARATOR.findall("".join(line[:4000] for line in mixed)))
    usual = [mark for mark in USUAL if mark in marks]
    scores = {}
    for mark in dict.fromkeys([*usual, *(mark for mark, _ in marks.most_common(4)), " "]):
        if mark not in dialect.alphabet and (dialect.dna or mark != " "):
            rows = list(text_rows(enumerate(lines, 1), mark, dialect))
            scores[mark] = _score(rows, mark, dialect)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and scores[best]:
        return best
    above = itertools.takewhile(mixed.__contains__, lines)
    headed = any(_heads_sequences(line) or _ALONE.fullmatch(line.strip()) for line in above)
    return "," if headed or lines[-1].startswith('"') else None  # it may have one column


def _one_word(cleaned: str, dialect: Dialect) -> bool:
    """Whether it is a word alone, though blanks or tabs may have parted its groups."""
    return dialect.share(cleaned) == 1 or (dialect.bits and not cleaned.strip("01"))


def _score(rows: list[Row], mark: str, dialect: Dialect) -> float:
    """How many rows a separator cuts into a sequence and other cells, or 0 if too few."""
    if not (table := find_table(rows, dialect)):
        return 0
    body = [cells for number, cells in rows if number > table.header[0]]
    if not table.length:
        return 0.5 if len(table.header[1]) > 1 and mark != " " else 0
    if mark in USUAL or table.headed:
        wide = [cells for cells in body if len(cells) > 1]
    elif table.length >= 12:  # any other mark may be an error in a word
        wide = [
            cells
            for cells in body
            if any(dialect.share(cell.strip()) < 0.75 for cell in cells if cell.strip())
        ]
    else:
        return 0
    shares = [dialect.share(_sequence(_cell(row, table.columns[0]), dialect)) for row in wide]
    good = sum(share >= 0.75 for share in shares)
    if 2 * good <= len(body) and not (table.headed and len(table.header[1]) > 1 and good):
        return 0
    return good + shares.count(1) if mark in USUAL else (good + shares.count(1)) / 2
