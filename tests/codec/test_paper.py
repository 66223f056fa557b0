"""The paper's examples and figures, and each place where its pseudocode needs mending."""

import csv
import math
import pathlib
from fractions import Fraction

import numpy as np
import pytest

from constrained import Codec, DamagedError, Memoryless
from constrained.codec.codec import core_of

from ..helpers import all_words, codec, messages_for, round_trip, spelled

with pathlib.Path(__file__).with_name("vectors.tsv").open() as table:
    VECTORS = list(csv.DictReader(table, delimiter="\t"))


def model(spec, n):
    return core_of(Codec(spec, n, redundancy=1)).engine.repairs[0].coder.kind


def test_every_vector():
    assert len(VECTORS) == 121
    for row in VECTORS:
        code = codec(row["spec"], int(row["n"]))
        assert spelled(code.encode(row["message"])) == [row["codeword"]]
        assert spelled(code.decode(row["codeword"])) == [row["message"]]
        assert code.steps(row["message"]) == int(row["steps"])


def test_example_1():
    kernel = Memoryless((3, 1), (4, 1))._compile(5, 2).kernel
    word = np.array([[0, 0, 0, 1, 0]], np.uint8)
    assert Fraction(*kernel.width(word[0])) == Fraction(405, 1024) - Fraction(81, 256)
    _, fits = kernel.compress(word, word, np.zeros(1, np.int64), 2, 5, 0, 1)
    assert fits.all() and spelled(word) == ["01100"]


def test_example_2():
    trace = Codec("binary(alpha=1)", 8).trace("1000000")
    assert spelled(trace) == ["10000000", "11111111", "10000001"]


def test_polarity_and_symbol_at_q_2_are_the_binary_code():
    messages = all_words(2, 12)
    expected = codec("binary(alpha=0.835)", 13).encode(messages)
    for name in "polarity", "symbol":
        assert (Codec(f"{name}(q=2, alpha=0.835)", 13).encode(messages) == expected).all()


def test_the_papers_model_is_used_exactly_where_it_fits():
    exact = [n for n in range(8, 200) if model("binary(alpha=0.835)", n) != "memoryless"]
    assert exact == [12, 17, 29, 43, 70, 116]
    assert {model("binary(alpha=1)", n) for n in (5, 6, 7)} == {"counting"}
    code = Codec("binary(alpha=0.835)", 12)
    assert spelled(code.decode(code.encode("00010001001"))) == ["00010001001"]


@pytest.mark.parametrize(
    "spec, n, eps",
    [
        ("binary(", 1024, 26),
        ("binary(", 65536, 213),
        ("polarity(", 1024, 26),
        ("symbol(", 1024, 74),
    ],
)
def test_the_least_eps_of_the_papers_model(spec, n, eps):
    assert model(f"{spec}eps={eps})", n) == "memoryless"
    assert model(f"{spec}eps={eps - 1})", n) == "counting"


def test_construction_3_fits_at_eps_74_by_exact_arithmetic():
    p = Fraction(1, 2) + Fraction(37 + 1, 1024)  # and the least excess is 512 + 38
    assert (p / 2) ** 550 * ((1 - p) / 2) ** 474 >= Fraction(1, 4**1022)


def test_the_decoder_takes_one_step_for_each_marker():
    # Example 2's first step back gives a word that ends in 11, which a second `if` would misread.
    assert spelled(Codec("binary(alpha=1)", 8).decode("10000001")) == ["1000000"]


def test_the_word_on_which_the_papers_decoder_loops():
    with pytest.raises(DamagedError, match="no message encodes to it"):
        codec("binary(alpha=0.835)", 13).decode("0100001011101")


def test_the_half_in_excess_is_the_one_that_compresses():
    code = codec("polarity(q=4, alpha=0.9)", 20)
    assert [code.trace(digit * 19)[1, -1] for digit in "0123"] == [1, 1, 2, 2]


def test_every_pair_gets_repaired():
    code = codec("symbol(q=4, alpha=2.4)", 256)
    markers = [
        code.trace((pair * 128)[:255])[1, -2:] for pair in ("01", "02", "03", "23", "13", "12")
    ]
    assert spelled(markers) == ["11", "12", "13", "01", "02", "03"]


def test_no_step_gives_a_word_that_ends_in_zero():
    code = codec("binary(alpha=1)", 8)
    stepped = np.vstack([code.trace(message)[1:] for message in all_words(2, 7)])
    assert stepped[:, -1].all()
    assert len(set(spelled(stepped))) == len(stepped) > 0


def test_only_uniform_messages_take_few_steps():
    code = codec("binary(alpha=0.84)", 1024)
    assert 0.08 < code.steps(messages_for(code, 4000)).mean() < 0.14
    # The low digits of a long word differ from the exact definition's, so later steps may too.
    for n, exact in (64, 5), (256, 12), (1024, 34):
        steps = codec("binary(alpha=0.84)", n).steps([0] * (n - 1))
        assert exact / 2 <= steps <= 2 * exact


@pytest.mark.parametrize(
    "q, alpha", [*enumerate([0.3372, 0.2154, 0.1593, 0.1267, 0.1052, 0.0900], start=2)]
)
def test_lemma_1_and_table_1(q, alpha):
    """The share of valid words passes 1/q within one count of alpha * sqrt(n)."""
    eps = math.floor(alpha * 256)
    below, above = (Codec(f"binary(eps={e})", 65536, method="shape") for e in (eps - 1, eps + 1))
    assert below.info()["limit"] < 65536 - math.log2(q) < above.info()["limit"]


@pytest.mark.parametrize("n", [65535, 65536])
@pytest.mark.parametrize("spec", ["binary(alpha=0.84)", "polarity(alpha=0.9)", "symbol(alpha=2.4)"])
def test_long_words(spec, n):
    code = Codec(spec, n)
    assert code.redundancy == 1
    round_trip(code, 40)
    assert not code.decode(code.encode([0] * (n - 1))).any()


@pytest.mark.slow
def test_at_most_7_iterations_at_n_30():
    code, worst = Codec("binary(alpha=0.835)", 30), 0
    for start in range(0, 1 << 29, 1 << 20):
        numbers = np.arange(start, start + (1 << 20), dtype=">u4")
        messages = np.unpackbits(numbers.view(np.uint8)).reshape(-1, 32)[:, 3:]
        worst = max(worst, code.steps(messages).max())
    assert worst == 7
