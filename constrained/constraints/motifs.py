"""A file of motifs, as a spec. The spec holds them all, so the data needs the file no more."""

import collections
import csv
import os
import re
from collections.abc import Iterator

from ..errors import DamagedError, ParameterError, TruncatedError
from ..files.archives import is_zip
from ..files.compression import opened
from ..files.text import Lines, is_comment
from . import values

_CODES = "ACGTURYSWKMBDHVN"
_STRANGER = re.compile(f"(?i)[^{_CODES}]")
_CUTS = "^_'\u2019\u2193\u2191\u25bc\u25b2\u02c7"  # where an enzyme cuts, inside its site
_REACH = r"(?:\(-?\d+/-?\d+\))?"  # and outside it, as in GGTCTC(1/5)
_SITE = re.compile(
    rf"(?i)(?:5['\u2019\u2032][-.]*)?{_REACH}(?P<site>[{_CODES}{_CUTS}/|]+?){_REACH}"
    r"(?:[-.]*3['\u2019\u2032]|[-.]+3)?"  # a cell has lost its last quote
)
_HEADING = re.compile(r"(?i)(?!.*(name|\bid\b)).*(?<![a-z])(motif|site|seq|pattern)")
_REMARK = re.compile(r"(^|\s)#(?!\S*[!?/]).*", re.DOTALL)  # but not a spreadsheet's error
_WAY = (
    'Give motifs alone, FASTA, or columns under a header such as "name,motif". # opens a comment.'
)
Numbered = list[tuple[int, str]]


def avoiding(path: str | os.PathLike[str]) -> str:
    """The spec that bans the motifs of a FASTA file, a table or a plain list."""
    try:
        with open(path, "rb") as file:
            if is_zip((content := opened(file)).start):
                raise ParameterError("it is a workbook or a zip. Save the motifs as CSV or FASTA.")
            text = Lines(content)
            whole = [(k, line) for k, line in text.numbered() if not re.match("(?i)sep=", line)]
            text.finish()
        lines = [(k, bare) for k, line in whole if (bare := line.strip()) and not is_comment(bare)]
        is_fasta = any(line[0] == ">" for _, line in lines)
        written = _records(lines) if is_fasta else _tabled(whole, lines[:20]) or _listed(lines)
        motifs = [(number, _uncut(number, motif)) for number, motif in written]
        _check(motifs)
        if not is_fasta:
            _refuse_names(motifs)
    except (DamagedError, TruncatedError, ParameterError) as error:
        raise ParameterError(f"{os.fspath(path)}: {error}") from error
    return f"avoid({', '.join(values.write(motif, 'str') for _, motif in motifs)})"


def _records(lines: Numbered) -> Iterator[tuple[int, str]]:
    records: list[tuple[int, list[str]]] = []
    for number, line in lines:
        if line[0] == ">":
            records.append((number, []))
        elif not records:
            raise ParameterError(f"line {number} comes before the first title: {line[:40]!r}")
        else:
            records[-1][1].extend(line.split())
    for number, pieces in records:
        if not pieces:
            raise ParameterError(f"the title on line {number} has no sequence after it")
        yield number, "".join(pieces)


def _tabled(lines: Numbered, first: Numbered) -> Numbered:
    """The cells under a heading that says they are motifs, if most of them are bases."""
    for top, line in first:
        separator = max(",;\t", key=line.count)
        headings = _REMARK.sub("", line[:1000]).split(separator)
        if len(headings) < 2 or not any(map(_HEADING.match, headings)):  # one column is a list
            continue
        rows = dict(_rows(lines, separator))
        body = {number: cells for number, cells in rows.items() if number > top}
        columns = {
            at
            for at, heading in rows.get(top, {}).items()
            if _HEADING.match(heading[:100])
            and 2 * sum(_is_site(cells.get(at, ""), 0) for cells in body.values()) >= len(body) > 0
        }
        for number, cells in rows.items() if columns else ():
            others = [cell for at, cell in cells.items() if at not in columns]
            for cell in others if number > top else " ".join(cells.values()).split():
                if _is_site(cell, 4):
                    raise ParameterError(
                        f"line {number}: {cell[:40]!r} could be a motif, but is not under their "
                        "heading. Move it there, or take it out."
                    )
            if number > top and not columns & cells.keys():
                raise ParameterError(f"line {number}: the row has no motif")
        if columns:
            return [(k, row[at]) for k, row in body.items() for at in sorted(columns & row.keys())]
    return []


def _rows(lines: Numbered, separator: str) -> Iterator[tuple[int, dict[int, str]]]:
    """The cells that are not empty, by their columns."""
    lines = [(k, x) for k, x in lines if x[:1] == separator or not is_comment(x.strip() or "#")]
    texts, start = (line + "\n" for _, line in lines), 0
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            cells = (_REMARK.sub("", cell).strip() for cell in row)
            if filled := {at: cell for at, cell in enumerate(cells) if cell}:
                yield lines[start][0], filled
            start = reader.line_num
    except csv.Error as error:
        raise ParameterError(f"line {lines[start][0]} is not CSV: {error}") from None


def _is_site(text: str, bases: int) -> bool:
    """Whether it is IUPAC codes, of which that many are plain bases."""
    return bool(_SITE.fullmatch(text)) and sum(map(text.upper().count, "ACGT")) >= bases


def _listed(lines: Numbered) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        for cell in re.split("[,;\t]", re.split(r"\s#", line)[0]):
            motif = cell.strip(" \"'")
            if " " in motif:
                raise ParameterError(
                    f"line {number}: {motif[:40]!r} could be one motif or several. "
                    "Take out the spaces, or put commas between motifs."
                )
            if motif:
                yield number, motif


def _uncut(number: int, motif: str) -> str:
    """A site as catalogues write it, less its marks. Other text may be of another alphabet."""
    if motif.startswith("#"):
        raise ParameterError(f"line {number}: {motif[:40]!r} is a spreadsheet's error, not a motif")
    if not (written := _SITE.fullmatch(motif)):
        return motif
    bases = _STRANGER.sub("", site := written["site"])
    if len(bases) < 4 or len(site) > len(bases) + 2:
        return motif
    if "/" in site or "|" in site:
        raise ParameterError(
            f"line {number}: {motif[:40]!r} could show a cut, a choice of bases or two motifs. "
            "Write a cut as ^, a choice as its IUPAC code, and a comma between motifs."
        )
    return bases


def _refuse_names(motifs: Numbered) -> None:
    """Bam, SMA and DNA spell motifs in IUPAC codes, but beside a site they are likelier names."""
    if _STRANGER.search("".join(motif for _, motif in motifs)):
        return
    cells = collections.Counter(number for number, _ in motifs)
    names = []
    for number, motif in motifs:
        codes = [letter for letter in motif.upper() if letter not in "ACGT"]
        capitalised = re.fullmatch("[A-Z][a-z]{2,}[A-Z]*", motif)
        if cells[number] > 1:
            named = capitalised or (len(motif) <= 3 and codes) or _is_wordy(motif, codes)
        else:
            named = (capitalised and codes) or _is_wordy(motif, codes)
        names += [(number, motif)] if named else []
    if 0 < len(names) < len(motifs):
        number, motif = names[0]
        raise ParameterError(
            f"line {number}: {motif[:40]!r} could be a name, or a motif in IUPAC codes. {_WAY}"
        )


def _is_wordy(motif: str, codes: list[str]) -> bool:
    """Short, and mostly codes that motifs seldom have."""
    return len(motif) <= 5 and 2 * len(set(codes)) > len(motif) and bool(set(codes) - set("RYSWN"))


def _check(motifs: Numbered) -> None:
    """A heading or a name among bases would otherwise be taken for a motif of other letters."""
    if not motifs:
        raise ParameterError("it holds no motif")
    others = [(number, motif) for number, motif in motifs if _STRANGER.search(motif)]
    sites = any(re.fullmatch("[ACGT]{6,}", x) and len(set(x)) > 2 for _, x in motifs)
    if 0 < len(others) < len(motifs) and (sites or 2 * len(others) <= len(motifs) + 2):
        number, motif = others[0]
        raise ParameterError(
            f"line {number}: {motif[:40]!r} is not a motif of bases, as the others are. {_WAY}"
        )
