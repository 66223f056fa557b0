from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import constrained
from constrained import LimitError, ParameterError
from constrained.constraints.spec import parse
from constrained_plugins import GC, RLL, Avoid, Runs


@pytest.mark.parametrize(
    "spec",
    [
        "gc(0.45,0.55)&runs(3)&avoid(GAATTC)",
        "  GC( 45 %, 55% )\n& Runs (LONGEST = 3, join=No,) & avoid('gaattc') ",
        'avoid("GAATTC")&runs(3.0)&gc(high=55, low=45)',
    ],
)
def test_specs_as_typed(spec):
    assert parse(spec) == GC(0.45, 0.55) & Runs(3) & Avoid("GAATTC")


def test_a_resolved_spec_spells_out_the_defaults():
    assert str(RLL(2, 7) & Avoid("0110")) == "avoid(0110, both=false) & rll(2, 7, join=false)"


@given(
    st.text()
    | st.integers(-(10**9), 10**9)
    | st.booleans()
    | st.none()
    | st.fractions(-9, 9, max_denominator=10**9)
)
def test_any_value_is_read_back(value):
    @attrs.frozen
    class Holder(constrained.Constraint):
        value: object

    (registry := constrained.constraints.registry.Registry()).add(Holder, "a test")
    read = parse(str(Holder(value)), registry).value
    assert read == value and isinstance(read, bool) == isinstance(value, bool)


def test_annotations_settle_the_type(registry):
    @constrained.register
    @attrs.frozen
    class Typed(constrained.Constraint):
        a: str
        b: float
        c: Fraction

    assert attrs.astuple(parse("typed(007, 0.1, 0.1)")) == ("007", 0.1, Fraction(1, 10))


@pytest.mark.parametrize(
    "spec, cause",
    [
        ("", "expected the name"),
        ("runs(3", "expected a value"),
        ("runs(3) runs(2)", "expected '&'"),
        ("runs(3) &", "expected the name"),
        ("rusn(3)", "Did you mean runs"),
        ("runs", r"write runs\(longest, join=false\)"),
        ("runs(3, longest=3)", "multiple values"),
        ("runs(join=true, 3)", "needs a name"),
        ("runs(longest=3, longest=4)", "twice"),
        ("gc(0,45, 0,55)", "too many"),
        ("gc(45-55%, 1)", "expected a number"),
        ("binary(eps=1/0)", "expected a number"),
        ("binary(eps=1e999999999)", "expected a number"),
        ("__import__('os').system('true')", "no constraint named"),
    ],
)
def test_bad_specs(spec, cause):
    with pytest.raises(ParameterError, match=cause):
        parse(spec)


@pytest.mark.parametrize("spec", ["a" * 5000, "&".join(f"runs({k})" for k in range(1, 40))])
def test_specs_past_a_limit(spec):
    with pytest.raises(LimitError):
        parse(spec)


@pytest.mark.parametrize("thing, advice", [(str.isupper, "in Predicate"), (GC, "an instance")])
def test_a_function_or_a_class_in_place_of_a_constraint(thing, advice):
    with pytest.raises(TypeError, match=advice):
        Runs(3) & thing
    with pytest.raises(TypeError, match=advice):
        thing & Runs(3)
    with pytest.raises(ParameterError, match=advice):
        constrained.Codec(thing, 8)


def test_another_type_may_still_define_and():
    members = {"__call__": lambda self: None, "__rand__": lambda self, other: "theirs"}
    assert Runs(3) & type("Theirs", (), members)() == "theirs"
