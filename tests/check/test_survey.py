import gzip
import io
import subprocess
import sys

import pytest

import constrained
from constrained import DamagedError, ParameterError, TruncatedError, pool
from constrained.check import surveyor as module

from ..helpers import DNA, SAVED, codec, noise
from ..sequences import made
from ..sequences.made import FORMATS, A, Pipe

FASTA = ">a\nACGTACGTAC\n>b\nACAAAAAGCG\n>c\nGCGCGCGCGA\n>d\nACGTNCGTAC\n"
SPEC = "gc(0.4, 0.6) & runs(3)"


def survey(content, *arguments, **options):
    return pool.survey(io.BytesIO(content), *arguments, **options)


def written(data, **options):
    pool.write(io.BytesIO(data), output := io.BytesIO(), codec(DNA, 200), **options)
    return output.getvalue().decode()


def test_anyones_fasta():
    found = survey(FASTA.encode(), SPEC)
    assert found.faults == [
        "line 4: runs(3, join=false): run of 5 A at 3 (at most 3) [b]",
        "line 6: gc(0.4, 0.6): the count of C/G is 9 in 10 (allowed: 4 to 6) [c]",
        "line 8: 'N' at 5 is not in ACGT [d]",
    ]
    assert (found.words, found.invalid, found.band) == (4, 3, (0.4, 0.6))
    assert (found.gc, found.runs) == ({0.5: 1, 0.4: 1, 0.9: 1}, {1: 2, 5: 1})
    assert survey(FASTA.encode(), "runs(3)").invalid == 2
    assert (
        survey(FASTA.encode(), "runs(9)", n=11).faults[0] == "line 2: 10 symbols long, not 11 [a]"
    )


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(how):
    stream = constrained.encode(noise(99), codec(DNA, 60), format="text").decode()
    for text, spec in (FASTA, SPEC), (stream, None), (written(b"data", primers="ACCA,TTG"), None):
        clean, saved = survey(text.encode(), spec), survey(SAVED[how](text), spec)
        assert clean.gc and (saved.gc, saved.runs) == (clean.gc, clean.runs)
        assert (saved.words, saved.invalid) == (clean.words, 3 if spec else 0)


@pytest.mark.parametrize("raw", [False, True])
def test_a_packed_stream(raw):
    blob = bytearray(constrained.encode(noise(999), codec("binary(eps=4)", 64), raw=raw))
    options = {"constraint": "binary(eps=4)", "n": 64} if raw else {}
    words = survey(blob, **options).words
    assert words == 133 and survey(blob * 2, **options).words == 2 * words
    blob[-8:] = bytes(8)
    assert survey(blob + b"x", **options).faults == [
        "word 133: binary(eps=4): the count of 1 is 0 in 64 (allowed: 28 to 36)",
        "word 134: the word is cut short",
    ]


def test_a_stream_whose_letters_could_open_a_record():
    found = survey(
        constrained.encode(noise(99), codec("runs(3)", 64, alphabet="@>"), format="text")
    )
    assert found.words > 10 and not found.invalid


def places(found):
    return [fault.rpartition(" at ")[2].split()[0] for fault in found.faults]


def test_every_place_is_named():
    found = survey(b">a\nGAATTCACGTGAATTCACGTGGATCC\n", "avoid(GAATTC, GGATCC)")
    assert (places(found), found.invalid) == (["1", "11", "21"], 1)


def test_every_fault_of_a_record():
    assert survey(b">a\nNCAAAAANCGXNNNGAATTNGGGG\n", "runs(3) & avoid(GAATTC)", n=20).faults == [
        f"line 2: {fault} [a]"
        for fault in [
            "'N' at 1 is not in ACGT",
            "'N' at 8 is not in ACGT",
            "'X' at 11 is not in ACGT",
            "'N' at 12 to 14 is not in ACGT",
            "'N' at 20 is not in ACGT",
            "24 symbols long, not 20",
            "runs(3, join=false): run of 5 A at 3 (at most 3)",
            "runs(3, join=false): run of 4 G at 21 (at most 3)",
        ]
    ]
    assert len(survey(b">a\nACNNNNNNGT\n", "runs(3)").faults) == 1


def test_a_length_that_no_word_has_ends_nothing():
    found = survey(b">a\nACG\n>b\nACGT\n>c\nGGGG\n", "gc(0.5, 0.5)")
    assert [fault.split(":")[0] for fault in found.faults] == ["line 2", "line 6"]


def test_primers_and_letters_are_checked():
    found = survey(b"TTACGCC\nTAACGCC\nTTACGCA\nACG\n", "runs(1)", n=3, primers="TT,GG")
    assert found.faults == [f"line {k}: the primers are not at its ends" for k in (2, 3)]
    assert survey(b"\x1b\xff\x00", "runs(9)", n=4, alphabet="abc").faults == [
        f"word {k}: a symbol is out of range" for k in (1, 2)
    ]


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format(kind):
    found = survey(gzip.compress(FORMATS[kind](["ACGT" * 9, "ACGT" * 8 + "AAAA"])), "runs(3)")
    place = {"fasta": "line 4", "fastq": "line 6", "lines": "line 2", "sam": "line 4"}
    place |= {"csv": "line 3", "tsv": "line 3", "xlsx": "row 3", "bam": "record 2"}
    name = "" if kind == "lines" else " [r1]"
    assert found.words == 2
    assert found.faults == [
        f"{place[kind]}: runs(3, join=false): run of 4 A at 33 (at most 3){name}"
    ]


def test_a_folder_names_each_file(cli, tmp_path):
    files = {"run/a.fa": b">x\nAAAA\n", "run/b.zip": made.zipped({"c.fa": b">y\nCCCC\n"})}
    status, output, _ = cli("check", made.folder(tmp_path, files) / "run", "-c", "runs(3)")
    assert status == 1 and "2 invalid" in output
    assert output.startswith("a.fa: line 2: runs") and "\nb.zip/c.fa: line 2: runs" in output


@pytest.mark.parametrize(
    "text, fault",
    [
        (f"@b\n{A[:9]}", "line 6: the file is cut short: it ends before the record's + line [b]"),
        (f"@b\n{A}\n+\nII", "line 6: the file is cut short: the quality has 2 characters"),
        (f"@b\n{A}\n{'I' * 60}\n", "line 6: the record has no + line [b]"),
        ("@b\nACGT\n+\nIII\n@c\nACGT\n+\nIIII", "line 8: the quality has 3 characters"),
        ("@b\nACGT\n+c\nIIII\n", "line 6: the + line names another record [b]"),
        ("@b\nACGT\n+\nII\x7fI\n", "line 8: the quality has a character outside ! to ~ [b]"),
        (">b\n", "line 5: the record has no sequence [b]"),
    ],
    ids=range(7),
)
def test_a_bad_record_is_named(text, fault, cli, tmp_path):
    (tmp_path / "reads").write_text(f"@a\nACGT\n+\nIIII\n{text}")
    status, output, _ = cli("check", "reads", "-c", "runs(9)")
    assert status == 1 and output.startswith(fault) and " 1 invalid" in output


def test_faults_come_before_the_error_of_a_cut():
    faults = []
    with pytest.raises(TruncatedError, match="gzip"):
        survey(gzip.compress(FASTA.encode())[:-4], SPEC, on_fault=faults.append)
    assert len(faults) == 3


def test_nothing_to_check_is_no_pass():
    for blob in b"", b"name,sequence\n":
        with pytest.raises(TruncatedError, match="no words"):
            survey(blob)
    with pytest.raises(DamagedError, match="CRAM"):
        survey(b"CRAM\3\0" + noise(999), DNA, n=200)


def test_titles_without_settings_take_those_of_the_others():
    title, strand = written(b"data").splitlines()[:2]
    bad = strand[:-4] + "AAAA"
    found = survey(f">x\n{bad}\n{title}\n{strand}\n>y\n{bad}\n".encode())
    assert found.spec and {fault[-3:] for fault in found.faults} == {"[x]", "[y]"}


def test_a_slow_test_reports_as_it_goes(monkeypatch):
    events = []
    monkeypatch.setattr(module, "PAUSE", 0)
    slow = constrained.Predicate(lambda word: events.append(word) or word[0] != "A")
    found = survey(made.fasta([A, "A" + A] * 50), slow, on_fault=events.append)
    assert found.invalid == 50 and len(events) == 150 and events.index(found.faults[0]) < 20


def test_a_stream_of_a_black_box():
    constraint = constrained.Predicate(lambda word: not word.startswith("00"))
    blob = constrained.encode(noise(99), constrained.Codec(constraint, 64))
    assert survey(blob, constraint).invalid == 0
    assert survey(blob[:-8] + bytes(8), constraint).invalid == 1
    with pytest.raises(ParameterError, match="the file names"):
        survey(blob)


def test_streams_of_either_bit_order_in_any_pieces():
    code = codec("rll(1, 3)", 61)
    big, little = (constrained.encode(noise(99), code, bit_order=x) for x in ("big", "little"))
    words = survey(big).words
    for step in 1, 15, 999:
        found = pool.survey(Pipe(big + little + big, step))
        assert (found.words, found.invalid) == (3 * words, 0)
    assert [*module.streams(iter([bytes([byte]) for byte in big + little]))][1][0]["n"] == 61
    raw = little.partition(b"\n")[2]
    assert survey(raw, "rll(1, 3)", n=61).invalid
    assert not survey(raw, "rll(1, 3)", n=61, bit_order="little").invalid


def test_a_damaged_stream_does_not_pass():
    blob = constrained.encode(noise(99), codec("binary(eps=4)", 64))
    for bad in blob + blob.replace(b"eps", b"eqs"), blob[:30], gzip.compress(blob)[:-4]:
        with pytest.raises(DamagedError, match=r"header is damaged|gzip"):
            survey(bad)


def test_it_can_be_imported_first():
    subprocess.run([sys.executable, "-c", "import constrained.check.survey"], check=True)
