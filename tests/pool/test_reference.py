"""Pools are read by a second implementation that was written from the docs alone."""

import io
import random
from pathlib import Path

import pytest

import constrained.pool
from constrained import Codec
from constrained.pool import plan

from ..golden.plain import plain
from ..reference import pool, pool1

GOLDEN = Path(__file__).parent.parent / "golden"


def write(spec, n, method=None, size=300, **options):
    """The FASTA text of a pool of random data, once the reference has given that data back."""
    codec = Codec(spec, n, alphabet="ACGT", **({"method": method} if method else {}))
    data, out = random.Random(4).randbytes(size), io.BytesIO()
    constrained.pool.write(io.BytesIO(data), out, codec, **options)
    fasta = out.getvalue().decode()
    assert pool.decode(fasta) == data
    return fasta


def passed_over(found):
    return any(j not in rows for rows in found.rows for j in range(found.source))


@pytest.mark.parametrize(
    ("spec", "n", "method", "repair"),
    [
        ("gc(0.45, 0.55)", 200, "shape", 0.2),
        ("runs(3)", 151, "shape", 0),
        ("gc(0.4, 0.6)", 150, "iterate", 0.1),
        ("runs(4)", 101, "iterate", 1),
    ],
)
def test_inner_codes(spec, n, method, repair):
    assert f" method={method} " in write(spec, n, method, repair=repair)


@pytest.mark.parametrize(
    ("n", "method", "pieces"),
    [(31, "iterate", 20), (48, "shape", 4), (98, "iterate", 2), (98, "shape", 1)],
    ids=["m=60", "m=95", "m=194", "m=195"],
)
def test_the_pieces_of_the_manifest(n, method, pieces):
    assert pool.read(write("gc(0.3, 0.7)", n, method, size=60)).pieces == pieces


@pytest.mark.parametrize("repair", [0, 0.3])
def test_primers_make_rows_be_passed_over(repair):
    fasta = write("runs(3)", 80, "shape", 120, repair=repair, primers=("ACGTCAGCCC", "TGCATCGAGG"))
    assert passed_over(pool.read(fasta))


@pytest.mark.parametrize(
    ("spec", "n", "size", "inner"),
    [("runs(3) & unique(8)", 160, 500, "shape"), ("unique(8)", 120, 300, "plain")],
)
def test_screened_codecs(spec, n, size, inner):
    fasta = write(spec, n, size=size, repair=0.2)
    assert f" method={inner} " in fasta and " screened=unique(8" in fasta
    assert passed_over(pool.read(fasta))


def test_empty_data():
    write("gc(0.4, 0.6)", 100, size=0)


@pytest.mark.parametrize("oligos", [25, 41])
def test_a_given_number_of_oligos(oligos):
    assert write("gc(0.4, 0.6)", 100, oligos=oligos).count(">") == oligos


@pytest.mark.parametrize("options", [{"repair": 0.2}, {"oligos": 61}], ids=str)
def test_several_blocks(monkeypatch, options):
    monkeypatch.setattr(plan, "POINTS", 20)
    assert pool.read(write("gc(0.4, 0.6)", 100, size=700, **options)).manifest.blocks > 1


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("good-pool-iterate.fasta", 60),
        pytest.param("good-pool.fasta", 400, marks=pytest.mark.slow),  # the automaton is large
    ],
)
def test_version_1(name, size):
    assert pool1.decode((GOLDEN / name).read_text()) == plain(size)
