import gzip
import io
import random
import re
import types

import pytest

import constrained
from constrained import DamagedError, ParameterError, TruncatedError, pool
from constrained.constraints.constraint import parts_of
from constrained.constraints.spec import parse
from constrained.pool.description import described
from constrained.pool.manifest import Manifest

from ..golden.plain import plain
from ..helpers import DNA, ROOT, SAVED, codec, noise, other_strand
from .channel import (
    ADAPTER,
    CODE,
    PRIMERS,
    apart,
    forged,
    noisy,
    oligos,
    recovered,
    sequenced,
    written,
)

DATA = noise(8000)


def data_only(**options):
    return apart(oligos(DATA, **options))


@pytest.mark.parametrize(
    "options, process, exact, lost",
    [({}, (0.92, 0.4, 0.005), 0.92, 0.007), ({"repair": 0.6}, (0.45, 1.2, 0.08), 0.45, 0.28)],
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
    forgeries = [forged(strand, seed, size=46) for seed, strand in enumerate(strands[:wrong])]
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


def test_the_hash_is_the_last_word(monkeypatch):
    monkeypatch.setattr(Manifest, "checksum", lambda self, block, data: bytes(8))
    strands, manifests = data_only(repair=0)
    with pytest.raises(DamagedError, match="hash does not match"):
        recovered([forged(strands[0], 0), *strands[1:], *manifests])


@pytest.mark.parametrize(
    "change",
    [{"blocks": 0}, {"last": 5}, {"address_bits": 99}, {"address_bits": 11}, {"oligos": 1}],
    ids=str,
)
def test_a_manifest_that_makes_no_sense_is_not_believed(change, monkeypatch):
    strands, _ = data_only()
    true = Manifest.messages
    monkeypatch.setattr(Manifest, "messages", lambda m, *rest: true(m._replace(**change), *rest))
    with pytest.raises(TruncatedError, match="not the ones that describe"):
        recovered(strands + data_only()[1])


def test_a_later_version_is_named(monkeypatch):
    monkeypatch.setattr("constrained.pool.manifest.VERSION", 3)
    strands = oligos(DATA)
    monkeypatch.undo()
    with pytest.raises(constrained.VersionError, match="version 3"):
        recovered(strands)
    with pytest.raises(constrained.VersionError, match="version 3"):
        constrained.decode(written(DATA).replace("constrained=2", "constrained=3").encode())


@pytest.mark.parametrize(
    "title",
    ["{} length=200 (a note)", "{};size=12;", "tool|{} | gc=0.5 & more", "{}\tn=7 spec=x()"],
)
def test_titles_that_a_tool_has_added_to(title):
    old = (ROOT / "tests/golden/good-pool.fasta").read_text()
    for fasta, data in (written(DATA, primers=PRIMERS), DATA), (old, plain(400)):
        changed = re.sub("(?m)^>(.*)", lambda match: ">" + title.format(match[1]), fasta)
        assert constrained.decode(changed.encode()) == data
        assert not pool.survey(io.BytesIO(changed.encode())).invalid


@pytest.mark.parametrize("title", ["{}", "{} length=200", "tool|{} | gc=0.5 | more", "{};size=3;"])
@pytest.mark.parametrize(
    "spec, n, method",
    [
        ("runs(3) | gc(0.4, 0.6)", 100, None),
        ("(runs(2) | avoid(AA, CC)) & unique(12)", 100, None),
        ("runs(4) & (unique(9) | gc(0.48, 0.52))", 100, None),
        ("~runs(1) & span(gc(0.4, 0.6), 0, 50) & runs(4)", 100, None),
        ('regex("[AC].*|(G|T)A.*") & circular(runs(3))', 100, None),
        ("joined(runs(3)) & lanes(runs(4), 2)", 100, None),
        ("gc(0.45, 0.55) & runs(3)", 100, "rank"),
        ("runs(2) | avoid(AA)", 64, "rank"),
    ],
)
def test_operators_and_rank(spec, n, method, title):
    code = codec(spec, n, alphabet="ACGT", **({"method": method} if method else {}))
    fasta = re.sub("(?m)^>(.*)", lambda m: ">" + title.format(m[1]), written(DATA[:600], code))
    strands = fasta.splitlines()[1::2]
    assert all(map(code.constraint.allows, strands))
    assert constrained.decode(fasta.encode()) == DATA[:600]
    named = parse(described(fasta.splitlines()[0])["spec"])
    assert sorted(map(str, parts_of(named))) == sorted(map(str, parts_of(code.constraint)))
    if title == "{}":
        assert recovered(noisy(strands, 12, 0.015, 0.015, 0.01), code)[0] == DATA[:600]


def test_titles_that_a_tool_has_cut():
    code = codec(f"{DNA} & unique(12)", 200)
    fasta = written(DATA[:600], code)
    assert constrained.decode(fasta.replace("unique(12)", "unique(1").encode()) == DATA[:600]
    cut = re.sub(r"runs\(3.*", "runs(3", fasta).encode()
    assert constrained.decode(cut, code) == DATA[:600]
    with pytest.raises(ParameterError, match="-c and -n"):
        pool.read(io.BytesIO(cut), io.BytesIO())


def test_a_codec_that_the_titles_contradict():
    for code in codec("gc(0.4, 0.6)", 200), codec("unique(12)", 200, alphabet="ACGT"):
        for ours, theirs in (CODE, code), (code, CODE):
            with pytest.raises(DamagedError, match="wrong codec"):
                constrained.decode(written(b"data", ours).encode(), theirs)


def test_bad_records_are_dropped_and_counted():
    records = [f"@r\n{strand}\n+\n{'F' * 200}" for strand in oligos(DATA)]
    records[3], records[9] = records[3][:-7], "@r\n\n+\n"
    output, report = recovered(records)
    assert (output, report.bad_records, report.dropped) == (DATA, 2, 2)


def test_text_that_is_no_dna_does_not_blame_the_spec():
    with pytest.raises(DamagedError, match="is text, but not"):
        recovered(["0110" * 50] * 9)


def test_a_cut_file_is_named_when_it_holds_too_little():
    with pytest.raises(TruncatedError, match=r"gzip.*more are needed"):
        constrained.decode(gzip.compress(written(DATA).encode())[:6000])


def test_a_gzip_file_that_is_cut_gives_what_it_has():
    assert constrained.decode(gzip.compress(written(DATA).encode())[:-300]) == DATA


def test_oligos_inside_very_long_reads():
    strands = oligos(DATA[:300], repair=0)
    assert (
        recovered(["".join("N" * (4000 + i) + s for i, s in enumerate(strands))])[0] == DATA[:300]
    )


def test_a_manifest_in_pieces_is_not_believed_without_its_checksum(monkeypatch):
    code = codec(DNA, 70)
    assert recovered(oligos(DATA[:200], code), code)[0] == DATA[:200]
    monkeypatch.setattr("constrained.pool.manifest.zlib", types.SimpleNamespace(crc32=lambda _: 7))
    strands = oligos(DATA[:200], code)
    monkeypatch.undo()
    with pytest.raises(TruncatedError, match="not the ones that describe"):
        recovered(strands, code)
