"""What the algebra refuses, and what it falls back to."""

import re

import numpy as np
import pytest

from constrained import Codec, InfeasibleError, LimitError, ParameterError, Words, capacity

from ..helpers import round_trip

ZERO, TWO = "avoid(0, both=false)", "runs(2, join=false)"


@pytest.mark.parametrize(
    "spec, n, options, ending",
    [
        (
            "runs(2) & avoid(0) & disparity(30)",
            20,
            {},
            f": {ZERO} and {TWO} contradict each other.",
        ),
        ("runs(2) & avoid(0) & unique(5)", 20, {}, f": {ZERO} and {TWO} contradict each other."),
        ("runs(2) & avoid(0) & runs(99)", 20, {"method": "rank"}, f": {ZERO} and {TWO} contradict"),
        ("blocks(avoid(0) & runs(2), 4) & runs(5)", 12, {}, "contradict each other in 4 symbols."),
        ("~runs(30) & avoid(11)", 12, {}, ": ~runs(30, join=false) allows none."),
        ("joined(disparity(3))", 9, {}, "allows no word at all.\nUse n=10."),
        ('regex("0*")', 8, {"method": "rank"}, "allows one word, too few to carry a bit."),
        ("disparity(1, join=true)", 2, {"method": "shape"}, "by shape.\nUse --method rank."),
        ("joined(gc(0.45, 0.55))", 99, {}, "as in gc(0.45, 0.55) & joined(runs(3))"),
        ("joined(~weight(0.4, 0.6))", 99, {}, "has no meaning on an endless wire"),
        ("joined(unique(9))", 99, {}, "unique(9, both=false) has no automaton"),
        ("joined(window(20, 0.3, 0.7))", 99, {}, "only a safe subset"),
        ("joined(span(runs(2), -5))", 99, {}, "depends on n"),
    ],
)
def test_a_refusal_names_the_operands(spec, n, options, ending):
    with pytest.raises(InfeasibleError, match=re.escape(ending)):
        Codec(spec, n, **options)


def nested(form, depth, inner="runs(3)"):
    return form.format(nested(form, depth - 1, inner)) if depth else inner


@pytest.mark.parametrize(
    "spec, cause",
    [
        (nested("({})", 17), "nests is 17"),
        ("(" * 50_000, "nests is 17"),
        ("~" * 50_000, "nests is 17"),
        (nested("nrzi({0} | ~{0})", 8), "nested constraints"),
        (nested("circular({})", 6, "unique(9)"), "rotations"),
        (nested("joined(nrzi({}))", 5), "too many or too large"),
        ('regex("(0{999}){999}")', "written out"),
        ('regex("' + "(" * 999 + ")" * 999 + '")', "too deep"),
    ],
    ids=lambda text: text[:24],
)
def test_past_a_limit(spec, cause):
    with pytest.raises(LimitError, match=cause) as caught:
        Codec(spec, 64)
    assert len(str(caught.value)) < 500


@pytest.mark.parametrize(
    "spec, n",
    [('regex("[01]*1[01]{40}")', 64), ("lanes(runs(5), 30)", 240)],
    ids=["regex", "lanes"],
)
def test_an_automaton_that_explodes_is_screened(spec, n):
    code = Codec(spec, n)
    assert code.method == "screen"
    round_trip(code)


def test_counting_is_refused_with_the_reason_and_the_test_still_works():
    words = Words("unique(9) | runs(1)", 40)
    with pytest.raises(LimitError, match="no exact automaton"):
        assert words.count
    assert words.contains(["01" * 20, "0" * 40]).tolist() == [True, False]


def test_a_nested_refusal_names_the_operand_once():
    with pytest.raises(ParameterError) as caught:
        Codec("nrzi(lanes(blocks(disparity(2, join=true), 5), 2))", 40)
    assert str(caught.value).count("disparity") == 1


def test_the_capacity_of_a_strip_is_that_of_its_transfer_matrix():
    rows = [row for row in range(1 << 6) if not row & row >> 1]
    radius = max(np.linalg.eigvalsh([[float(not a & b) for b in rows] for a in rows]))
    assert capacity("blocks(avoid(11), 6) & lanes(avoid(11), 6)") == pytest.approx(
        np.log2(radius) / 6
    )


def test_blocks_of_a_count_have_a_capacity_and_join():
    assert capacity("blocks(binary(eps=0), 4)") == pytest.approx(np.log2(6) / 4)
    assert Words("joined(blocks(binary(eps=0), 4))", 64).count == 6**16


@pytest.mark.parametrize("n", [6, 16, 64])
@pytest.mark.parametrize(
    "spec", ["runs(2", "runs(3", "runs(5", "rll(1, 3", "rll(2, 7", "disparity(3"]
)
def test_joined_allows_as_many_words_as_a_join_written_by_hand(spec, n):
    assert Words(f"joined({spec}))", n).count >= Words(f"{spec}, join=true)", n).count


@pytest.mark.parametrize(
    "letters, warned", [("16", 1), ("0,1", 1), ("0-9", 1), ("10", 0), ("012", 0)]
)
def test_an_alphabet_that_looks_like_a_size_or_a_list(cli, letters, warned):
    assert (
        cli("words", "-c", "runs(1)", "-n", 4, "--alphabet", letters)[2].count("warning") == warned
    )
