"""Files of sequences, made from their specifications with none of the product's code."""

import bz2
import gzip
import importlib
import io
import lzma
import random
import struct
import sys
import tarfile
import zipfile
import zlib

import openpyxl
import pytest

from constrained.sequences.reader import records

zstd = importlib.import_module(
    "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
)
needs_pysam = pytest.mark.skipif(sys.platform == "win32", reason="pysam has no build for Windows")


def strands(count, length=60, seed=0):
    dice = random.Random(seed)
    return ["".join(dice.choices("ACGT", k=length)) for _ in range(count)]


READS = strands(6)
A, B, C = READS[:3]


def fasta(reads=READS):
    return "".join(f">r{i}\n{read}\n" for i, read in enumerate(reads)).encode()


def fastq(reads=READS):
    return "".join(f"@r{i}\n{r}\n+\n{'I' * len(r)}\n" for i, r in enumerate(reads)).encode()


def csv(reads=READS):
    return ("name,sequence\n" + "".join(f"r{i},{r}\n" for i, r in enumerate(reads))).encode()


def unaligned(reads=READS):
    return [(f"r{i}", 4, read, "I" * len(read)) for i, read in enumerate(reads)]


def sam(alignments, header="@HD\tVN:1.6\n@SQ\tSN:ref\tLN:999\n"):
    lines = (
        f"{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{read or '*'}\t{quality or '*'}\tCO:Z:a b\n"
        for name, flags, read, quality in alignments
    )
    return (header + "".join(lines)).encode()


def bam(alignments):
    """Not yet compressed."""
    text = b"@SQ\tSN:ref\tLN:999\n"
    data = [b"BAM\1", struct.pack("<i", len(text)), text, struct.pack("<ii4si", 1, 4, b"ref", 999)]
    for name, flags, read, quality in alignments:
        place, cigar = (-1, b"") if flags & 4 else (0, struct.pack("<I", len(read) << 4))
        fixed = place, place, len(name) + 1, 0, 4680, len(cigar) // 4, flags, len(read), -1, -1, 0
        nibbles = read.translate(str.maketrans("=ACGTN", "01248f")) + "0" * (len(read) % 2)
        scores = bytes(ord(c) - 33 for c in quality) or b"\xff" * len(read)
        body = struct.pack("<iiBBHHHiiii", *fixed) + name.encode() + b"\0" + cigar
        body += bytes.fromhex(nibbles) + scores
        data.append(struct.pack("<i", len(body)) + body)
    return b"".join(data)


def bgzip(data, size=60_000):
    blocks = []
    for piece in [*(data[at : at + size] for at in range(0, len(data), size)), b""]:
        body = zlib.compress(piece, 1, -15) + struct.pack("<II", zlib.crc32(piece), len(piece))
        blocks.append(b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\6\0BC\2\0")
        blocks.append(struct.pack("<H", len(body) + 17) + body)
    return b"".join(blocks)


def xlsx(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"tab{number}")
        for row in rows:
            sheet.append(row)
    book.save(output := io.BytesIO())
    return output.getvalue()


def order(reads=READS):
    return [("name", "sequence"), *((f"r{i}", read) for i, read in enumerate(reads))]


def tar(files, format=tarfile.PAX_FORMAT):
    with tarfile.open(fileobj=(output := io.BytesIO()), mode="w", format=format) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return output.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return output.getvalue()


def folder(root, files):
    for name, data in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(data)
    return root


COMPRESS = {
    "gzip": lambda data: gzip.compress(data, 1, mtime=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
}
FORMATS = {
    "fasta": fasta,
    "fastq": fastq,
    "lines": lambda reads: "\n".join(reads).encode(),
    "csv": csv,
    "tsv": lambda reads: csv(reads).replace(b",", b"\t"),
    "xlsx": lambda reads: xlsx(order(reads)),
    "sam": lambda reads: sam(unaligned(reads)),
}
if sys.platform != "win32":
    FORMATS["bam"] = lambda reads: bgzip(bam(unaligned(reads)))


class Pipe:
    """A file that cannot seek, and gives a little at a time."""

    def __init__(self, data, step=1 << 16):
        self._file, self._step = io.BytesIO(data), step

    def read(self, size):
        return self._file.read(min(size, self._step))


def source(data):
    data = data.encode() if isinstance(data, str) else data
    return io.BytesIO(data) if isinstance(data, bytes) else data


def read(data, alphabet=""):
    return list(records(source(data), alphabet))


def sequences(data, alphabet=""):
    """Of a file that must have no bad record."""
    found = read(data, alphabet)
    assert [record[4] for record in found] == [""] * len(found)
    return [record[2] for record in found]


def before(data, error, match):
    """The good sequences of a file that must end in this error."""
    found = []
    with pytest.raises(error, match=match):
        for record in records(source(data)):
            found.append(record)
    return [sequence for _, _, sequence, _, fault in found if not fault]
