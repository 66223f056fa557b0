"""`regex`, against `re.fullmatch`."""

import random
import re

import pytest

from constrained import ParameterError, Words
from constrained_plugins import Regex

from . import specs

PATTERNS = [
    *("", "()*", "(|0)+1", "(0*)*1", "(0?){3}1{0}", "0{,2}1{2,}", "0{0,0}.*", "(0{2}){2,}|1*"),
    *("^0*1$", r"\A(0|1)*\Z", "^0|1$", "(^0|1)1*", "(?s).*", "(?x) 0 + 1 # a note", "(?#x)0*"),
    *(r"\d+", r"[^\D0]*", r"\S\w*", r"[0-1]+", r"\x30+1?", "[^0]*", "[^01]|0*"),
    *("(?P<head>0+)1*", "0*?1+?", "(01|0)(10|1)*", "0|00|000|001", "((0|1)(0|1))*", "(0+1+)+0?"),
]


def agrees(pattern, letters, longest):
    for n in range(1, longest + 1):
        everything = specs.every(letters, n)
        wanted = [bool(re.fullmatch(pattern, word)) for word in everything]
        words = Words(str(Regex(pattern)), n, letters)
        assert words.contains(everything).tolist() == wanted
        assert list(words) == [word for word, ok in zip(everything, wanted, strict=True) if ok]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_corners_of_the_syntax(pattern):
    agrees(pattern, "01", 6)


@pytest.mark.parametrize(
    ("pattern", "letters"),
    [
        ("a+B|[Ab]*", "abAB"),
        (r"[+\-]*0|\+-.", "+-0"),
        (r"\W*\w", "+-0"),
        ("[δ-ζ]*λ?", "δεζλ"),
        ("(?i)acg*", "ACGT"),
    ],
)
def test_other_letters(pattern, letters):
    agrees(pattern, letters, 4)


@pytest.mark.parametrize(
    "seed", [*range(100), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(100, 900))]
)
def test_a_random_pattern(seed):
    rng = random.Random(seed)
    letters, longest = rng.choice([("01", 7), ("012", 5), ("ACGT", 4)])
    agrees(specs.pattern(rng, letters, rng.randint(2, 5)), letters, longest)


def test_a_pattern_that_would_backtrack_for_ever():
    words = Words(Regex("(0*)*(0|00)+1"), 5000)
    assert "0" * 5000 not in words and list(words) == ["0" * 4999 + "1"]


@pytest.mark.parametrize(
    ("pattern", "name"),
    [(r"(0)\1", "backreference"), ("(?=0).*", "lookaround"), (".*(?<!1)", "lookaround")],
)
def test_what_takes_more_than_an_automaton_is_refused_by_name(pattern, name):
    with pytest.raises(ParameterError, match=name):
        Regex(pattern)
