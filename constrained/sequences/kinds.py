"""What kind of file this is, told from its start and never from its name."""

import itertools
import re
from typing import NamedTuple

from ..files.archives import is_tar, is_zip
from ..files.text import COMMENTS, MARK, OPENING, TextDecoder, has_controls, is_comment
from .record import Dialect
from .sheet import ROWS, Outline, find_separator, find_table, text_rows

_UNPACK = "Unpack it first."
_EXPORT = "Save it as FASTA, CSV or xlsx."
_BASECALL = "Give the FASTQ or BAM files that the basecaller makes of it."
NONE = "It holds no sequences."
# Files that are given by mistake. No opening is so short that raw words have it by chance.
_FOREIGN = [
    (rb"\xff#constrained ", "a stream", "Decode it by itself."),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x04\x22\x4d\x18[\x40-\x7f]", "an LZ4 file", _UNPACK),
    (rb"CRAM[\1-\4][\0\1]", "a CRAM file", "Convert it with samtools fastq."),
    (rb"NCBI\.sra", "an SRA file", "Convert it with fasterq-dump."),
    (rb"\x8bPOD\r\n", "a POD5 file of raw signal", _BASECALL),
    (rb"\x89HDF\r\n", "an HDF5 file, such as FAST5", _BASECALL),
    (rb"ABIF\0", "a Sanger trace", _EXPORT),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "an old or encrypted Office file, such as xls", _EXPORT),
    (rb"\{\\rtf1", "rich text", _EXPORT),
    (rb"LOCUS {2,}\S+ +\d+ bp", "a GenBank file", _EXPORT),
    (rb"ID   \S+;.* BP\.", "an EMBL file", _EXPORT),
    (rb"%PDF-\d", "a PDF file", _EXPORT),
    (rb"\x89PNG\r\n", "a PNG image", NONE),
    (rb"\xff\xd8\xff...(?:JFIF|Exif)", "a JPEG image", NONE),
    (rb"(?:\xef\xbb\xbf)?\s*<(?i:!doctype html|html|\?xml)", "a web page or XML", NONE),
]
_SAM = re.compile(
    r"@(?:HD|SQ|RG|PG)\s+[A-Z][A-Za-z]:|@CO\t|\S+\s+\d+\s+\S+\s+\d+\s+\d+\s+"
    r"(?:(?:\d+[MIDNSHP=X]){8}"  # a CIGAR string may go on past all that is looked at
    r"|(?:\*|\d+[A-Z=]\S*)\s+\S+\s+\d+\s+-?\d+\s+\S+\s)"
)
_WORD = re.compile(r"(?i)[ACGTUN]{12}|[01]{32}|sequence")
_PADDING = re.compile(r'(?<!\0)\0++(?=[",;\t\n])')  # of a cell, to a fixed width


def container(start: bytes) -> str | None:
    """Which of the binary files that can hold sequences this is, once it is decompressed."""
    if start.startswith(b"BAM\1"):
        return "BAM"
    if is_zip(start):
        return "zip"
    return "tar" if is_tar(start) else None


def foreign(start: bytes) -> str | None:
    """For a well-known kind of file that is not read: what it is, and what to do."""
    for opening, kind, advice in _FOREIGN:
        if re.match(opening, start[:200]):
            return f"the input is {kind}, not a file of sequences that can be read. {advice}"
    return None


class Text(NamedTuple):
    kind: str  # FASTA, FASTQ, SAM, sheet or lines
    sure: bool  # whether sequences were seen in it, which a report or a note would lack
    separator: str = ""
    table: Outline | None = None


def text_kind(opening: str, dialect: Dialect) -> Text:
    everything = opening[: 4 * OPENING].split("\n")
    numbered = ((number, line) for number, line in enumerate(everything, 1) if line.strip())
    sample = list(itertools.islice(numbered, ROWS))
    if any(line.lstrip().startswith(MARK) for _, line in sample[:20]) and MARK in opening:
        return Text("lines", sample[0][1].lstrip()[0] in COMMENTS)
    lines = [line.strip() for _, line in sample if not is_comment(line.lstrip())]
    if any(_SAM.match(line[:1000] + " ") for line in lines[:3]):
        return Text("SAM", True)
    openers = tuple({">", "@"} - set(dialect.alphabet))
    names = {">": "FASTA", "@": "FASTQ"}
    later = everything[sample[-1][0] :] if sample else []  # a preface may be long
    for title, line in itertools.pairwise(lines + later):
        if title.startswith(openers) and dialect.is_bare(line):
            return Text(names[title[0]], True)
    separator = find_separator([line.strip(" ") for _, line in sample], dialect)
    if separator:
        rows = text_rows(enumerate(everything, 1), separator, dialect)
        if table := find_table(list(itertools.islice(rows, ROWS)), dialect):
            return Text("sheet", table.sure, separator, table)
    if lines and lines[0].startswith(openers):
        return Text(names[lines[0][0]], False)
    words = [dialect.cleaned(line) for line in lines]
    if dialect.bits and words and all(len(word) >= 8 and not word.strip("01") for word in words):
        return Text("lines", True)
    return Text("lines", 2 * sum(map(dialect.is_sequence, words)) > len(words))


def is_binary(start: bytes) -> bool:
    """Control characters show that it is, unless they are a few strays among sequences."""
    if not has_controls(start):
        return False
    text = _PADDING.sub("", TextDecoder(start, keep="\t").decode(start[:OPENING]))
    plain = len(re.findall("[ -~\t\n]", text[:1024]))
    return not (4 * plain >= 3 * len(text[:1024]) and _WORD.search(text))


def holds_sequences(start: bytes) -> bool:
    """Whether the file is plainly one for the reader of sequences, to read or else to name."""
    if container(start) or foreign(start):
        return True
    if is_binary(start):
        return False
    seen = text_kind(TextDecoder(start, keep="\t").decode(start[: 4 * OPENING]), Dialect())
    return seen.kind == "sheet" or (seen.sure and seen.kind != "lines")
