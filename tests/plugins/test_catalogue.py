"""The constraints on repeats, strands and composition: what they mean, carry and say."""

import itertools
import math
import re

import numpy as np
import pytest

from constrained import Codec, LimitError, ParameterError
from constrained.codec.codec import core_of
from constrained.constraints.part import Part
from constrained.constraints.spec import parse
from constrained_plugins import Avoid, Proportions, Sites, Unlike
from constrained_plugins._enzymes import SITES

from ..helpers import DNA, codec, round_trip, spelled
from . import definitions as plain

SCREENED_DNA = f"{DNA} & unique(10) & hairpin(9) & tandem(4, 12) & window(50, 0.35, 0.65)"


def screened_dna(word):
    return (
        90 <= plain.ones(word, "GC") <= 110
        and plain.short_runs(word, 3)
        and plain.unique(word, 10)
        and plain.no_hairpin(word, 9)
        and plain.no_tandem(word, 4, 12)
        and plain.within(plain.windows(word, 50, "GC"), 18, 32)
    )


def each_within(low, high):
    return lambda word: plain.within(map(word.count, "0123"), low, high)


@pytest.mark.parametrize(
    "spec, n, method, bits, holds",
    [
        ("unique(19)", 1024, "screen", 1023, lambda w: plain.unique(w, 19)),
        ("tandem(3, 13)", 1024, "screen", 1023, lambda w: plain.no_tandem(w, 3, 13)),
        ("symbol(q=4, eps=13)", 1024, "screen", 2046, each_within(243, 269)),
        ("symbol(q=4, eps=0)", 1024, "shape", 2033, each_within(256, 256)),
        ("weight(0.3, 0.3)", 100, "shape", 84, lambda w: w.count("1") == 30),
        ("energy(1120)", 96, "shape", 168, lambda w: sum((2 * int(s) + 1) ** 2 for s in w) <= 1120),
        ("disparity(4)", 1024, "shape", 950, lambda w: plain.within(plain.levels(w), -4, 4)),
        (SCREENED_DNA, 200, "screen", 395, screened_dna),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "",
)
def test_what_each_carries(spec, n, method, bits, holds):
    code = codec(spec, n)
    assert (code.method, code.message_length, code.message_radix) == (method, bits, 2)
    constant = code.encode([[0] * bits, [1] * bits])
    assert all(map(holds, spelled(np.vstack([round_trip(code, 30), constant]), code.alphabet)))


@pytest.mark.parametrize(
    "spec, n, limit",
    [
        ("symbol(q=4, eps=0)", 1024, 2033.02),
        ("weight(0.3, 0.3)", 100, 84.60),
        ("energy(1120)", 96, 168.03),
        ("disparity(4)", 1024, 950.24),
    ],
)
def test_the_limits_are_exact(spec, n, limit):
    info = codec(spec, n).info()
    assert (round(info["limit"], 2), info["limit_basis"]) == (limit, "exact")


@pytest.mark.parametrize(
    "weights, n", [((4, 3, 2, 1), 100), ((1,) * 16, 1024), ((5, 0, 2, 1), 8192)]
)
def test_a_constant_composition_carries_its_multinomial(weights, n):
    code = Codec(Proportions(*weights), n)
    counts = [n * weight // sum(weights) for weight in weights]
    words = math.factorial(n) // math.prod(map(math.factorial, counts))
    assert (code.method, code.message_length) == ("shape", words.bit_length() - 1)
    for word in round_trip(code, 5):
        assert np.bincount(word, minlength=len(counts)).tolist() == counts


def test_a_constant_composition_is_shaped_and_the_rest_screened():
    code = Codec("proportions(1, 1, 1, 1) & runs(5)", 400)
    assert code.info()["shaped"] == ["proportions(1, 1, 1, 1)"]
    for word in spelled(round_trip(code)):
        assert each_within(100, 100)(word) and plain.short_runs(word, 5)


def planted(count, n, q, size, seed):
    """Random words, with a piece of about `size` copied elsewhere: as it is, or turned over."""
    random = np.random.default_rng(seed)
    words = random.integers(0, q, (count, n), np.uint8)
    for word in words:
        length = size + random.integers(-1, 2)
        source, target = random.integers(0, n - length + 1, 2)
        piece = word[source : source + length].copy()
        kind = random.integers(3)
        if kind == 0:
            piece = np.resize(piece[: random.integers(1, 7)], length)
        word[target : target + length] = q - 1 - piece[::-1] if kind == 1 else piece
    return words


VECTOR = "".join(np.random.default_rng(5).choice(list("ACGT"), 300))


@pytest.mark.parametrize(
    "spec, letters, n, size, holds",
    [
        ("unique(7)", "ACGT", 60, 7, lambda w: plain.unique(w, 7)),
        ("unique(8, both=true)", "ACGT", 60, 8, lambda w: plain.unique(w, 8, True)),
        ("unique(40, both=true)", "ACGT", 120, 40, lambda w: plain.unique(w, 40, True)),
        ("unique(70)", "01", 200, 70, lambda w: plain.unique(w, 70)),
        ("unique(4)", "abcdefg", 40, 4, lambda w: plain.unique(w, 4)),
        ("hairpin(6, loop=5)", "ACGT", 30, 6, lambda w: plain.no_hairpin(w, 6, 5)),
        ("hairpin(35)", "ACGT", 120, 35, lambda w: plain.no_hairpin(w, 35)),
        ("tandem(4, 12)", "ACGT", 40, 12, lambda w: plain.no_tandem(w, 4, 12)),
        ("tandem(5, 17)", "01", 60, 17, lambda w: plain.no_tandem(w, 5, 17)),
        (f"unlike({VECTOR}, k=7)", "ACGT", 30, 3, lambda w: plain.unlike(w, 7, VECTOR)),
        (
            "window(20, 0.3, 0.6)",
            "ACGT",
            40,
            3,
            lambda w: plain.within(plain.windows(w, 20, "GC"), 6, 12),
        ),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "",
)
def test_each_test_equals_its_definition_in_any_batch(spec, letters, n, size, holds):
    part, words = Part(parse(spec), n, letters), planted(600, n, len(letters), size, n)
    wanted = np.array([holds(word) for word in spelled(words, letters)])
    assert 20 < wanted.sum() < len(words) - 20
    assert (part.contains(words) == wanted).all()
    assert [part.contains(word[None])[0] for word in words[:100]] == wanted[:100].tolist()
    assert all(re.search(r"(at|from) \d", part.explain(word)) for word in words[~wanted][:50])


def test_quadruplexes_with_long_runs_and_loops():
    random = np.random.default_rng(0)

    def word():
        runs = ("G" * random.choice([2, 3, 3, 3, 4, 9, 14]) for _ in range(5))
        text = "".join(run + "A" * random.choice([1, 6, 7, 7, 8]) for run in runs).ljust(120, "T")
        return plain.turned(text) if random.integers(2) else text

    code, words = Codec("quadruplex()", 120), [word() for _ in range(500)]
    wanted = [plain.no_quadruplex(word) for word in words]
    assert 50 < sum(wanted) < 450
    assert [code.contains(word) for word in words] == wanted


def test_pieces_with_equal_hashes_are_told_apart():
    """The two halves of the Thue-Morse sequence collide under any polynomial hash modulo 2^64."""
    half = np.array([place.bit_count() % 2 for place in range(2048)], np.uint8)
    part = Part(parse("unique(2048)"), 4096, "01")
    assert part.contains(np.array([[*half, *1 - half], [*half, *half]])).tolist() == [True, False]


def test_many_motifs_overlap_in_every_way():
    random = np.random.default_rng(1)
    motifs = ["".join(random.choice(list("ACGT"), random.integers(4, 9))) for _ in range(40)]
    words = random.integers(0, 4, (2000, 30), np.uint8)
    banned = re.compile("|".join([*motifs, "G[AG].TC"]))
    wanted = [not banned.search(word) for word in spelled(words, "ACGT")]
    assert 200 < sum(wanted) < 1800
    assert Part(Avoid(*motifs, "GRNTC"), 30, "ACGT").contains(words).tolist() == wanted


def test_ambiguous_motifs_have_a_limit():
    motifs = ["N" + "".join(bases) for bases in itertools.product("ACGT", repeat=6)]
    with pytest.raises(LimitError, match=r"57,344 bases.*limit is 32,768"):
        Codec(Avoid(*motifs, both=True), 20)


@pytest.mark.parametrize(
    "spec, word, faults",
    [
        ("unique(4)", "ACGTACCACGTAGG", ["ACGT at 8 is also at 1"]),
        ("unique(3, both=true)", "AACCGTT", ["GTT at 5 is also on the other strand at 1"]),
        ("hairpin(3)", "AGGGCAAAGCCCA", ["GGG at 2 pairs with the 3 from 10"]),
        (
            "tandem(2, 5)",
            "GACACACTTTTTG",
            ["AC repeats for 6 from 2 (at most 4)", "T repeats for 5 from 8 (at most 4)"],
        ),
        (
            "unlike(AACCG, k=4)",
            "TAACCTCGGTA",
            ["AACC at 2 is in AACCG", "CGGT at 7 is in the other strand of AACCG"],
        ),
        (
            "quadruplex()",
            "ACCCTCCCTTCCCACCCT",
            ["quadruplex on the other strand at 2: CCCTCCCTTCCCACCC"],
        ),
        (
            "sites(EcoRI, BsaI)",
            "GAATTCGAGACCGAATTC",
            [
                "EcoRI site GAATTC at 1",
                "BsaI site GGTCTC on the other strand at 7",
                "EcoRI site GAATTC at 13",
            ],
        ),
        ("avoid(ACA)", "ACACAT", ["ACA at 1", "ACA at 3"]),
        ("runs(2)", "AAACGGGGT", ["run of 3 A at 1 (at most 2)", "run of 4 G at 5 (at most 2)"]),
        ("runs(4, join=true)", "AA", ["the word is a single run, which cannot be joined"]),
        (
            "rll(1, 2)",
            "1100010",
            ["run of 0 zeros at 2 (allowed: 1 to 2)", "run of 3 zeros at 3 (allowed: 1 to 2)"],
        ),
        (
            "window(3, 0.3, 0.7)",
            "0000101110",
            [
                "the count of 1 is 0 in the 3 from 1 (allowed: 1 to 2)",
                "the count of 1 is 3 in the 3 from 7 (allowed: 1 to 2)",
            ],
        ),
        (
            "disparity(1, join=true)",
            "111000000001",
            [
                "the disparity is +2 at 2 (allowed: within 1)",
                "the disparity is -2 at 8 (allowed: within 1)",
                "the disparity is -4 at the end, 12 (to be joined: 0)",
            ],
        ),
        ("energy(30)", "01210", ["the energy is 45, and passes 30 at 3"]),
        (
            "proportions(1, 1, 1)",
            "000122",
            [
                "the count of 0 is 3 in 6 (allowed: 2 to 2)",
                "the count of 1 is 1 in 6 (allowed: 2 to 2)",
            ],
        ),
    ],
)
def test_every_fault_is_named_with_its_place(spec, word, faults):
    letters = {"energy": "0123", "proportions": "012"}.get(
        spec.split("(")[0], "01" if "0" in word else "ACGT"
    )
    part = Part(parse(spec), len(word), letters)
    symbols = np.array([*map(letters.index, word)], np.uint8)
    assert not part.contains(symbols[None])[0]
    assert (part.faults(symbols), part.explain(symbols)) == (faults, faults[0])


def test_enzymes_go_by_the_names_on_their_tubes():
    assert Sites("ecor1-HF", "BsaI-HFv2", "BsmBI-v2") == parse("sites(BsmBI, BSAI, EcoRI)")
    wanted = {"NotI": "GCGGCCGC", "SapI": "GCTCTTC", "BbsI": "GAAGAC", "SfiI": "GGCCNNNNNGGCC"}
    assert wanted.items() <= SITES.items()
    assert core_of(Codec("sites(SfiI, SapI)", 200)).parts[0].exact


def test_sequences_may_be_written_loosely():
    assert Unlike("acg uac gua", k=5) == Unlike("ACGTACGTA", k=5)


@pytest.mark.parametrize(
    "spec, cause",
    [
        ("unique(0)", "k must be"),
        ("unique(5, both=true) & weight(0, 1)", "different alphabets"),
        ("hairpin(4, loop=-1)", "loop must be"),
        ("tandem(4, 4)", "5 or more"),
        ("unlike()", "one or more sequences"),
        ("unlike(ACGTACGTNACGT)", "'N' in ACGTACGTNACGT"),
        ("unlike(ACGT)", "shorter than k=10"),
        ("sites()", "one or more enzymes"),
        ("sites(BanHI)", r"Did you mean Ba[a-zA-Z]+\?.*avoid\(SITE, both=true\)"),
        ("weight(0.6, 0.4)", "low <= high"),
        ("proportions(1)", "2 to 256 symbols"),
        ("proportions(0, 0)", "not all 0"),
        ("proportions(1, -1)", "0 or more"),
        ("disparity(0)", "1 or more"),
        ("disparity(3, join=true)", "n must be even"),
        ("energy(10, q=1)", "from 2 to 256"),
    ],
)
def test_bad_parameters(spec, cause):
    with pytest.raises(ParameterError, match=cause):
        Codec(spec, 21)


@pytest.mark.parametrize("name", ["unique({})", "hairpin({}, loop={})", "tandem(3, {})"])
def test_a_pattern_longer_than_the_word_bans_nothing(name):
    code = Codec(name.format(10**30, 10**30), 40, alphabet="ACGT")
    assert code.message_length == 79 and code.contains("A" * 20 + "T" * 20)
