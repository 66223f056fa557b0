"""Version 1 pools decode with no flag, and get the same recovery."""

import random
import sys

import pytest

from constrained import DamagedError, MissingExtraError, TruncatedError
from constrained.pool.version1.manifest import Manifest

from ..helpers import noise
from . import version1
from .channel import OTHER_PRIMERS, PRIMERS, noisy, oligos, recovered

DATA = noise(4000)


def test_with_no_exact_read():
    strands, manifests, _ = version1.pool(DATA)
    reads = noisy(strands + manifests, 16, 0.02, 0.02, 0.01, ragged=True)
    output, report = recovered([read for read in reads if not any(s in read for s in strands)])
    assert output == DATA and report.consensus > 80


def test_guessing():
    strands, manifests, _ = version1.pool(DATA)
    output, report = recovered([strands[0][:90] + strands[0][91:], *strands[1:], *manifests])
    assert (output, report.guessed) == (DATA, 1)


@pytest.mark.parametrize("wrong", [1, 10])
@pytest.mark.parametrize("place", ["instead", "beside", "outvoting"])
def test_wrong_reads_that_pass_their_check(wrong, place):
    strands, manifests, colour = version1.pool(DATA, repair=20)
    rows = random.Random(wrong).sample(range(5, len(strands)), wrong)
    reads = [version1.forged(row, colour, row) for row in rows] * (3 if place == "outvoting" else 1)
    reads += [
        s for row, s in enumerate(strands) if row >= 5 and (place != "instead" or row not in rows)
    ]
    assert recovered(reads + manifests)[0] == DATA


def test_wrong_reads_with_hardly_any_to_spare():
    strands, manifests, colour = version1.pool(DATA)
    assert recovered([version1.forged(5, colour, 0), *strands, *manifests])[0] == DATA
    with pytest.raises(TruncatedError, match="more is needed"):
        recovered([version1.forged(0, colour, 0), *strands[1:], *manifests])
    count, (strands, manifests, colour) = len(strands), version1.pool(DATA, repair=9)
    for spare in 1, 2:
        reads = [version1.forged(0, colour, 0), *strands[1 : count + spare], *manifests]
        assert recovered(reads)[0] == DATA


def test_pools_of_one_colour_never_mix():
    ours, theirs = (version1.pool(data, colour=7) for data in (DATA, noise(4000, 1)))
    with pytest.raises(DamagedError, match="pools of different files"):
        recovered(ours[0] + ours[1] + theirs[0] + theirs[1])
    assert recovered((ours[0] + ours[1]) * 20 + theirs[0] + theirs[1])[0] == DATA
    small = version1.pool(b"small", colour=7)
    with pytest.raises(DamagedError, match="pools of different files"):
        recovered(ours[0][20:] * 5 + small[0] * 6 + small[1])


def test_primers_choose_among_pools_of_one_colour_and_of_both_versions():
    ours = version1.pool(DATA, colour=7, primers=PRIMERS)
    theirs = version1.pool(noise(4000, 1), colour=7, primers=(PRIMERS[0], OTHER_PRIMERS[1]))
    reads = ours[0] + ours[1] + (theirs[0] + theirs[1]) * 30 + oligos(b"new", primers=OTHER_PRIMERS)
    assert recovered(reads, primers=PRIMERS)[0] == DATA
    assert recovered(reads, primers=OTHER_PRIMERS)[0] == b"new"
    assert (
        recovered(
            noisy((ours[0] + ours[1]) + (theirs[0] + theirs[1]) * 3, 12, 0.02, 0.02),
            primers=PRIMERS,
        )[0]
        == DATA
    )


def test_the_hash_is_the_last_word(monkeypatch):
    strands, manifests, colour = version1.pool(DATA)
    true = Manifest.checksum
    monkeypatch.setattr(
        Manifest, "checksum", lambda self, z, _: true(self, z, DATA.ljust(94 * 43 - 8, b"\0"))
    )
    with pytest.raises(DamagedError, match="hash does not match"):
        recovered([version1.forged(0, colour, 0), *strands[1:], *manifests])


def test_only_repair_needs_the_extra(monkeypatch):
    strands, manifests, _ = version1.pool(DATA, repair=9)
    monkeypatch.setattr("importlib.metadata.version", lambda name: "1.8.0")
    with pytest.raises(MissingExtraError, match=r"1\.8\.0 is installed"):
        recovered(strands[1:] + manifests)
    monkeypatch.setitem(sys.modules, "raptorq", None)
    assert recovered(strands + manifests)[0] == recovered(oligos(DATA)[3:])[0] == DATA
    with pytest.raises(MissingExtraError, match=r"pip install '\.\[dna\]'"):
        recovered(strands[1:] + manifests)


def test_guesses_keep_to_the_primers_too():
    wanted, other = ((PRIMERS[0], base * 25 + OTHER_PRIMERS[1][-12:]) for base in "AC")
    ours = version1.pool(DATA, colour=7, primers=wanted)
    theirs = version1.pool(noise(4000, 1), colour=7, primers=other)
    reads = ours[1] + [s[:90] + s[91:] for s in theirs[0] + theirs[1] + ours[0]]
    assert recovered(reads, primers=wanted)[0] == DATA
