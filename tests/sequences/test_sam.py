import struct
import sys

import pytest

from constrained import DamagedError, LimitError, MissingExtraError, TruncatedError
from constrained.sequences.kinds import holds_sequences
from constrained.sequences.sam import SAME

from .made import READS, A, Pipe, bam, before, bgzip, needs_pysam, read, sam, sequences, unaligned

ALIGNMENTS = [
    ("pair", 0x41, "AACGN", "ABCDE"),
    ("pair", 0x91, "AACGN", "ABCDE"),
    ("secondary", 0x100, "ACGT", "IIII"),
    ("supplementary", 0x800, "ACGT", "IIII"),
    ("bare", 4, "ACGT", ""),
    ("empty", 4, "", ""),
]


@pytest.mark.parametrize(
    "make",
    [
        sam,
        lambda x: sam(x, header=""),
        pytest.param(lambda x: bgzip(bam(x), 50), marks=needs_pysam),
    ],
)
def test_each_read_once_as_it_was_sequenced(make):
    assert [record[1:] for record in read(make(ALIGNMENTS))] == [
        ("@pair", "AACGN", "ABCDE", ""),
        ("@pair", "NCGTT", "EDCBA", ""),
        ("@bare", "ACGT", "", ""),
        ("@empty", "", "", "the record has no sequence"),
    ]


def test_bad_sam_lines():
    found = read(
        sam([("a", 4, "ACGT", "III"), ("b", "x", "ACGT", "IIII"), *unaligned([A])]) + b"c\t4"
    )
    assert [(line, fault[:17]) for line, _, _, _, fault in found] == [
        (3, "the quality has 3"),
        (4, "a SAM line has 11"),
        (5, ""),
        (6, "a SAM line has 11"),
    ]


@pytest.mark.parametrize("steps", [300, 100_000])
def test_long_cigar_strings_and_no_header(steps):
    line = f"r\t16\tref\t1\t60\t{'1M1D' * steps}\t*\t0\t0\t{'A' * steps}\t*\n".encode()
    assert sequences(line * 2) == ["T" * steps] * 2
    assert holds_sequences(line[:1024])


@pytest.mark.parametrize("make", [sam, pytest.param(lambda x: bgzip(bam(x)), marks=needs_pysam)])
def test_bases_that_only_the_reference_has(make):
    assert [record[4] for record in read(make([("a", 0, "==A=", "IIII")]))] == [SAME]


def test_a_quality_that_is_not_ascii():
    assert "outside ! to ~" in read(sam([("a", 4, "ACGT", "III\xe9")]))[0][4]


def test_a_fastq_title_is_no_sam_header():
    assert sequences("@HD 1:N:0\nACGT\n+\nIIII\n") == ["ACGT"]


@needs_pysam
class TestBam:
    def test_what_pysam_writes(self, tmp_path):
        import pysam

        (tmp_path / "a.sam").write_bytes(sam(unaligned()))
        pysam.view("-b", "-o", str(tmp_path / "a.bam"), str(tmp_path / "a.sam"), catch_stdout=False)
        assert sequences(tmp_path / "a.bam") == READS

    def test_a_long_file_from_a_pipe(self):
        reads = [read * 99 for read in READS] * 50
        found = read(Pipe(bgzip(bam(unaligned(reads))), 9999))
        assert [(line, sequence) for line, _, sequence, _, _ in found] == [*enumerate(reads, 1)]

    def test_a_cut_gives_the_reads_before_it(self):
        whole = bam(unaligned())
        assert before(bgzip(whole[:-9]), TruncatedError, "BAM file is cut short") == READS[:-1]
        assert before(bgzip(whole)[:-28], TruncatedError, "cut short") == READS
        assert before(bgzip(whole[:20]), TruncatedError, "cut short") == []

    def test_damage(self, capfd):
        blob = bam(unaligned()) + struct.pack("<i", 40) + b"\x7f" * 40
        assert before(bgzip(blob), DamagedError, "BAM file is damaged") == READS
        assert capfd.readouterr().err == ""

    def test_sizes_past_the_limit(self, monkeypatch):
        for blob in b"BAM\1\xff\xff\xff\x7f", bam([]) + b"\xff\xff\xff\x7f":
            with pytest.raises(LimitError, match="BAM"):
                read(bgzip(blob))
        monkeypatch.setattr("constrained.sequences.sam.BAM_RECORD", 999)
        with pytest.raises(LimitError, match="BAM"):
            read(b"BAM\1\0\0\0\0\xff\xff\xff\x7f" + bytes(9999))


def test_bam_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysam", None)
    with pytest.raises(MissingExtraError, match="`lab`"):
        read(bgzip(bam(unaligned())))
