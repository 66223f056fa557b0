import gzip
import io
import os
import tarfile
import tempfile
import tracemalloc
import zipfile

import pytest

import constrained
from constrained import DamagedError, LimitError, TruncatedError, limits
from constrained.files import archives
from constrained.files.compression import opened
from constrained.sequences.kinds import holds_sequences

from ..helpers import DNA, codec, noise
from .made import (
    COMPRESS,
    FORMATS,
    READS,
    A,
    B,
    C,
    Pipe,
    before,
    csv,
    fasta,
    fastq,
    folder,
    order,
    read,
    sequences,
    tar,
    xlsx,
    zipped,
)


def split(files, mark):
    (output := io.BytesIO()).write(mark)
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return output.getvalue()


def label():
    """As GNU tar -V writes it: a name, a time and a checksum, and no other field."""
    header = bytearray(b"run 7".ljust(136, b"\0") + b"14500000000\0" + b" " * 8 + b"V")
    header[148:155] = b"%06o\0" % sum(header)
    return bytes(header.ljust(512, b"\0"))


WRAPPERS = COMPRESS | {
    "none": lambda data: data,
    "tar": lambda data: tar({"run/reads": data}),
    "old tar": lambda data: tar({"reads" * 40: data}, tarfile.GNU_FORMAT),
    "zip": lambda data: zipped({"run/reads": data}),
    "zip by bzip2": lambda data: zipped({"reads": data}, zipfile.ZIP_BZIP2),
    "zip by lzma": lambda data: zipped({"reads": data}, zipfile.ZIP_LZMA),
    "zip marked as split": lambda data: split({"reads": data}, b"PK\7\x08"),
    "zip that was not split after all": lambda data: split({"reads": data}, b"PK00"),
    "tar with a label": lambda data: label() + tar({"reads": data}, tarfile.GNU_FORMAT),
    "nested": lambda data: gzip.compress(tar({"a.zip": zipped({"b.gz": gzip.compress(data)})})),
}
OTHER = "ACGT" * 15
RUN = {
    ".hidden/a.fastq": fastq([OTHER]),
    "Data/._S1_L001_R1_001.fastq.gz": b"\0\5\x16\7",
    "Data/S1_L001_I1_001.fastq.gz": gzip.compress(fastq(["ACGTACGT"])),
    "Data/S1_L001_R1_001.fastq.gz": gzip.compress(fastq([A, B])),
    "Data/S1_L001_R1_001.fastq.gz.md5": b"acacacacacacacacacacacacacacacac\n",
    "Data/S1_L001_R2_001.fastq.gz": gzip.compress(fastq([C])),
    "Data/S1_L002_R1_001.fastq.gz": gzip.compress(b""),
    "Data/S1_fastqc.zip": zipped({"data.txt": f"#Sequence\tCount\n{OTHER}\t9\n"}),
    "InterOp/Tiles": noise(999),
    "README": b"Notes\n> a quotation\nand more\n",
    "RTAComplete.txt": b"1\n",
    "Reports/Overrepresented.csv": csv([OTHER]),
    "RunInfo.xml": b"<?xml version='1.0'?><Run/>",
    "SampleSheet.csv": b"[Data]\nSample_ID,index,index2\nS1,ACGTACGT,TTGGCCAA\n",
    "__MACOSX/a.fastq": b"\0\5\x16\7",
    "costs.xlsx": xlsx([("item", "price"), ("tags", 3)]),
    "letter.docx": zipped({"[Content_Types].xml": b"", "word/a": OTHER}),
    "plate.tsv": b"well\ti7\ti5\nA1\tACGTACGT\tTTGGCCAA\n",
    "raw.pod5": b"\x8bPOD\r\n\x1a\n",
    "sequencing_summary.txt": b"read_id\tlength\nabc\t200\n",
    "summary.xlsx": xlsx(order([OTHER])),
}


@pytest.fixture(params=["folder", "tar", "zip"])
def packed(request, tmp_path):
    return {"folder": lambda files: folder(tmp_path, files), "tar": tar, "zip": zipped}[
        request.param
    ]


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_in_every_wrapper(kind, monkeypatch):
    plain = FORMATS[kind](READS)
    monkeypatch.setattr(tempfile, "tempdir", "nothing may be unpacked to disk")
    for name, wrap in WRAPPERS.items():
        blob = wrap(plain)
        assert sequences(blob) == sequences(opened(Pipe(blob, 99))) == READS, name
        start = opened(io.BytesIO(blob)).start
        assert holds_sequences(start) or kind == "lines", name


def test_a_run_as_a_sequencer_leaves_it(packed):
    assert sequences(packed(RUN)) == [A, B, C]


def test_names_are_sorted(tmp_path):
    files = {"b_R2.fq": fastq([C]), "b_R1.fq": fastq([B]), "a/z.fa": fasta([A])}
    assert sequences(folder(tmp_path, files)) == sequences(zipped(files)) == [A, B, C]


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_links_and_pipes_in_a_folder(tmp_path):
    run = folder(tmp_path, {"run/a.fq": fastq([A]), "away/b.fq": fastq([B])}) / "run"
    for name, target in {"again.fq": "a.fq", "b": "../away", "loop": ".", "latest": "gone"}.items():
        (run / name).symlink_to(target)
    os.mkfifo(run / "pipe.fq")
    assert sequences(run) == [A, B]
    (run / "c.fq").symlink_to("gone")
    with pytest.raises(FileNotFoundError):
        read(run)


@pytest.mark.parametrize(
    "name, bad, error, cause",
    [
        ("a.fq", fastq([A, B])[:-9], TruncatedError, "a.fq: the FASTQ file is cut short"),
        ("a.gz", gzip.compress(fastq([A]))[:-4], TruncatedError, "a.gz: the gzip file is cut"),
        (
            "a.gz",
            gzip.compress(fastq([A]))[:-8] + bytes(8),
            DamagedError,
            "a.gz: the gzip file is dam",
        ),
    ],
    ids=range(3),
)
def test_a_bad_file_costs_no_other(packed, name, bad, error, cause):
    assert before(packed({name: bad, "b.fq": fastq([C])}), error, cause) == [A, C]


@pytest.mark.parametrize(
    "name, bad",
    [("a.fq", noise(999)), ("a.fq", b"<html>"), ("a.gz", b"\x1f\x8b\x08\0" + b"\xff" * 99)],
    ids=range(3),
)
def test_a_file_that_may_have_held_reads_is_not_passed_over(packed, name, bad):
    assert before(packed({name: bad, "b.fq": fastq([C])}), DamagedError, name) == [C]


def test_nothing_but_other_files(packed):
    with pytest.raises(DamagedError, match=r"found no FASTA.* only notes.txt, report.pdf$"):
        read(packed({"notes.txt": b"Hello there\n", "report.pdf": b"%PDF-1.4"}))


def test_an_empty_folder(tmp_path):
    for source in tmp_path, zipped({}):
        with pytest.raises(DamagedError, match="which is empty"):
            read(source)


def test_a_tar_that_is_cut_or_damaged():
    blob = tar({"a.fq": fastq([A]), "b.fq": fastq([B, C])})
    for size, found in (1024, [A]), (1100, [A]), (1536 + 150, [A, B]), (2048, [A, B, C]):
        assert before(blob[:size], TruncatedError, "tar file is cut short") == found
    for header in b"?" * 512, bytes(512):
        assert before(blob[:1024] + header + blob[1536:], DamagedError, "byte 1,024") == [A]
    assert before(blob[:1024] + b"?" * 512 + bytes(999), DamagedError, "byte 1,024") == [A]
    assert before(gzip.compress(blob)[:-8] + bytes(8), DamagedError, "gzip") == [A, B, C]


def test_a_tar_names_the_cause_of_its_damage():
    blob = tar({"a.fq": fastq(READS * 99)})
    spoiled = gzip.compress(blob[:9999])[:-8] + bytes(8)
    assert before(spoiled, DamagedError, "gzip file is damaged")[:6] == READS
    (member := tarfile.TarInfo("back")).size = -1024
    looping = tar({"a.fq": fastq([A])})[:1024] + member.tobuf(tarfile.GNU_FORMAT) + bytes(1024)
    assert before(looping, DamagedError, "tar file is damaged") == [A]


def test_a_tar_of_many_files_takes_little_memory():
    blob = tarfile.TarInfo("a.md5").tobuf() * 2000 + tar({"a.fa": fasta()})
    tracemalloc.start()
    assert sequences(Pipe(blob)) == READS
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400_000


@pytest.mark.parametrize("kind", ["fasta", "lines", "csv", "sam"])
def test_a_cut_gzip_gives_what_it_has(kind):
    assert before(gzip.compress(FORMATS[kind](READS))[:-4], TruncatedError, "gzip") == READS


def test_the_size_that_a_zip_claims_is_not_trusted(monkeypatch):
    blob = bytearray(zipped({"a.fa": b"A" * 200_000}))
    blob[blob.find(b"PK\1\2") + 26] = 0
    monkeypatch.setattr(limits, "LINE", 99_999)
    with pytest.raises(LimitError):
        read(bytes(blob))


def test_the_first_piece_of_a_split_zip():
    blob = split({"a.fq": fastq([A]), "b.fq": fastq([B])}, b"PK\7\x08")
    assert before(blob[:-30], TruncatedError, "marked as split: join") == [A, B]


def test_a_zip_that_is_cut_damaged_or_locked():
    blob = zipped({"a.fq": fastq([A]), "b.fq": fastq([B])}, zipfile.ZIP_STORED)
    assert before(blob[:-30], TruncatedError, "zip file is cut short") == [A, B]
    deflated = zipped({"a.txt": noise(9999), "b.fq": fastq([A]), "c.fq": fastq([B, *READS * 9])})
    cut = deflated[: deflated.find(b"PK\1\2") - 20]
    assert before(cut, TruncatedError, "zip file is cut short")[:3] == [A, B, A]
    nested = zipped({"a.fq": fastq([A]), "b": zipped({"c.fq": fastq([B])})}, zipfile.ZIP_STORED)
    assert before(nested[:-30], TruncatedError, "zip file is cut short") == [A, B]
    assert before(blob.replace(b"@r0", b"@r1", 1), DamagedError, "a.fq: .*CRC")[-1] == B
    for offset, value, cause in (8, 1, "encrypted. Unpack it"), (10, 9, "method 9"):
        edited = bytearray(blob)
        edited[blob.find(b"PK\1\2") + offset] = value
        assert before(bytes(edited), DamagedError, cause) == [B]


@pytest.mark.parametrize("name", WRAPPERS)
def test_the_limit_on_a_line_holds_inside(name, monkeypatch):
    monkeypatch.setattr(limits, "LINE", 99_999)
    with pytest.raises(LimitError, match="99,999"):
        read(WRAPPERS[name](b">a\n" + b"A" * 200_000))


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_zip_bomb_takes_little_memory(method, monkeypatch):
    blob = zipped({"a.fa": b"A" * (1 << 24)}, method)
    monkeypatch.setattr(limits, "LINE", 99_999)
    tracemalloc.start()
    with pytest.raises(LimitError):
        read(blob)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 23


def test_the_limits_of_archives(monkeypatch):
    blob = fasta()
    for _ in range(4):
        blob = tar({"a": blob})
    assert sequences(blob) == READS
    with pytest.raises(LimitError, match="4 deep"):
        read(tar({"a": blob}))
    with pytest.raises(LimitError, match="tar header"):
        read(tar({"a" * (1 << 20): fasta()}))
    monkeypatch.setattr(archives, "HELD", 99)
    assert sequences(opened(io.BytesIO(zipped({"a": fasta()})))) == READS
    with pytest.raises(LimitError, match="Name the zip file itself"):
        read(Pipe(zipped({"a": fasta()})))


@pytest.mark.parametrize(
    "blob, cause",
    [
        (b"CRAM\3\0" + noise(99), "a CRAM file.*samtools"),
        (b"\x8bPOD\r\n\x1a\n" + noise(99), "POD5.*basecaller"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"),
        (b"7z\xbc\xaf\x27\x1c", "7z archive"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\n<!DOCTYPE html><p>Not found</p>", "web page"),
        (b"LOCUS       pUC19    2686 bp    DNA\nORIGIN\n 1 " + A.encode(), "GenBank"),
        (zipped({"mimetype": b"", "content.xml": b""}), "not xlsx"),
        (b"Thank you for your order.\nIt is on its way.\n", "text, but not FASTA.*'Thank you"),
        (b"name,price\nwidget,3\n", "text, but not FASTA"),
        (b">protein\nMKVLAAGIVGLLLAQ\n", "FASTA, but its sequences are not DNA"),
        (tar({"a.cst": b"\xff#constrained 1 "}), "only a.cst"),
    ],
    ids=range(12),
)
def test_a_file_of_another_kind_is_named(blob, cause):
    with pytest.raises(DamagedError, match=cause):
        constrained.decode(blob, codec(DNA, 60))


def test_binary_is_not_text():
    for blob in noise(9999), noise(999).replace(b"\0", b""), b">" + noise(9999):
        assert before(blob, DamagedError, "not text") == []


@pytest.mark.parametrize("alphabet", ["01", "ACGT", "ACGU", "TGCA", "A,", "AC|T", "@>", "<h"])
@pytest.mark.parametrize("format", ["packed", "text"])
@pytest.mark.parametrize("raw", [False, True])
def test_a_stream_is_never_taken_for_reads(alphabet, format, raw):
    code = codec("runs(3)", 64, alphabet=alphabet)
    blob = constrained.encode(data := noise(999), code, format=format, raw=raw)
    assert constrained.decode(blob, code if raw else None) == data
    if raw and format == "text":
        assert constrained.decode(blob.replace(b"\n", b";a note\n"), code) == data
