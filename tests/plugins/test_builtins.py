import math
import re

import numpy as np
import pytest

from constrained import Codec, ParameterError
from constrained.codec.codec import core_of
from constrained.constraints.registry import installed
from constrained.constraints.spec import parse
from constrained.testing import check_constraint
from constrained_plugins import GC, Avoid, Binary, Window

from ..helpers import DNA, all_words, codec, round_trip, spelled
from .definitions import CASES, SCREENED, rll, short_runs, windows, within

SITES = "avoid(GAATTC, GGATCC, GGTCTC, GAGACC)"
CONFORMING = {
    "binary(alpha=0.84)": None,
    "binary(alpha=0.4)": None,
    "polarity(q=4, alpha=0.9)": None,
    "symbol(q=4, alpha=2.4)": [6, 64],
    "gc(0.4, 0.6)": None,
    "runs(3, join=true)": None,
    "avoid(GRC, both=true)": None,
    "window(5, 0.2, 0.8)": [12, 64],
    "window(13, 0.3, 0.7)": None,
    "rll(1, 7, join=true)": None,
    "unique(5, both=true)": [6, 24],
    "hairpin(2, loop=1)": [5, 12],
    "tandem(3, 8)": [12, 64],
    "unlike(ACGTTGCATGCC, k=4)": [6, 24],
    "quadruplex()": [64],
    "sites(EcoRI, HinfI)": [6, 64],
    "weight(0.25, 0.4)": [12, 64],
    "proportions(3, 2, 1)": [7, 500],
    "disparity(2, join=true)": [12, 64],
    "energy(100, q=3)": [7, 64],
}
OPERATORS = {  # tests/algebra holds them to their definitions
    'regex("(0|10)*1?")': [9, 64],
    "nrzi(disparity(3))": [9, 64],
    "circular(runs(3))": [9, 64],
    "span(runs(2), 2, -3)": [9, 64],
    "blocks(weight(0.25, 0.75), 4)": [10, 64],
    "lanes(avoid(11), 3)": [10, 64],
    "joined(rll(1, 7))": [9, 64],
}


@pytest.mark.parametrize("spec, n", (CONFORMING | OPERATORS).items())
def test_conformance(spec, n):
    check_constraint(spec, n, examples=10)


def test_every_built_in_has_a_conformance_test_and_a_definition():
    built_in = {k for k, (_, origin) in installed().kinds.items() if origin == "constrained-codec"}
    built_in ^= {spec.split("(")[0] for spec in OPERATORS}
    assert {spec.split("(")[0] for spec in CONFORMING} == built_in
    assert {case[0].split("(")[0] for case in CASES + SCREENED} == built_in


@pytest.mark.parametrize(
    "alphabet, counts",
    [("01", [4, 8, 14, 26, 48, 88, 162]), ("ACGT", [16, 64, 252, 996, 3936, 15552, 61452])],
)
def test_counts_of_short_runs_are_those_in_the_oeis(alphabet, counts):  # A135491 and A265624
    codes = [Codec("runs(3)", n, alphabet=alphabet, method="shape") for n in range(2, 9)]
    assert [round(core_of(code).engine.coder.room) for code in codes] == counts


@pytest.mark.parametrize(
    "spec, n, bits, limit",
    [
        (DNA, 200, 396, 396.3455),
        (f"{DNA} & {SITES}", 200, 396, 396.0594),
        ("binary(eps=0)", 1024, 1018, 1018.67),
    ],
)
def test_published_limits(spec, n, bits, limit):
    code = codec(spec, n)
    assert (code.method, code.message_length, code.message_radix) == ("shape", bits, 2)
    assert code.info()["limit"] == pytest.approx(limit, abs=5e-3 if n > 200 else 1e-4)
    assert (code.steps(np.zeros((2, bits), int)) == 1).all()
    round_trip(code)


@pytest.mark.parametrize("d, capacity", [(1, 0.6793), (2, 0.5174)])
def test_capacity_of_rll(d, capacity):
    short, long = (Codec(f"rll({d}, 7)", n).info()["limit"] for n in (1000, 2000))
    assert (long - short) / 1000 == pytest.approx(capacity, abs=1e-4)


def test_perfect_balance_in_long_words():
    code = Codec("binary(eps=0)", 65536)
    assert code.message_length == math.comb(65536, 32768).bit_length() - 1
    assert (round_trip(code, 3).sum(axis=1) == 32768).all()


def test_a_wide_window_holds_in_full_though_its_model_is_a_subset():
    code = Codec(f"{DNA} & {SITES} & window(50, 0.3, 0.7)", 300)
    for word in spelled(round_trip(code, 200), "ACGT"):
        assert within(windows(word, 50, "GC"), 15, 35) and short_runs(word, 3)
        assert not re.search("GAATTC|GGATCC|GGTCTC|GAGACC", word)
    assert code.info()["limit_basis"] == "subset"
    drifting = ("GCGCGCGCATATAT" + "GCGAT" * 4) * 3  # valid, but leaves the running sum's bounds
    assert Codec("window(50, 0.3, 0.7)", 102, alphabet="ACGT", method="shape").contains(drifting)


@pytest.mark.parametrize(
    "spec, alphabet, n, holds",
    [
        *(
            (f"runs({k}, join=true)", "ACGT", 3, lambda w, k=k: short_runs(w, k))
            for k in (1, 2, 3, 4)
        ),
        ("runs(3, join=true)", "01", 7, lambda w: short_runs(w, 3)),
        ("rll(1, 3, join=true)", "01", 10, lambda w: rll(w, 1, 3)),
        ("rll(2, 7, join=true)", "01", 9, lambda w: rll(w, 2, 7)),
        ("rll(0, 2, join=true)", "01", 6, lambda w: rll(w, 0, 2)),
    ],
)
def test_any_valid_words_may_be_joined(spec, alphabet, n, holds):
    code, words = Codec(spec, n, alphabet=alphabet), all_words(len(alphabet), n)
    valid = spelled(words[code.contains(words)], alphabet)
    assert all(holds(a + b + b + a) for a in valid for b in valid)


@pytest.mark.parametrize(
    "spec, word, fault",
    [
        ("runs(3)", "ACGAAAAAT", "run of 5 A at 4 (at most 3)"),
        ("runs(3, join=true)", "AACGT", "run of 2 A at 1 (at most 1)"),
        ("avoid(GAATTC)", "CCGAATTCC", "GAATTC at 3"),
        (
            "window(4, 0.25, 0.75)",
            "ACGCGTA",
            "the count of C/G is 4 in the 4 from 2 (allowed: 1 to 3)",
        ),
        ("gc(0.4, 0.6)", "AAAAT", "the count of C/G is 0 in 5 (allowed: 2 to 3)"),
        ("rll(2, 7)", "001001010", "run of 1 zeros at 7 (allowed: 2 to 7)"),
    ],
)
def test_a_fault_names_the_part_and_the_position(spec, word, fault):
    code = Codec(spec, len(word), alphabet="01" if "0" in word else "ACGT")
    assert code.explain(word) == [f"{code.constraint}: {fault}"]


def test_numbers_are_exact_however_they_are_written():
    assert GC(0.45, 0.55) == GC(45, 55) == GC("45%", "55 %") == parse("gc(9/20, 55e-2)")
    assert Binary(alpha=np.float64(0.84)) == parse("binary(alpha=84%)")
    assert Window(50, 30, 70) == parse("window(50, .3, .7, exact=no)")
    assert Codec(GC(0.29, 0.57), 100).contains("GC" * 28 + "G" + "A" * 43)  # 0.57 * 100 < 57


def test_the_case_of_a_motif_is_never_guessed():
    assert Avoid("gaattc") == Avoid("GAATTC")
    with pytest.raises(ParameterError, match="case=true"):
        Codec(Avoid("cat"), 8, alphabet="catCAT")
    code = Codec("avoid(cat, case=true)", 3, alphabet="catCAT")
    assert code.contains("CAT") and not code.contains("cat")


@pytest.mark.parametrize(
    "spec, cause",
    [
        ("binary()", "either alpha or eps"),
        ("binary(alpha=1, eps=1)", "either alpha or eps"),
        ("binary(eps=-1)", "0 or more"),
        ("polarity(q=5, eps=1)", "even"),
        ("symbol(q=300, eps=1)", "from 2 to 256"),
        ("gc(0.6, 0.4)", "low <= high"),
        ("gc(0.45, 55)", "both as percentages"),
        ("gc(0%, 150%)", "cannot be 150%"),
        ("window(999, 0, 1, exact=true)", "from 1 to 256"),
        ("runs(0)", "1 or more"),
        ("runs(2.5)", "not a whole number"),
        ("runs(3, join=maybe)", "true or false"),
        ("rll(3, 2)", "k must be"),
        ("avoid()", "one or more motifs"),
        ("avoid(GAXTC) & gc(0, 1)", "'X' is not in the alphabet"),
        ("avoid(01, both=true)", "both strands"),
        ("window(5, 0, 1) & symbol(q=3, eps=1)", "two symbols or ACGT"),
    ],
)
def test_bad_parameters(spec, cause):
    with pytest.raises(ParameterError, match=cause):
        Codec(spec, 20)
