"""Printing and parsing are inverse, and no header is written that would not read back."""

import math
from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import constrained
from constrained import Codec, Constraint, ParameterError, PluginError
from constrained.constraints.registry import Registry, installed
from constrained.constraints.spec import parse
from constrained_plugins import NRZI, Avoid, Blocks, Circular, Joined, Lanes, Regex, Runs, Span

from ..helpers import noise


class Calm(Constraint):
    def step(self, state, symbol):
        return None if state and symbol else symbol


@attrs.frozen
class Holder(Calm):
    value: object
    other: object = None


@attrs.frozen
class Typed(Calm):
    text: str
    real: float
    exact: Fraction


class Starred(Calm):
    def __init__(self, k=3, *motifs, loud=False):
        self.k, self.motifs, self.loud = k, motifs, loud

    def __eq__(self, other):
        return type(other) is Starred and vars(self) == vars(other)


def known():
    registry = Registry()
    registry.kinds |= installed().kinds
    for kind in Holder, Typed, Starred:
        registry.add(kind, "a test")
    return registry


AWKWARD = ["", "true", "none", "inf", "1e5", "0110", "runs", "runs(3)", "a|b", "a&b", ")", "~", "'"]
texts = st.text(max_size=6) | st.sampled_from(AWKWARD)
fractions = st.fractions(max_denominator=10**50)
plain = st.one_of(texts, st.integers(), st.booleans(), st.none(), fractions)
values = st.recursive(plain, lambda inner: st.lists(inner, max_size=3).map(tuple), max_leaves=5)
leaves = st.one_of(
    st.builds(Runs, st.integers(1, 9)),
    st.sampled_from([Avoid("0110"), Regex(r'(0|1\d)*[&"]?')]),
    st.builds(Holder, values, values),
    st.builds(Typed, texts, st.floats(allow_nan=False), fractions),
    st.builds(lambda k, more, loud: Starred(k, *more, loud=loud), plain, st.lists(values), plain),
)


def operators(inner):
    return st.one_of(
        st.builds(lambda a, b: a & b, inner, inner),
        st.builds(lambda a, b: a | b, inner, inner),
        st.builds(lambda a: ~a, inner),
        *(st.builds(kind, inner) for kind in (NRZI, Circular, Joined, Holder)),
        *(st.builds(kind, inner, st.integers(1, 9)) for kind in (Blocks, Lanes)),
        st.builds(Span, inner, st.integers(-9, 9), st.none() | st.integers(-9, 9)),
        st.builds(Holder, st.tuples(inner, plain)),
    )


@settings(max_examples=300)
@given(st.recursive(leaves, operators, max_leaves=5))
def test_printing_and_parsing_are_inverse(constraint):
    again = parse(str(constraint), known())
    assert again == constraint and str(again) == str(constraint)


A, B, C = Runs(1), Runs(2), Runs(3)


@pytest.mark.parametrize(
    "spec, meant",
    [
        ("runs(1) | runs(2) & runs(3)", A | (B & C)),
        ("(runs(1) | runs(2)) & runs(3)", (A | B) & C),
        ("~runs(1) & runs(2)", (~A) & B),
        ("~(runs(1) & runs(2))", ~(A & B)),
        ("~ ~runs(1)", A),
        ("((runs(2))) | runs(1) | runs(2)", A | B),
        ("nrzi(constraint=runs(1) | ~runs(2))", NRZI(A | ~B)),
        ("span((runs(1) & runs(2)), -3)", Span(A & B, -3)),
    ],
)
def test_not_binds_tightest_and_or_loosest(spec, meant):
    assert parse(spec) == meant


@pytest.mark.parametrize(
    "spec, cause",
    [
        ("runs(1) |", "expected the name"),
        ("runs(1) || runs(2)", "expected the name"),
        ("(runs(1)", "expected a comma or '\\)'"),
        ("()", "expected a constraint"),
        ("(runs(1), runs(2))", "expected a constraint"),
        ("not runs(1)", "~ for not"),
        ("regex((01)*)", "in quotes"),
        ("nrzi(3)", "must be a constraint"),
        ("nrzi(rusn(3))", "Did you mean runs"),
        ("runs(runs(3))", "whole number"),
        ('regex("\\d+")', "use single quotes"),
    ],
)
def test_bad_nested_specs(spec, cause):
    with pytest.raises(ParameterError, match=cause):
        parse(spec)


@pytest.mark.parametrize(
    "constraint",
    [
        Starred(3, "AA", "CC"),
        Starred(2),
        Holder((1, (2, "x"), ())),
        Holder(math.inf, -math.inf),
        Holder(1e-100),
        Typed("inf", 1e-100, Fraction(1, 10**100)),
        Typed("1", math.inf, Fraction(10**120, 7)),
    ],
    ids=str,
)
@pytest.mark.parametrize("form", ["packed", "text"])
def test_data_opens_without_the_codec(registry, constraint, form):
    constrained.register(type(constraint))
    blob = constrained.encode(noise(99), Codec(constraint, 40), format=form)
    assert constrained.decode(blob) == noise(99)


class Doubling(Constraint):
    """It keeps something else than it was given, so its spec names another constraint."""

    def __init__(self, most):
        self.most = 2 * most

    def step(self, state, symbol):
        return None if symbol and state == self.most else (state + 1) * bool(symbol)


@pytest.mark.parametrize(
    "constraint", [Holder([1, 2]), Holder(object()), Doubling(1), Doubling(99)]
)
@pytest.mark.parametrize("form", ["packed", "text", "fasta"])
def test_a_header_that_would_not_read_back_is_refused(constraint, form):
    codec = Codec(constraint, 200, alphabet="ACGT")
    with pytest.raises(PluginError, match="no header can name"):
        constrained.encode(b"data", codec, format=form)
    assert constrained.decode(constrained.encode(b"data", codec, raw=True), codec) == b"data"
