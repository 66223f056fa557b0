"""The measures of a binary wire, against plain loops and the spectra of the textbooks."""

import collections
import itertools
import pathlib

import numpy as np
import pytest

import constrained
from constrained.check import profile
from constrained.check.profile import Wire

from ..helpers import codec, noise


def wire_of(bits, n=7):
    wire = Wire()
    for at in range(0, len(bits), n):
        wire.add(np.array([bits[at : at + n]], np.uint8))
    return wire


@pytest.mark.parametrize("nrzi", [False, True])
@pytest.mark.parametrize("size, ones", [(1, 0.5), (5, 0), (64, 0.5), (500, 0.5), (999, 0.01)])
def test_runs_and_sums_cross_words_and_blocks(size, ones, nrzi, monkeypatch):
    monkeypatch.setattr(profile, "BLOCK", 64)
    monkeypatch.setattr(profile, "POINTS", 128)
    bits = (np.random.default_rng(size).random(size) < ones).astype(int).tolist()
    found = wire_of(bits).profile(nrzi)
    levels = [total % 2 for total in itertools.accumulate(bits)] if nrzi else bits
    runs = [(level, len([*run])) for level, run in itertools.groupby(levels)]
    wanted = [collections.Counter(k for at, k in runs[1:-1] if at == level) for level in (0, 1)]
    for level, length in runs[0], runs[-1]:
        if all(length > other for other in wanted[level]):
            wanted[level][length] = 1
    assert list(found.runs) == wanted
    sums = list(itertools.accumulate(2 * level - 1 for level in levels))
    parts = [sums[at : at + found.step] for at in range(0, size, found.step)]
    assert (list(found.lows), list(found.highs)) == ([*map(min, parts)], [*map(max, parts)])


@pytest.mark.parametrize(
    "line_code, spectrum",
    [
        (lambda bits: bits, lambda f: 1),
        (lambda bits: np.c_[bits, 1 - bits].ravel(), lambda f: 2 * np.sin(np.pi * f) ** 2),
    ],
    ids=["random", "Manchester"],
)
def test_known_spectra(line_code, spectrum):
    bits = line_code(np.random.default_rng(0).integers(0, 2, 1 << 21))
    found = wire_of(bits, 1 << 20).profile(nrzi=False)
    assert np.allclose(found.power / spectrum(found.frequencies), 1, atol=0.35)


def test_a_long_wire_is_kept_in_part(monkeypatch):
    monkeypatch.setattr(profile, "MOST", 20)
    wire = wire_of([1] * 50)
    assert wire.size == 20 and wire.profile(nrzi=False).highs.max() == 20


@pytest.mark.parametrize("form", [{}, {"format": "text"}, {"bit_order": "little"}], ids=str)
def test_check_draws_the_wire_in_the_order_that_it_is_sent(cli, form):
    pytest.importorskip("matplotlib")
    code = codec("disparity(3, join=true)", 60)
    pathlib.Path("a").write_bytes(constrained.encode(noise(2000), code, **form))
    assert cli("check", "a", "--plot", "a.svg")[0] == 0
    picture = pathlib.Path("a.svg").read_text("utf-8")
    assert all(text in picture for text in ("low: 1 to 6", "spans -3 to 3", "power (dB)"))
