"""An error is a few lines, whatever the input."""

import pathlib
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import constrained
from constrained.errors import CHARACTERS, LINES, brief

from .sequences.made import strands

PIECES = st.sampled_from(["a", "a, ", " ", "\n", "(", "a" * 300, "ab, " * 300, "a b\n" * 9])


@given(st.lists(PIECES, max_size=40).map("".join), st.sampled_from([200, CHARACTERS]))
def test_any_text_fits_and_what_fits_is_kept(text, most):
    short = brief(text, most)
    assert len(short) <= most and short.count("\n") < LINES and brief(short, most) == short
    assert short == text or len(text) > most or text.count("\n") >= LINES


def test_the_cause_the_numbers_and_the_way_out_stay():
    spec = f"avoid({', '.join(f'm{k}' for k in range(10_000))})"
    error = constrained.InfeasibleError(whole := f"{spec} has 5 words.\nUse {spec} & runs(4).")
    short = "avoid(m0, m1, m2, ... 9,996 more, m9999)"
    assert str(error) == f"{short} has 5 words.\nUse {short} & runs(4)."
    assert pickle.loads(pickle.dumps(error)).args == (whole,)
    lines = brief("\n".join(map(str, range(100)))).split("\n")
    assert lines == [*"012345678", "... 89 more lines", "98", "99"]


@pytest.mark.parametrize(
    "more",
    [
        ["--alphabet", "01"],
        ["-c", "binary(eps=1)"],
        ["-c", "x" * 99_999],
        ["-c", f"runs({'1, ' * 9999}1)"],
        ["-c", "avoid(A, C, G, T)", "-n", "20"],
    ],
    ids=range(5),
)
def test_a_refusal_for_many_motifs(cli, more):
    pathlib.Path("motifs").write_text("\n".join(strands(2000, 10)))
    status, _, message = cli("info", "--avoid", "motifs", *more)
    assert status == 2 and 20 < len(message) < CHARACTERS + 20
