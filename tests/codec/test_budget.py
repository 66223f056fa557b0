"""Which codes build, against exact counts, and what a refusal says."""

import math
from fractions import Fraction

import pytest

from constrained import Codec, InfeasibleError, LimitError, ParameterError
from constrained_plugins import GC, Binary, Polarity, Runs

from ..helpers import DNA, Light, messages_for, round_trip


def least_eps(n, q):
    """The least eps that leaves 1/q of all words valid, and by what factor it does."""
    k, term = n // 2, math.comb(n, n // 2)
    total = term * (1 + n % 2)
    while total * q < 2**n:
        term, k = term * k // (n - k + 1), k - 1
        total += 2 * term
    return Fraction(n, 2) - k, Fraction(total * q, 2**n)


@pytest.mark.parametrize("q", [2, 4, 6, 256])
def test_one_symbol_reaches_the_limit_for_any_code(q):
    for n in [*range(2, 130 if q < 256 else 12), 1023, 1024, 4097, *[65535] * (q == 2), 65536]:
        eps, margin = least_eps(n, q)
        if margin > 1.0001:
            assert Codec(Polarity(q, eps=eps), n).redundancy == 1
        if eps >= 1 and n < 5000:
            assert Codec(Polarity(q, eps=eps - 1), n).method == "shape"


@pytest.mark.parametrize(
    "spec, n, eps",
    [("binary(", 1024, 11), ("binary(", 65536, 86), ("polarity(", 1024, 5), ("symbol(", 1024, 18)],
)
def test_the_least_eps_builds_and_a_refusal_names_it(spec, n, eps):
    round_trip(code := Codec(f"{spec}eps={eps})", n))
    assert code.redundancy == 1
    with pytest.raises(InfeasibleError, match=rf"Use \S+ ?\S*eps={eps}\), or --redundancy 2"):
        Codec(f"{spec}eps={eps - 1})", n, redundancy=1)


def test_a_refusal_gives_the_numbers():
    with pytest.raises(InfeasibleError, match=r"48\.8% of words are valid, and 50% must be"):
        Codec(Binary(eps=10), 1024, redundancy=1)


@pytest.mark.parametrize("q", [3, 5, 8, 16, 32, 64, 128, 256])
def test_symbol_balance_for_other_alphabets(q):
    code = Codec(f"symbol(q={q}, eps={math.ceil(3 * math.sqrt(1024 / q))})", 1024)
    assert code.redundancy == 1
    round_trip(code, 40)
    assert not code.decode(code.encode([0] * 1023)).any()


def test_more_redundancy_buys_tighter_bounds():
    for redundancy, eps in (2, 5), (3, 3), (6, 0):
        code = Codec(Binary(eps=eps), 1024, method="iterate")
        assert (code.redundancy, code.message_length) == (redundancy, 1024 - redundancy)
        assert code.steps(messages_for(code, 300)).mean() < 2**redundancy
        round_trip(code)


def test_the_default_method():
    assert Codec(Binary(eps=11), 1024).redundancy == 1
    assert Codec(Binary(eps=10), 1024).method == "shape"
    assert Codec(Light(53), 100).redundancy == 2  # no exact model, and a need of 73%


def test_order_does_not_matter():
    for method, parts in ("iterate", (Light(60), Runs(8))), ("shape", (GC(0.4, 0.6), Runs(3))):
        one, other = Codec(parts[0] & parts[1], 100), Codec(parts[1] & parts[0] & parts[1], 100)
        assert one.constraint == other.constraint
        one, other = (Codec(c.constraint, 100, method=method) for c in (one, other))
        assert (round_trip(one, 200) == round_trip(other, 200)).all()


def test_markers_are_dealt_in_proportion_to_need():
    cases = Codec(Light(60) & Runs(8) & Binary(eps=9), 100).info()["cases"]
    assert sorted(case["model"] for case in cases) == ["automaton", "counting", "memoryless"]
    assert sum(case["owns"] for case in cases) == pytest.approx(0.5)
    factors = [case["owns"] / case["need"] for case in cases]
    assert factors == pytest.approx([factors[0]] * 3, rel=1e-6) and factors[0] > 1


def test_parts_merge_when_their_needs_overlap_too_much():
    code = Codec(Light(75) & Runs(7) & Codec("avoid(00000000)").constraint, 120)
    assert code.redundancy == 1
    assert [case["model"] for case in code.info()["cases"]] == ["automaton", "memoryless"]
    round_trip(code, 200)


@pytest.mark.parametrize(
    "spec, options, error, cause",
    [
        ("gc(10, 20) & gc(60, 70)", {}, InfeasibleError, "contradict"),
        ("gc(10, 20) & gc(60, 70)", {"n": 65536}, InfeasibleError, "contradict"),
        ("runs(1) & avoid(01)", {}, InfeasibleError, "contradict"),
        ("binary(eps=0)", {"n": 11}, InfeasibleError, r"no word at all.\nUse binary\(eps=1\)"),
        ("binary(eps=1)", {"n": 2, "redundancy": 2}, InfeasibleError, "no room"),
        (DNA, {"n": 200, "redundancy": 1}, InfeasibleError, r"Use runs\(4"),
        ("rll(2, 7)", {"n": 200, "method": "iterate"}, InfeasibleError, "--method shape"),
        (Light(60), {"method": "shape"}, InfeasibleError, r"light\(60\) gives no automaton"),
        ("binary(eps=5) & gc(0, 1)", {}, ParameterError, "different alphabets"),
        ("binary(eps=5) & polarity(eps=5)", {}, ParameterError, "different alphabets"),
        ("gc(0, 1)", {"alphabet": "01"}, ParameterError, "different alphabets"),
        ("runs(3)", {"alphabet": "AAB"}, ParameterError, "different letters"),
        ("runs(3)", {"alphabet": "A#"}, ParameterError, "cannot be a letter"),
        ("gc(0, 1)", {"alphabet": 4}, ParameterError, "different letters"),
        ("runs(3)", {"method": "fast"}, ParameterError, "method"),
        ("runs(3)", {"method": "shape", "redundancy": 1}, ParameterError, "for iterate"),
        ("runs(3)", {"n": 2.5}, ParameterError, "whole number"),
        ("runs(3)", {"n": 10**9}, LimitError, "262,144"),
        (DNA, {"n": 4000, "method": "shape"}, LimitError, "(?s)33,554,432.*--method screen"),
        ("window(40, 0.5, 0.5, exact=true)", {}, LimitError, "states, and the limit is 524,288"),
    ],
)
def test_refusals(spec, options, error, cause):
    with pytest.raises(error, match=cause):
        Codec(spec, **{"n": 100} | options)
