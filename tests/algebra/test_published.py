"""Counts and capacities that are in print, or have a formula."""

import math

import pytest

from constrained import Codec, Words, capacity

# OEIS A006506: n x n binary arrays with no two adjacent ones
HARD_SQUARES = [2, 7, 63, 1234, 55447, 5598861, 1280128950, 660647962955]
HARD_SQUARES += [770548397261707, 2030049051145980050]


def array(constraint, width):
    return f"blocks({constraint}, {width}) & lanes({constraint}, {width})"


@pytest.mark.parametrize(("side", "count"), list(enumerate(HARD_SQUARES, 1)))
def test_arrays_with_no_two_adjacent_ones(side, count):
    assert Words(array("avoid(11)", side), side * side).count == count


def test_the_largest_of_those_arrays_is_a_code():
    code = Codec(array("avoid(11)", 10), 100)
    assert code.message_length == HARD_SQUARES[-1].bit_length() - 1
    cells = code.encode([1] * code.message_length).reshape(10, 10)
    assert cells.any() and not (cells[1:] & cells[:-1]).any()
    assert not (cells[:, 1:] & cells[:, :-1]).any()


@pytest.mark.parametrize(("side", "count"), [(2, 2), (4, 90), (6, 297200)])
def test_arrays_with_balanced_rows_and_columns(side, count):
    """OEIS A058527."""
    assert Words(array("binary(eps=0)", side), side * side).count == count


def test_rings_with_no_two_adjacent_ones_are_lucas_numbers():
    """A ring of one is left out: its symbol is not next to itself."""
    lucas = [2, 1]
    while len(lucas) <= 300:
        lucas.append(lucas[-1] + lucas[-2])
    for n in [*range(2, 20), 299, 300]:
        assert Words("circular(avoid(11))", n).count == lucas[n]


@pytest.mark.parametrize(("q", "n"), [(3, 4), (3, 41), (4, 100), (7, 30)])
def test_rings_with_no_repeat_are_colourings_of_a_cycle(q, n):
    assert Words("circular(runs(1))", n, "0123456"[:q]).count == (q - 1) ** n + (-1) ** n * (q - 1)


def test_balanced_words_in_the_thousands():
    assert Words("binary(eps=0)", 6000).count == math.comb(6000, 3000)
    assert Words("circular(binary(eps=0))", 6000).count == math.comb(6000, 3000)
    assert Words("~weight(0, 0.5)", 6000).count == (2**6000 - math.comb(6000, 3000)) // 2
    assert Words("~binary(eps=0)", 6000).count == 2**6000 - math.comb(6000, 3000)
    assert Words("weight(0, 0) | binary(eps=0)", 6000).count == 1 + math.comb(6000, 3000)


@pytest.mark.parametrize(
    ("spec", "bits"),
    [
        ("rll(2, 7)", 0.5174),
        ("rll(2, 10)", 0.5418),
        ("rll(1, 7)", 0.6793),
        ("rll(1, 3)", 0.5515),
        ("rll(0, 3)", 0.9468),
        ("avoid(11)", 0.6942),
        ("avoid(101)", 0.8114),
        ("joined(rll(2, 7))", 0.5174),
        ("nrzi(runs(4))", 0.9468),
        ("lanes(avoid(11), 3)", 0.6942),
        ("circular(avoid(11))", 0.6942),
        ("avoid(11) | rll(2, 7)", 0.6942),
        ("~avoid(11)", 1),
        ('regex("(01|10)*")', 0.5),
        ('regex("0*1*")', 0),
    ],
)
def test_capacities(spec, bits):
    assert round(capacity(spec), 4) == bits


@pytest.mark.parametrize("bound", [1, 2, 3, 7, 12, 100])
@pytest.mark.parametrize(
    "form", ["disparity({})", "disparity({}, join=true)", "nrzi(disparity({}))"]
)
def test_the_capacity_of_a_bounded_sum(form, bound):
    formula = math.log2(2 * math.cos(math.pi / (2 * bound + 2)))
    assert capacity(form.format(bound)) == pytest.approx(formula, abs=1e-9)


def test_info_gives_the_capacity_where_there_is_one():
    assert round(Codec("joined(rll(2, 7))", 64).info()["capacity"], 4) == 0.5174
    assert Codec("binary(eps=0)", 64).info()["capacity"] is None
