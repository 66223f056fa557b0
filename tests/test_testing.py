"""The conformance kit catches a plugin that is broken in each way, and shows where."""

import random
import re
import time

import attrs
import pytest

from constrained import Automaton, Case, Constraint, Memoryless, Predicate, Rule
from constrained.codec.shape import Shape
from constrained.testing import ConformanceError, check_constraint
from constrained_plugins import Runs

from .helpers import Light, plugin

LENGTHS = pytest.mark.parametrize("n", [12, 120])


def light(slack=0, **case):
    """At most 2n/3 ones. The model's stated worst word has `slack` more ones than the true one."""

    def rule(n):
        most = 2 * n // 3
        model = Memoryless((n - most - 1, most + 1), (n - most - 1 - slack, most + 1 + slack))
        return Rule(lambda words: words.sum(axis=1) <= most, [Case(model, **case)])

    return plugin(rule)


def counter_example(constraint, n, cause):
    with pytest.raises(ConformanceError, match=cause) as caught:
        check_constraint(constraint, n)
    return re.search(r"Counter-example: (\d+)", str(caught.value))[1]


@LENGTHS
def test_a_sound_plugin_passes(n):
    assert check_constraint(light(), n, examples=10) is None


@LENGTHS
def test_cases_that_miss_the_boundary(n):
    broken = light(test=lambda words: words.sum(axis=1) > 2 * n // 3 + 1)
    assert counter_example(broken, n, "no case covers").count("1") == 2 * n // 3 + 1


@LENGTHS
def test_a_need_that_is_understated_by_one_symbol(n):
    assert counter_example(light(slack=1), n, "understated").count("1") == 2 * n // 3 + 1


@pytest.mark.parametrize("markers", [[(1,), (1, 1)], [(1, 0)]])
def test_markers_that_clash(markers):
    with pytest.raises(ConformanceError, match="clash"):
        check_constraint(light(markers=markers), 12)


@LENGTHS
@pytest.mark.parametrize("slip, cause", [(1, "accepts an invalid"), (-1, "rejects a valid")])
def test_an_automaton_that_disagrees_with_the_test(n, slip, cause):
    most = 2 * n // 3
    automaton = Automaton(0, lambda total, symbol: total + symbol, lambda t: t <= most + slip)
    broken = plugin(lambda n: Rule(lambda words: words.sum(axis=1) <= most, automaton=automaton))
    assert counter_example(broken, n, cause).count("1") == most + (slip > 0)


def test_a_test_that_depends_on_the_batch_and_so_breaks_round_trips():
    def rule(n):
        return attrs.evolve(
            Light(8).rule(n, "01"), contains=lambda w: w.sum(axis=1) <= 8 + (len(w) == 1) * 4
        )

    assert counter_example(plugin(rule), 12, "depends on the batch").count("1") > 8


@LENGTHS
def test_a_round_trip_that_fails(n, monkeypatch):
    decode = Shape.decode
    monkeypatch.setattr(Shape, "decode", lambda self, rows: decode(self, rows[::-1].copy()))
    assert len(counter_example("runs(4)", n, "round trip fails")) == n


def test_a_spec_that_cannot_be_read_back():
    @attrs.frozen
    class Listed(Constraint):
        levels: list

    with pytest.raises(ConformanceError, match="cannot be read back"):
        check_constraint(Listed([1, 2]))


def test_nothing_checked_is_no_pass():
    with pytest.raises(ConformanceError, match="gave no code"):
        check_constraint("binary(eps=0)", [5, 7])


def test_a_constraint_that_rejects_nothing():
    letters = plugin(lambda n: Rule(automaton=Automaton(0, lambda s, x: None if x == "1" else 0)))
    with pytest.raises(ConformanceError, match="rejected no word"):
        check_constraint(letters, 8)


def black_box(allows, **members):
    return type("Odd", (Constraint,), {"allows": lambda self, word: allows(word), **members})()


@pytest.mark.parametrize("stable", [False, True])
def test_a_sound_screened_plugin_passes(stable):
    assert check_constraint(black_box(lambda w: "0" * 7 not in w, stable=stable), [10, 64]) is None
    assert check_constraint(Predicate(lambda w: w[:3] != "000", stable), 64, examples=5) is None


def test_a_test_that_changes_its_mind():
    draws = random.Random(0)
    counter_example(black_box(lambda word: draws.random() < 0.8), 64, "what it was asked before")


def test_a_slow_test_is_given_few_words():
    asked = []

    def slow(word):
        asked.append(time.sleep(0.0021 if len(asked) < 9 else 0))
        return "0" * 6 not in word

    check_constraint(black_box(slow), 14)
    assert len(asked) < 2000


@pytest.mark.parametrize("n", [10, 40])
@pytest.mark.parametrize(
    "allows, pattern, cause",
    [
        (lambda w: "00000" not in w, lambda self: (self, 4), "is 4 long"),
        (lambda w: "00000" not in w, lambda self: (Runs(4), 5), "which a valid word breaks"),
        (lambda w: w.count("1") >= 0.4 * len(w), lambda self: (self, None), "wherever it lies"),
        (lambda w: not w.startswith("000"), lambda self: (self, 3), "wherever it lies"),
    ],
)
def test_false_claims_about_primer_joins(allows, pattern, cause, n):
    broken = black_box(allows, stable=True, patterns=lambda self: [pattern(self)])
    assert len(counter_example(broken, n, cause)) == n


@pytest.mark.parametrize("pattern", [("runs(3)", 4), (Runs(3), 0), Runs(3)])
def test_patterns_of_the_wrong_form(pattern):
    with pytest.raises(ConformanceError, match="odd"):
        check_constraint(black_box(lambda w: "0000" not in w, patterns=lambda self: [pattern]), 12)


@LENGTHS
def test_words_that_cannot_be_joined_after_all(n):
    @attrs.frozen
    class Careless(Constraint):
        join: bool

        def rule(self, n, alphabet):
            return Runs(3).rule(n, alphabet)

    assert check_constraint(Careless(False), 12) is None
    assert re.search("0000|1111", counter_example(Careless(True), n, "end to end"))


@pytest.mark.parametrize(
    "test",
    [lambda w: "GGG" not in w, lambda w: "G" in w, lambda w: "ACGT".index(w[0]) > 0],
    ids=["passes all", "passes none", "fails"],
)
def test_a_test_that_expects_other_letters(test):
    for constraint in Predicate(test), black_box(test):
        with pytest.raises(ConformanceError, match=r"over 01.*`alphabet`") as caught:
            check_constraint(constraint, 12)
        assert "`step`" not in str(caught.value) and "numbers" not in str(caught.value)
    check_constraint(Predicate(test), 12, alphabet="ACGT", examples=2)


def test_a_test_of_a_batch_is_not_told_about_step():
    with pytest.raises(ConformanceError, match="`contains` rejects"):
        check_constraint(plugin(lambda n: Rule(lambda words: words[:, 0] != ord("1"))), 8)
