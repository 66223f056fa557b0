import io
import random
import re
import sys

import pytest

import constrained
from constrained import InfeasibleError, LimitError, MissingExtraError, ParameterError, pool
from constrained.pool.version1 import manifest

from ..helpers import DNA, codec, noise, other_strand
from .channel import CODE, oligos, recovered, written


def test_a_megabyte_of_zeros_is_dense_valid_and_unlike_and_survives_what_is_promised():
    summary = pool.write(io.BytesIO(bytes(10**6)), output := io.BytesIO(), CODE, repair=0.07)
    strands = output.getvalue().decode().splitlines()[1::2]
    assert summary.density == 8e6 / sum(map(len, strands)) >= 1.60
    assert (summary.oligos, summary.length) == (len(strands), 200)
    assert all(90 <= s.count("G") + s.count("C") <= 110 for s in strands)
    assert not re.search("AAAA|CCCC|GGGG|TTTT", "\n".join(strands))
    for start in 0, 90, 176:
        assert len({strand[start : start + 24] for strand in strands}) == len(strands)
    assert 0.05 < summary.survives < 0.07 / 1.07
    kept = random.Random(0).sample(strands, round(len(strands) * (1 - summary.survives)))
    assert recovered(kept)[0] == recovered(strands[1500:])[0] == bytes(10**6)


@pytest.mark.parametrize("size", [0, 1, 35, 36, 3000])
@pytest.mark.parametrize(
    "spec, n",
    [
        (DNA, 200),
        (DNA, 34),
        ("gc(0.4, 0.6)", 101),
        ("gc(0.4, 0.6) & runs(9)", 4500 // 15),
        ("symbol(eps=60)", 4500),
    ],
)
def test_any_size_and_any_code_over_acgt(size, spec, n):
    code, data = codec(spec, n, alphabet="ACGT"), noise(size)
    fasta = constrained.encode(data, code, format="fasta")
    assert fasta == written(data, code, threads=2).encode()
    assert constrained.decode(fasta) == data
    strands = fasta.decode().splitlines()[1::2]
    assert recovered(strands[:1] + strands[2:], code)[0] == data


def test_runs_and_motifs_hold_across_the_primers():
    code = codec(f"{DNA} & avoid(GAATTC, GGTCTC, both=true)", 100)
    forward, reverse = "GGTCTCACAAAAACGAATT", "CTGACCATGCAGGG"  # the first holds what is banned
    strands = oligos(noise(9000), code, primers=(forward.lower(), reverse))
    for strand in strands:
        assert strand.startswith(forward) and strand.endswith(other_strand(reverse))
        assert len(strand) == 100 + len(forward + reverse)
        assert not re.search(r"(.)\1{3}|GAATTC|GGTCTC|GAGACC", strand[11:])
    assert recovered(strands, code)[0] == noise(9000)


def test_primers_that_no_codeword_can_follow():
    with pytest.raises(InfeasibleError, match="primers"):
        written(b"", codec("avoid(ACGTN)", 60), primers="ACGT,")


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"repair": -1}, "repair"),
        ({"repair": 10}, "repair"),
        ({"repair": float("nan")}, "repair"),
        ({"primers": "ACGT"}, "FWD,REV"),
        ({"primers": "ACGT,ACNT"}, "FWD,REV"),
        ({"code": codec("runs(3)", 200)}, "over ACGT"),
        ({"code": codec(DNA, 20)}, "larger n"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ParameterError, match=cause):
        written(b"data", **options)


def test_a_file_that_is_too_large(monkeypatch):
    monkeypatch.setattr(manifest, "INDEX_BITS", 14)
    with pytest.raises(LimitError, match="Split the file"):
        written(bytes(10**6))


def test_without_the_extra(monkeypatch):
    strands = oligos(noise(999))
    monkeypatch.setitem(sys.modules, "raptorq", None)
    assert recovered(strands)[0] == recovered(oligos(noise(999), repair=0))[0] == noise(999)
    for call in lambda: written(b"data"), lambda: recovered(strands[:1] + strands[2:]):
        with pytest.raises(MissingExtraError, match=r"pip install '\.\[dna\]'"):
            call()


def test_another_major_version_of_raptorq_is_refused(monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda name: "1.8.0")
    with pytest.raises(MissingExtraError, match=r"1\.8\.0 is installed"):
        written(b"data")


def test_joinable_runs_hold_across_the_primers_too():
    strands = oligos(
        noise(5000), codec("runs(3, join=true)", 99, alphabet="ACGT"), primers="ACCC,AGGG"
    )
    assert not re.search(r"(.)\1{3}", "\n".join(strands))
