"""Records from the rows of a sheet.

Which column holds the sequences, and where the table starts, are told from the first rows. Below
the header every row gives a record, unless it is empty or plainly an aside. For `check`, any other
cell that could hold a sequence is named as not checked.
"""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..errors import DamagedError
from ..files.text import is_comment
from .cells import NAME, SAVE, TOTAL, UNIT, heads_sequences, is_formula, joins_text, lost
from .record import Dialect, Record

ROWS = 200  # that are not empty, and are looked at to find the table
SPAN = 100  # lines that a quoted cell may take
USUAL = "\t,;|"  # separators
Row = tuple[int, list[str]]
_ALONE = re.compile(r"(?i)oligo(nucleotide)?s?|dna|bases|strands?|reads?")  # over a lone column
_SEPARATOR = re.compile(r"""[^\w\s"'#\ufffd]|\t""")


class Outline(NamedTuple):
    columns: list[int]  # that could hold the sequences
    header: Row  # number 0 and no cells, if there is none
    length: int  # of a typical sequence, or 0 if only the header told the column
    lost: dict[int, str]  # columns whose values are missing, each with what a cell holds instead

    @property
    def headed(self) -> bool:
        """Whether the header says that they are sequences."""
        return any(heads_sequences(_cell(self.header[1], at)) for at in self.columns)

    @property
    def sure(self) -> bool:
        """Whether they are more than the barcodes or primers that any report may list."""
        return self.headed or self.length >= 32


def _cell(cells: list[str], at: int) -> str:
    return cells[at].strip() if at < len(cells) else ""


def _sequence(cell: str, dialect: Dialect) -> str:
    """Less the marks that make a spreadsheet keep a cell as text."""
    if dialect.dna and is_formula(cell):
        return "="
    if cell.startswith(("'", '="')) and dialect.dna:
        cell = cell.lstrip("=").strip("'\"")
    return dialect.cleaned(cell, ordered=True)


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
                return Outline(named, row, 0, {})
        return None
    best = max(typical, key=typical.__getitem__)
    header = _header(rows, best, typical[best], dialect)
    # Primers and barcodes are no rivals of far longer oligos, unless the header favours them.
    named = [at for at in typical if heads_sequences(_cell(header[1], at))]
    columns = [
        at
        for at, length in typical.items()
        if 2 * length > typical[best] or (at in named and best not in named)
    ]
    return Outline(columns, header, typical[best], _lost_columns(rows, header[0]))


def _header(rows: list[Row], column: int, length: int, dialect: Dialect) -> Row:
    """Of the rows above the first oligo, which may be a title, notes, the header or bad rows."""
    above = []
    for row in rows:
        sequence = _sequence(cell := _cell(row[1], column), dialect)
        if not dialect.is_sequence(sequence):
            above += [row] if cell and not lost(cell) else []
        elif 2 * len(sequence) > length:  # a shorter one may be a primer, noted above the table
            break
    width = _width(row)
    wide = [row for row in above if _width(row) >= min(width, 2)] or above
    named = [row for row in wide if heads_sequences(_cell(row[1], column))]
    if named:
        return min(named, key=lambda row: len(_cell(row[1], column).split()))
    full = [row for row in wide if _width(row) >= width > 1]
    return (full or wide[-1:] or [(0, [])])[0]


def _width(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row[1])


def _lost_columns(rows: list[Row], top: int) -> dict[int, str]:
    """The first such cell of each column that is mostly errors, or formulas with no value."""
    found, filled = collections.defaultdict[int, list[str]](list), collections.Counter[int]()
    for cells in (cells for number, cells in rows if number > top):
        for at, cell in enumerate(map(str.strip, cells[: 1 << 14])):
            filled[at] += bool(cell)
            if lost(cell):
                found[at].append(cell)
    return {at: cells[0] for at, cells in found.items() if 2 * len(cells) >= filled[at]}


def rivals(table: Outline) -> str:
    """The columns between which there is no choosing, if there are several."""
    labels = [_label(at, _cell(table.header[1], at)) for at in table.columns[:8]]
    many = f"{len(table.columns)} columns that could hold the sequences: {' and '.join(labels)}"
    return many if len(labels) > 1 else ""


def table_records(
    rows: Iterable[Row], table: Outline, dialect: Dialect, unit: str
) -> Iterator[Record]:
    """`unit` is what the numbers of the rows count."""
    (top, header), column = table.header, table.columns[0]
    name = next((at for at, cell in enumerate(header) if at != column and NAME.search(cell)), None)
    _require_one_column(table, name, dialect)
    told = {column}  # the columns that are accounted for
    begun, below = bool(header), 0
    for number, cells in rows:
        if number <= top or cells == header:  # sheets that were joined repeat their header
            _pass_over(f"{unit} {number}, which is not below the header", cells, dialect)
            continue
        sequence = cell = _cell(cells, column)
        below, fault = below + 1, ""
        if not dialect.is_plain(cell):
            sequence = _sequence(cell, dialect)
            label = _cell(cells, int(not column) if name is None else name)
            units = below == 1 and header and UNIT.fullmatch(label) and UNIT.fullmatch(cell)
            if not dialect.is_sequence(sequence) and (
                units or _is_aside(cells, sequence, dialect) or not (begun or sequence)
            ):
                _pass_over(f"{unit} {number}, which is no row of the table", cells, dialect)
                continue
            if dialect.share(sequence) < 1 and (what := lost(cell)):
                sequence, fault = "", f"the row has no sequence, but {what}"
            elif not sequence:
                fault = "the row has no sequence"
        for at, other in enumerate(cells) if dialect.checking else ():
            if at not in told and dialect.could_hold(other):
                told.add(at)
                dialect.omit(
                    f"{_label(at, _cell(header, at))}, with {other!r:.40} in {unit} {number}"
                )
        others = [cell for at, cell in enumerate(cells) if at != column and at != name]
        if name is not None:
            others.insert(0, _cell(cells, name))
        title = " ".join(" ".join(others).split())
        if title.startswith(("'=", "'+", "'-", "'@")):
            title = title[1:]
        begun = True
        yield number, ">" + title, sequence, "", fault


def _require_one_column(table: Outline, name: int | None, dialect: Dialect) -> None:
    """Refuse a table whose sequences may be in another column, even one with no values."""
    sheet, header = "the sheet" + (f" {dialect.place}" if dialect.place else ""), table.header[1]
    if several := rivals(table):
        raise DamagedError(f"{sheet} has {several}. Keep one of them.")
    for at, cell in table.lost.items() if dialect.checking else ():
        if at not in (table.columns[0], name):
            what = f"{_label(at, _cell(header, at))}, which holds {lost(cell)}"
            likely = joins_text(cell) or (is_formula(cell) and not table.headed)
            if likely or heads_sequences(_cell(header, at)):
                way = SAVE if is_formula(cell) else "Mend that column, or take it out."
                raise DamagedError(f"{sheet} may have its sequences in {what}. {way}")
            dialect.omit(what)


def _held(cells: Sequence[str], dialect: Dialect) -> str:
    """The first of these cells that could hold a sequence."""
    for cell in map(str.strip, cells):
        if dialect.could_hold(cell) or joins_text(cell):
            return lost(cell) or f"{cell!r:.40}"
    return ""


def _pass_over(what: str, cells: Sequence[str], dialect: Dialect) -> None:
    if dialect.checking and (cell := _held(cells, dialect)):
        dialect.omit(f"{what}, but holds {cell}")


def pass_over(rows: Iterable[Row], dialect: Dialect, unit: str) -> None:
    """Account for a sheet in which no table was found."""
    for number, cells in rows if dialect.checking else ():
        if cell := _held(cells, dialect) or next(filter(None, map(lost, cells)), ""):
            dialect.omit(f"no table was found, but {unit} {number} holds {cell}")
            return


def _is_aside(cells: list[str], sequence: str, dialect: Dialect) -> bool:
    """Whether a row is a comment, a rule, the units or the totals."""
    written = [cell.strip() for cell in cells if cell.strip()]
    if dialect.share(sequence) == 1:
        return False
    if written[0].startswith("#") and not written[0][1:2].isdigit():
        return is_comment(written[0])
    if TOTAL.match(written[0]) and not any(map(str.isalpha, sequence)):
        return True
    return written != ["-"] and all(map(UNIT.fullmatch, written))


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
    if not sequences and rest and lost(rest[-1]):
        sequences.append(rest.pop())
    if not sequences and any(map(heads_sequences, words)):
        return [line, "sequence"]
    return [" ".join(rest), *sequences]


def find_separator(lines: list[str], dialect: Dialect) -> str | None:
    """What parts the cells, if these lines are a sheet and not one word a line."""
    lines = [line for line in lines if not is_comment(line) or line.count(";") > 1]
    mixed = [line for line in lines if not _one_word(line.partition("#")[0], dialect)]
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
    headed = any(heads_sequences(line) or _ALONE.fullmatch(line.strip()) for line in above)
    return "," if headed or lines[-1].startswith('"') else None  # it may have one column


def _one_word(line: str, dialect: Dialect) -> bool:
    """Whether it is a word alone, though blanks may have parted its groups.

    So may tabs in a read, where a hash confirms the result. For `check` they part columns, unless
    the groups are plainly tens.
    """
    sizes = dialect.pieces(line, "\t") if dialect.checking else []
    if len(sizes) > 1 and not (len(sizes) > 2 and set(sizes[:-1]) == {10} and sizes[-1] <= 10):
        return False
    word = dialect.cleaned(line)
    return dialect.share(word) == 1 or (dialect.bits and bool(word) and not word.strip("01"))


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
