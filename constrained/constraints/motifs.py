"""A file of motifs, as a spec. The spec holds them all, so the data needs the file no more."""

import os
import re
from collections.abc import Iterator

from ..errors import DamagedError, ParameterError, TruncatedError
from ..files.compression import opened
from ..files.text import COMMENTS, Lines
from . import values

_STRANGER = re.compile("(?i)[^ACGTURYSWKMBDHVN]")


def avoiding(path: str | os.PathLike[str]) -> str:
    """The spec that bans the motifs of a FASTA file, or of a list with commas or lines between."""
    try:
        with open(path, "rb") as file:
            text = Lines(opened(file))
            lines = [(number, line.strip()) for number, line in text.numbered()]
            text.finish()
        lines = [(number, line) for number, line in lines if line and line[0] not in COMMENTS]
        is_fasta = any(line[0] == ">" for _, line in lines)
        motifs = list(_records(lines) if is_fasta else _listed(lines))
        _check(motifs)
    except (DamagedError, TruncatedError, ParameterError) as error:
        raise ParameterError(f"{os.fspath(path)}: {error}") from error
    return f"avoid({', '.join(values.write(motif, 'str') for _, motif in motifs)})"


def _records(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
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


def _listed(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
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


def _check(motifs: list[tuple[int, str]]) -> None:
    """A heading or a name among bases would otherwise be taken for a motif of other letters."""
    if not motifs:
        raise ParameterError("it holds no motif")
    others = [(number, motif) for number, motif in motifs if _STRANGER.search(motif)]
    if 0 < 2 * len(others) <= len(motifs) + 2 and len(others) < len(motifs):
        number, motif = others[0]
        raise ParameterError(
            f"line {number}: {motif[:40]!r} is not a motif of bases, as the others are. "
            "Give motifs alone, or FASTA; a line that opens with # is a comment."
        )
