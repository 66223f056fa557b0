import gzip
import io
import random

import pytest

import constrained
from constrained import DamagedError, ParameterError, TruncatedError, pool
from constrained.pool.version1.manifest import Manifest
from constrained.pool.version1.oligo import COLOURS

from ..helpers import DNA, SAVED, codec, noise, other_strand
from .channel import CODE, forged, oligos, recovered, sequenced, written

DATA = noise(8000)
PRIMERS = "ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA"


def data_only(**options):
    """The oligos that hold the block, and those that hold the manifest."""
    lines = written(DATA, **options).splitlines()
    indexed = [
        (int(title.split()[0][1:]), strand)
        for title, strand in zip(lines[::2], lines[1::2], strict=True)
    ]
    return [s for i, s in indexed if i >= 8192], [s for i, s in indexed if i < 8192]


@pytest.mark.parametrize(
    "options, process, exact, lost",
    [({}, (0.92, 0.4, 0.005), 0.92, 0.01), ({"repair": 0.6}, (0.45, 1.2, 0.08), 0.45, 0.28)],
    ids=["good", "poor"],
)
def test_a_sequencing_run(options, process, exact, lost):
    strands = oligos(data := noise(100_000), **options)
    reads = sequenced(strands, *process)
    whole = set(strands)
    good = [s for s in (r if r in whole else other_strand(r) for r in reads) if s in whole]
    assert len(good) / len(reads) == pytest.approx(exact, abs=0.02)
    assert 1 - len(set(good)) / len(strands) == pytest.approx(lost, rel=0.3)
    output, report = recovered(reads)
    assert output == data
    assert (report.reads, report.dropped + report.duplicates + report.oligos) == (len(reads),) * 2
    assert report.oligos >= len(set(good)) and 0 < report.repaired <= len(strands) - len(set(good))


def test_the_report_counts_each_kind_of_read():
    strands, manifests = data_only()
    reads = strands[3:] + manifests + strands[5:10] + ["ACGT", "N" * 200, "ACGT" * 50]
    report = recovered(reads)[1]
    assert (report.size, report.dropped, report.duplicates, report.repaired) == (8000, 3, 5, 3)


def test_primers_adapters_strands_and_foreign_reads_with_no_read_to_spare():
    dice, reads = random.Random(0), []
    for strand in oligos(DATA, primers=PRIMERS, repair=0):
        strand = dice.choice([strand, other_strand(strand)])
        reads.append(
            "N" * dice.randrange(4)
            + strand[dice.choice([0, 7, 20]) :]
            + ADAPTER[: dice.randrange(33)]
        )
    reads += ["".join(dice.choices("ACGT", k=dice.randrange(1, 400))) for _ in range(2000)]
    dice.shuffle(reads)
    assert recovered(reads)[0] == DATA


def test_a_few_reads_among_very_many_foreign_ones():
    dice = random.Random(0)
    foreign = ["".join(dice.choices("ACGT", k=240)) for _ in range(9000)]
    assert recovered(foreign + oligos(DATA, primers=PRIMERS))[0] == DATA


@pytest.mark.parametrize("kind", ["fasta", "fastq", "plain"])
@pytest.mark.parametrize("how", SAVED)
def test_reads_as_people_save_them(kind, how):
    text = written(DATA[:500], repair=0)
    strands = text.splitlines()[1::2]
    if kind == "fastq":  # quality may open with any of the characters that open other lines
        qualities = [
            "@>+#;I"[i % 6] + "I" * 199 if how in ("clean", "crlf") else "I" * 200
            for i in range(len(strands))
        ]
        text = "".join(f"@read\n{s}\n+\n{q}\n" for s, q in zip(strands, qualities, strict=True))
    elif kind == "plain":
        text = "\n".join(strands) + "\n"
    if (kind, how) == ("plain", "wrapped"):
        with pytest.raises(DamagedError, match="give wrapped sequences FASTA titles"):
            constrained.decode(SAVED[how](text), CODE)
    else:
        assert constrained.decode(SAVED[how](text), None if kind == "fasta" else CODE) == DATA[:500]


def test_several_files_gzipped_or_not(tmp_path):
    strands = oligos(DATA, repair=0)
    (tmp_path / "a").write_bytes(gzip.compress("\n".join(strands[::2]).encode()))
    (tmp_path / "b").write_text("".join(f">r\n{strand}\n" for strand in strands[1::2]))
    (tmp_path / "c").write_text("")
    pool.read([tmp_path / name for name in "abc"], tmp_path / "out", CODE)
    assert (tmp_path / "out").read_bytes() == DATA


@pytest.mark.parametrize(
    "content, error, cause",
    [
        (b"", TruncatedError, "no reads"),
        (gzip.compress(noise(9999).hex().encode())[:-99], TruncatedError, "gzip"),
        (gzip.compress(b"ACGT")[:-8] + bytes(8), DamagedError, "gzip"),
        (b"\xfd7zXZ\0", DamagedError, "xz"),
        (noise(9999), DamagedError, "not text"),
        (b"@r\nACGT\n+\nIIIIII\n", DamagedError, "line 4"),
    ],
    ids=range(6),
)
def test_input_that_is_not_reads(content, error, cause):
    with pytest.raises(error, match=cause):
        pool.read(io.BytesIO(content), io.BytesIO(), CODE)


def test_too_few_oligos(tmp_path):
    strands, manifests = data_only(repair=0)
    reads = io.BytesIO("\n".join(strands[7:] + manifests).encode())
    total = len(strands + manifests)
    with pytest.raises(TruncatedError, match=f"found {total - 7} of the pool's {total} .* 7 more"):
        pool.read(reads, tmp_path / "out", CODE)
    assert not list(tmp_path.iterdir())
    with pytest.raises(TruncatedError, match="not the ones that describe"):
        recovered(strands)
    assert recovered([*strands, manifests[-1]])[0] == DATA


def test_the_wrong_spec_or_none():
    with pytest.raises(DamagedError, match="spec looks wrong"):
        recovered(oligos(DATA), codec("gc(0.4, 0.6) & runs(3)", 200))
    with pytest.raises(DamagedError, match="shorter than n=220"):
        recovered(oligos(DATA), codec(DNA, 220))
    with pytest.raises(ParameterError, match="-c and -n"):
        recovered(oligos(DATA), None)


@pytest.mark.parametrize("wrong", [1, 2, 10])
@pytest.mark.parametrize("place", ["instead", "beside", "outvoting"])
@pytest.mark.parametrize("lost", [0, 5])
def test_wrong_reads_that_pass_their_check(wrong, place, lost):
    strands, manifests = data_only()
    random.Random(wrong).shuffle(strands)
    forgeries = [forged(strand, seed) for seed, strand in enumerate(strands[:wrong])]
    reads = forgeries * (3 if place == "outvoting" else 1) + strands[wrong * (place == "instead") :]
    assert recovered([forged(manifests[0], 0), *reads[: len(reads) - lost], *manifests])[0] == DATA


def test_wrong_reads_with_hardly_any_to_spare():
    strands, manifests = data_only(repair=0)
    assert (
        recovered([forged(strands[5], 0), forged(strands[9], 1), *strands, *manifests])[0] == DATA
    )
    with pytest.raises(TruncatedError, match="more is needed"):
        recovered([forged(strands[0], 0), *strands[1:], *manifests])
    count, (strands, manifests) = len(strands), data_only()
    for spare in 1, 2:
        assert (
            recovered([forged(strands[0], 0), *strands[1 : count + spare], *manifests])[0] == DATA
        )


@pytest.mark.parametrize("same_colour", [False, True])
def test_two_pools_never_mix(same_colour, monkeypatch):
    if same_colour:
        monkeypatch.setattr(Manifest, "colour", COLOURS - 1)
    ours, theirs = oligos(DATA), oligos(noise(8000, 1))
    for reads in ours + theirs, ours[:112] + theirs[112:]:
        with pytest.raises(DamagedError, match="pools of different files"):
            recovered(reads)
    assert recovered(ours[8:] * 20 + theirs)[0] == DATA  # contamination


@pytest.mark.parametrize("same_colour", [False, True])
def test_a_small_whole_pool_never_stands_in_for_a_large_broken_one(same_colour, monkeypatch):
    if same_colour:
        monkeypatch.setattr(Manifest, "colour", 0)
    strands, _ = data_only()
    with pytest.raises((DamagedError, TruncatedError)):
        recovered(strands[20:] * 5 + oligos(b"small"))


def test_a_gzip_file_that_is_cut_gives_what_it_has():
    assert constrained.decode(gzip.compress(written(DATA).encode())[:-300]) == DATA


def test_oligos_inside_very_long_reads():
    strands = oligos(DATA[:300], repair=0)
    assert (
        recovered(["".join("N" * (4000 + i) + s for i, s in enumerate(strands))])[0] == DATA[:300]
    )
