import io

import pytest

import constrained
from constrained import pool

from ..helpers import DNA, SAVED, codec, noise
from ..pool.channel import written

FASTA = ">a\nACGTACGTAC\n>b\nACAAAAAGCG\n>c\nGCGCGCGCGA\n>d\nACGTNCGTAC\n"
SPEC = "gc(0.4, 0.6) & runs(3)"


def survey(content, *arguments, **options):
    return pool.survey(io.BytesIO(content), *arguments, **options)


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
