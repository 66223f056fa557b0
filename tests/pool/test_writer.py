import io
import json
import random
import re
from fractions import Fraction

import pytest

import constrained
from constrained import Codec, InfeasibleError, LimitError, ParameterError, Predicate, pool
from constrained.pool import plan
from constrained.pool.writer import foresee
from constrained.sequences.reader import records
from constrained_plugins import Avoid, Runs

from ..helpers import DNA, codec, noise, other_strand
from .channel import CODE, junk, oligos, recovered, written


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
        ({"repair": 0.1, "oligos": 99}, "not both"),
        ({"oligos": 0}, "oligos"),
        ({"format": "xls"}, "xlsx"),
        ({"name": "a\nb"}, "name"),
        ({"name": "a b"}, "no space"),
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
    monkeypatch.setattr(plan, "MOST_OLIGOS", 9999)
    with pytest.raises(LimitError, match="Split the file"):
        written(bytes(10**6))


@pytest.mark.parametrize(
    "size, n, spec, density",
    [
        (10**6, 200, DNA, 1.71),
        (10**6, 200, f"{DNA} & hairpin(9) & unique(10)", 1.70),
        (50_000, 150, DNA, 1.67),
    ],
)
def test_density(size, n, spec, density):
    summary = pool.write(
        io.BytesIO(noise(size)), output := io.BytesIO(), codec(spec, n), repair=0.07
    )
    assert summary == foresee(size, codec(spec, n), repair=0.07) and summary.survives >= 0.05
    strands = output.getvalue().decode().splitlines()[1::2]
    assert 8 * size / sum(map(len, strands)) >= density
    kept = random.Random(0).sample(strands, len(strands) * 95 // 100)
    assert recovered(kept, codec(DNA, n))[0] == noise(size)  # with the shaped parts alone


@pytest.mark.parametrize("size, n, count", [(19_456, 126, 722), (0, 200, 500), (99, 60, 333)])
def test_an_order_is_filled(size, n, count):
    strands = oligos(noise(size), codec(DNA, n), oligos=count)
    assert len(set(strands)) == len(strands) == count
    assert recovered(strands[9:], codec(DNA, n))[0] == noise(size)


def test_an_order_that_is_too_small_says_what_would_do():
    with pytest.raises(InfeasibleError, match="at least") as caught:
        written(noise(5000), oligos=50)
    least = int(re.search(r"at least (\d+)", str(caught.value))[1])
    assert recovered(oligos(noise(5000), oligos=least))[0] == noise(5000)
    with pytest.raises(InfeasibleError):
        written(noise(5000), oligos=least - 1)


@pytest.mark.parametrize("amount", [{"repair": 0.3}, {"oligos": 1001}])
def test_several_blocks_share_a_run_of_lost_oligos(amount, monkeypatch):
    monkeypatch.setattr(plan, "POINTS", 200)
    strands = oligos(noise(30_000), **amount)
    assert recovered(strands[:300] + strands[480:])[0] == noise(30_000)


def test_a_block_that_runs_out_of_rows_is_planned_again(monkeypatch):
    monkeypatch.setattr("constrained.pool.screening.Screening.rate", lambda *_: Fraction(1))
    assert recovered(oligos(noise(9000), primers="ACCC,AGGG"))[0] == noise(9000)


def test_screened_parts_hold_in_every_oligo_and_across_the_joins():
    code = codec("gc(0.4, 0.6) & unique(7) & hairpin(6) & tandem(3, 7)", 80)
    primers = "GATCCTGAACACAC", "CTTGGACGTATATA"
    fasta = written(noise(3000), code, primers=primers)
    for strand in fasta.splitlines()[1::2]:
        assert len({strand[at : at + 7] for at in range(102)}) == 102
        assert not any(other_strand(strand[at : at + 6]) in strand[at + 9 :] for at in range(103))
        assert all(
            strand[at : at + 7 - p] != strand[at + p : at + 7]
            for at in range(102)
            for p in (1, 2, 3)
        )
    assert constrained.decode(fasta.encode()) == noise(3000)
    assert not pool.survey(io.BytesIO(fasta.encode())).invalid


@pytest.mark.parametrize("shaped", [Runs(3), None])
def test_a_reader_never_runs_a_screened_test(shaped):
    asked = []
    test = Predicate(lambda word: asked.append(word) or word.count("CG") < 6)
    code = Codec(shaped & test if shaped else test, 100, alphabet="ACGT")
    fasta = written(noise(999), code)
    strands = fasta.splitlines()[1::2]
    assert max(strand.count("CG") for strand in strands) == 5
    asked.clear()
    assert constrained.decode(fasta.encode()) == recovered(strands, code)[0] == noise(999)
    assert not asked


def test_a_long_spec_is_given_in_few_titles():
    dice = random.Random(0)
    code = Codec(Runs(3) & Avoid(*(junk(dice, 12) for _ in range(50))), 100)
    fasta = written(noise(3000), code)
    assert 4 <= fasta.count("spec=") < 9 and constrained.decode(fasta.encode()) == noise(3000)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "fa"])
def test_an_order_sheet_is_named_by_its_suffix_and_reads_back(cli, tmp_path, suffix):
    (tmp_path / "a").write_bytes(noise(999))
    assert (
        cli("encode", "a", "-c", DNA, "--oligos", 40, "--name", "lab-", "-o", f"b.{suffix}")[0] == 0
    )
    found = list(records(tmp_path / f"b.{suffix}"))
    assert [record[1].split()[0] for record in found] == [f">lab-{k}" for k in range(1, 41)]
    assert [record[2] for record in found] == oligos(noise(999), oligos=40)
    assert cli("decode", f"b.{suffix}", "-c", DNA)[0] == 0
    assert (tmp_path / "b").read_bytes() == noise(999)


def test_info_plans_the_pool_that_encode_writes(cli):
    options = "-c", "runs(3)", "--repair", "0.2", "--primers", "ACCC,AGGG"
    planned = json.loads(cli("info", *options, "--size", 5000, "--json")[1])["pool"]
    strands = oligos(
        noise(5000), codec("runs(3)", 200, alphabet="ACGT"), repair=0.2, primers="ACCC,AGGG"
    )
    assert (planned["oligos"], planned["bases"]) == (len(strands), len("".join(strands)))
    status, _, message = cli("info", *options)
    assert status == 2 and "--size" in message


def test_joinable_runs_hold_across_the_primers_too():
    strands = oligos(
        noise(5000), codec("runs(3, join=true)", 99, alphabet="ACGT"), primers="ACCC,AGGG"
    )
    assert not re.search(r"(.)\1{3}", "\n".join(strands))
