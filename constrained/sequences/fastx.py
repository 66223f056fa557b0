"""Records from FASTA, FASTQ or plain lines, as people really save them.

The libraries for these formats refuse a byte-order mark, wrapped FASTQ or blank lines, take a
comment for bases, and stop at a bad record. Here `_Parser.feed` defines the reading, a line at a
time. A stretch of ordinary records is taken in bulk instead, with the same result.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from .. import limits
from ..errors import LimitError, TruncatedError
from ..files.text import COMMENT, COMMENTS, MARK, SHEET_ERROR, Lines, is_comment
from . import modifications
from .record import EMPTY, Dialect, Record, misfit

_CUT = "the file is cut short"
_UNTITLED = "the record has no title that opens with @"
_RULER = re.compile(r"(?:[1-9][0-9]{0,6}(?: +|$))+")  # a line of position numbers
_SPECIAL = " #;>@+Uu'\x1c\x1d\x1e\x1f"  # ASCII with none of these needs no cleaning


def fastx(lines: Lines, dialect: Dialect, kind: str) -> Iterator[Iterable[Record]]:
    """The records, in blocks. `kind` is what the text seems to be, though kinds may be mixed."""
    parser = _Parser(dialect, kind)
    for block in lines:
        yield from parser.block(block.replace("\t", " ").split("\n"))
    cut = parser.end()
    yield parser.taken()
    lines.finish()
    if cut and not dialect.checking:  # which has named the record already
        raise TruncatedError(f"the FASTQ file is cut short, at line {parser.last:,}")


class _Parser:
    def __init__(self, dialect: Dialect, kind: str) -> None:
        self.dialect, self.kind = dialect, kind
        self.openers = {">", "@"} - set(dialect.alphabet)
        self.special = _SPECIAL + (modifications.MARKS if dialect.checking and dialect.dna else "")
        self.done: list[Record] = []
        self.number = self.last = 0  # of lines read, and of the last that was part of a record
        self.header = ""
        self.preface = kind == "FASTA"  # until the first >
        self._open("")

    def _open(self, title: str, doubtful: bool = False) -> None:
        self.title, self.start, self.fault = title, self.number, ""
        self.doubtful = doubtful  # the title may be the bad quality of the record before
        self.parts: list[str] = []
        self.quality: list[str] | None = None  # until the + line
        self.length = self.owed = 0

    def taken(self) -> list[Record]:
        done, self.done = self.done, []
        return done

    def block(self, lines: list[str]) -> Iterator[Iterable[Record]]:
        """Feed the lines up to a record's start, take whole records in bulk, and feed the rest."""
        at = 0
        while at < len(lines) and not self._between(lines[at]):
            self.feed(lines[at : at + 1])
            at += 1
        if at < len(lines):
            self._close()
            take = {"FASTQ": self._fastq, "FASTA": self._fasta}.get(self.kind, self._plain)
            count, bulk = take(lines[at:])
            yield self.taken()
            yield bulk
            self.number += count
            self.feed(lines[at + count :])
        yield self.taken()

    def _between(self, line: str) -> bool:
        """Whether this line is sure to be the first of a record."""
        if self.kind == "FASTA" and not self.title.startswith("@"):
            return line.startswith(">") and ">" in self.openers
        return not self.title

    def _plain(self, lines: list[str]) -> tuple[int, Iterable[Record]]:
        if not (all(lines) and _ordinary(lines, self.special)):
            return 0, ()
        numbers = itertools.count(self.number + 1)
        return len(lines), _zipped(numbers, itertools.repeat(self.header), lines)

    def _fasta(self, lines: list[str]) -> tuple[int, Iterable[Record]]:
        """All but the last record, which may go on in the next block."""
        count = (len(lines) - 1) // 2 * 2
        titles, sequences = lines[: count + 1 : 2], lines[1:count:2]
        numbers: Iterable[int] = itertools.count(self.number + 2, 2)
        if not _all_open(">", titles):  # they are wrapped
            starts = [at for at, line in enumerate(lines) if line[:1] == ">"]
            count, titles = starts[-1], [lines[at] for at in starts]
            sequences = ["".join(lines[a + 1 : b]) for a, b in itertools.pairwise(starts)]
            numbers = [self.number + 2 + at for at in starts]
            if not all(lines[at + 1] for at in starts[:-1]):
                return 0, ()
        if not (all(sequences) and _ordinary(sequences, self.special + "123456789")):
            return 0, ()
        return count, _zipped(numbers, map(str.rstrip, titles), sequences)

    def _fastq(self, lines: list[str]) -> tuple[int, Iterable[Record]]:
        count = len(lines) // 4 * 4
        while count and not lines[count - 3]:  # an empty record ends only at the next title
            count -= 4
        titles, sequences, pluses, qualities = (lines[at:count:4] for at in range(4))
        if not (
            "@" in self.openers
            and _all_open("@", titles)
            and _ordinary(sequences, self.special)
            and (pluses.count("+") == len(pluses) or pluses == ["+" + t[1:] for t in titles])
            and list(map(len, sequences)) == list(map(len, qualities))
            and " " not in (scores := "".join(qualities))
            and self._readable(scores)
        ):
            return 0, ()
        numbers = itertools.count(self.number + 2, 4)
        found = _zipped(numbers, map(str.rstrip, titles), sequences, qualities)
        if not all(sequences):  # as trimming leaves them
            return count, (r if r[2] else (r[0] - 1, r[1], "", "", EMPTY) for r in found)
        return count, found

    def _readable(self, quality: str) -> bool:
        return quality.isascii() and (not self.dialect.checking or quality.isprintable())

    def feed(self, lines: list[str]) -> None:
        for line in map(str.strip, lines):
            self.number += 1
            if not line or (self.quality is not None and self._take_quality(line)):
                continue
            first = line[0]
            if first in self.openers and not (self.preface and first == "@"):
                self.preface = False
                unparted = self.title[:1] == "@" and len(line) == self.length
                self._close()
                self._open(line, doubtful=unparted)
                self.kind = "FASTA" if first == ">" else "FASTQ"
            elif first in COMMENTS:
                if line.startswith(MARK):  # a stream's words follow, whatever their letters
                    self._close()
                    self.header, self.openers, self.kind = line, set(), "lines"
                    self.preface = False
                elif self.header or is_comment(line):
                    self._pass_over("a comment", line)
                else:
                    self._take_error(line)
                continue
            elif first == "+" and self.kind == "FASTQ":
                self._take_plus(line)
            else:
                self._take_letters(line)
            self.last = self.number

    def _pass_over(self, what: str, text: str) -> None:
        if self.dialect.checking and not self.header and self.dialect.could_hold(text):
            self.dialect.omit(f"{what} in line {self.number}, which holds {text!r:.40}")

    def _take_error(self, line: str) -> None:
        """A spreadsheet's error stands for a sequence, or else for a title."""
        if self.parts or not self.title:
            self._close()
            self._open(">")
        self.fault = f"the line holds the error {SHEET_ERROR.findall(line)[0]}"
        self.start, self.preface = self.number, False
        if self.kind == "lines":
            self._close()

    def _parted(self, line: str) -> str:
        """The fault of a plain line whose blanks may part sequences, not the groups of one."""
        sizes = self.dialect.pieces(line) if " " in line and not self.header else []
        if self.dialect.joined or not self.dialect.checking or len(sizes) < 2 or max(sizes) <= 10:
            return ""
        if not line.strip("01 ") or not self.dialect.dna:  # such words do come in long groups
            self.dialect.omit(f"each of the {len(sizes)} groups in line {self.number} by itself")
            return ""
        return f"blanks part {len(sizes)} columns that could hold the sequence: keep one of them"

    def _take_letters(self, line: str) -> None:
        if comment := (";" in line or "#" in line) and COMMENT.search(line):
            self._pass_over("a comment", comment[0])
            line = line[: comment.start()]
        if self.preface and not (len(line) > 3 and self.dialect.is_bare(line)):
            self._pass_over("the preface", line)
            return
        if self.title[:1] == ">" and self.dialect.dna and _RULER.fullmatch(line):
            return
        fault = "" if self.title else self._parted(line)
        line = "".join(line.split()) if self.header else self.dialect.cleaned(line)
        if not self.title and self.kind == "FASTQ":
            self._open("@")
            self.fault = _UNTITLED
        if not self.title:
            self.done.append((self.number, self.header, line, "", fault if line else EMPTY))
            return
        if not (self.parts or self.fault):
            self.start = self.number
        self.parts.append(line)
        self.length += len(line)
        if self.length > limits.LINE:
            raise LimitError(
                f"line {self.start:,}: a sequence runs past the limit of {limits.LINE:,}"
            )

    def _take_plus(self, line: str) -> None:
        if not self.title:
            self._open("@")
            self.fault = _UNTITLED
        elif self.dialect.checking and line[1:].split()[:1] not in ([], self.title[1:].split()[:1]):
            self.fault = self.fault or "the + line names another record"
        self.quality, self.owed, self.doubtful = [], self.length, False

    def _take_quality(self, line: str) -> bool:
        """False if the line is none of the quality, which may open with any character."""
        assert self.quality is not None
        scores = line.replace(" ", "")
        if line[0] in COMMENTS and (len(line) > self.owed or scores != line):
            return True
        if line[0] in self.openers and not self._fits(len(scores)):
            if self.quality or not self.length:
                self._close()
                return False
            self._close(f"the quality is missing, or is not {self.length:,} characters long")
            self._open(line, doubtful=True)
            self.kind, self.last = "FASTA" if line[0] == ">" else "FASTQ", self.number
            return True
        self.quality.append(scores)
        self.owed, self.last = self.owed - len(scores), self.number
        if self.owed <= 0:
            self._close()
        return True

    def _fits(self, size: int) -> bool:
        """Whether a line of this size is quality: the whole of it, or one of its wrapped lines."""
        if not self.quality:
            return size == self.owed or (len(self.parts) > 1 and size == len(self.parts[0]))
        wrapped = len(self.parts) > 1 or len(self.quality) > 1
        width = len(self.quality[0])
        return size == width <= self.owed or (wrapped and size == self.owed < width)

    def _close(self, fault: str = "") -> None:
        """End the record in hand, if there is one."""
        if self.title and (self.parts or not self.doubtful):
            line, quality = self.start, "".join(self.quality or ())
            fault = self.fault or fault
            if not fault and self.title[0] == "@" and self.quality is None:
                fault = "the record has no + line"
            elif not fault and not self.length:
                fault = EMPTY
            elif not fault and self.owed:
                line, fault = self.last, misfit(len(quality), self.length)
            elif not fault and not self._readable(quality):
                line, fault = self.last, "the quality has a character outside ! to ~"
            self.done.append((line, self.title, "".join(self.parts), quality, fault))
        self._open("")

    def end(self) -> bool:
        """Close the last record, and tell whether it was FASTQ that the file ends inside."""
        if self.title[:1] != "@" or self.fault or (self.doubtful and not self.parts):
            self._close()
            return False
        if self.quality is None:
            unparted = len(self.parts) == 2 and not self.dialect.is_sequence(self.parts[1])
            cut, lack = not unparted, "it ends before the record's + line"
        else:
            cut, lack = self.owed > 0, misfit(self.length - self.owed, self.length)
        self._close(f"{_CUT}: {lack}" if cut else "")
        return cut


def _ordinary(sequences: Sequence[str], special: str) -> bool:
    joined = "".join(sequences)
    return joined.isascii() and not any(mark in joined for mark in special)


def _all_open(mark: str, titles: Sequence[str]) -> bool:
    return bool(titles) and min(titles)[:1] == mark == max(titles)[:1]


def _zipped(
    numbers: Iterable[int],
    titles: Iterable[str],
    sequences: Iterable[str],
    qualities: Iterable[str] | None = None,
) -> Iterator[Record]:
    nothing = itertools.repeat("")
    return zip(numbers, titles, sequences, qualities or nothing, nothing, strict=False)
