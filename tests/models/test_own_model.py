"""A plugin may bring a model of its own."""

from fractions import Fraction

import numpy as np
import pytest

from constrained import Case, Codec, Model, PluginError, Rule
from constrained.testing import check_constraint

from ..helpers import plugin, round_trip


class Sticky(Model):
    """Each symbol repeats the last three times in four."""

    def step(self, state, symbol):
        return symbol

    def odds(self, state):
        return (1, 3) if state else (3, 1)

    def least(self, n):
        return Fraction(1, 4) ** (n // 4) * Fraction(3, 4) ** (n - n // 4)


def lively(model):
    """More than n / 4 changes of symbol, counted from a 0 before the word."""
    return plugin(
        lambda n: Rule(
            lambda w: np.count_nonzero(np.diff(w, prepend=0), axis=1) > n // 4, [Case(model)]
        )
    )


def test_a_markov_model():
    check_constraint(lively(Sticky()), [12, 64], examples=10)
    code = Codec(lively(Sticky()), 12)
    assert code.info()["cases"][0]["need"] == pytest.approx(4**12 / 3**9 / 2**12)
    round_trip(code, 500)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"odds": lambda self, state: (1, 2, 3)}, "one number a symbol"),
        ({"odds": lambda self, state: (0, 0)}, "not all 0"),
        ({"odds": lambda self, state: (0.25, 0.75)}, "whole number"),
        ({"odds": lambda self, state: (-1, 2)}, "0 or more"),
        ({"odds": lambda self, state: (1, 10**30)}, "below 2"),
        ({"least": lambda self, n: 0.001}, "must be a Fraction"),
        ({"step": lambda self, state, symbol: []}, "unhashable"),
    ],
)
def test_a_bad_table_names_the_plugin(change, cause):
    with pytest.raises(PluginError, match=rf"odd\(\).*{cause}"):
        Codec(lively(type("Bad", (Sticky,), change)()), 12)
