"""Targets for the readers of sequences, which may raise only `constrained.Error`."""

import contextlib
import io
import pathlib
import tempfile
import warnings
import zipfile

import constrained
from constrained import pool
from constrained.constraints.motifs import avoiding
from constrained.constraints.spec import parse
from constrained.sequences.reader import records

from ..sequences import made

FEW = made.strands(2, 20)
with zipfile.ZipFile(io.BytesIO(made.xlsx(made.order(FEW)))) as _book:
    PARTS = {name: _book.read(name) for name in _book.namelist() if "theme" not in name}
SHEET = "xl/worksheets/sheet1.xml"


def sequences(data):
    """Text, compression, tar, zip, and BAM, which is read without its compression too."""
    with contextlib.suppress(constrained.Error):
        for line, _, sequence, quality, fault in records(io.BytesIO(data)):
            assert line > 0 and (fault or (sequence and len(quality) in (0, len(sequence))))
    with contextlib.suppress(constrained.Error), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "not checked")
        spec = "runs(3)" if len(data) % 2 else None
        pool.survey(made.Pipe(data, 99), spec, joined=len(data) % 4 == 1)


def motifs(data):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(constrained.Error):
        (path := pathlib.Path(folder, "motifs")).write_bytes(data)
        assert parse(avoiding(path)).motifs


def tar_header(data):
    """Past the checksum, which no mutation would get through."""
    header = bytearray(data[:512].ljust(512, b"\0"))
    header[148:156] = b" " * 8
    header[148:155] = b"%06o\0" % sum(header)
    sequences(bytes(header) + data[512:])


def worksheet(data):
    sequences(made.zipped(PARTS | {SHEET: data}, zipfile.ZIP_STORED))


SEEDS = {
    sequences: [
        made.fastq(FEW),
        b"Dear lab\n>a\n  1 ACGU ACGT 9\n@b\nAC\nGT\n+b\n@I\nII\n",
        made.csv(FEW),
        b'Order\n\nid;"Sequence";note\n1;"ACGT\nACGTACGT";x\nTotal;;3\n',
        b"id,seq,all\n,5'-3',nt\n#N/A,/5Phos/A*C+GrT/iMe-dC/ACGT,=B2&B3\nb,#REF!,\x1b[0m\0\n",
        b"a1 ACGTACGTAC ACGT\nb2 ACGTACGTACGTAA\n",
        made.sam([("r", 16, "ACGT", "IIII")]),
        made.bam([("r", 16, "ACGTN", "IIIII"), *made.unaligned(FEW)]),
        made.bgzip(made.fasta(FEW)),
        *(compress(made.fasta(FEW)) + b"\0junk" for compress in made.COMPRESS.values()),
        *(made.zipped({"a.fa": made.fasta(FEW), "b": b""}, method) for method in (0, 8, 12, 14)),
    ],
    tar_header: [made.tar({name: made.fasta(FEW)})[:3072] for name in ("a.fa", "\xe9.fa")],
    worksheet: [PARTS[SHEET]],
    motifs: [
        b"G^AATTC, GGTCTC(1/5) # two\n5'-GCNGC-3'\n",
        b">a\nGAAT\nTC\n",
        b'Sites\nname;site;note\nBam;GGATCC;"a\nb"\n;GCNGC\n',
    ],
}
