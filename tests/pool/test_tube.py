"""Several files in one tube."""

import random

import pytest

from constrained import DamagedError, TruncatedError

from ..helpers import noise, other_strand
from .channel import OTHER_PRIMERS, PRIMERS, apart, either, junk, noisy, oligos, recovered

OURS, THEIRS = noise(2000), noise(2500, 1)


def tube(copies, other_primers=OTHER_PRIMERS):
    dice = random.Random(0)
    strands = oligos(OURS, primers=PRIMERS) + oligos(THEIRS, primers=other_primers) * copies
    return [either(strand, dice) for strand in dice.sample(strands, len(strands))]


@pytest.mark.parametrize("copies", [1, 99])
@pytest.mark.parametrize(
    "others",
    [OTHER_PRIMERS, (PRIMERS[0], OTHER_PRIMERS[1]), ("ACACGACGCTGTTCCGATCT", PRIMERS[1]), None],
    ids=["unlike", "one shared", "one base apart", "none"],
)
def test_primers_choose_the_file(copies, others):
    reads = tube(copies, others)
    assert recovered(reads, primers=PRIMERS)[0] == OURS
    if others:
        assert recovered(reads, primers=",".join(others))[0] == THEIRS


def test_a_hundredth_of_a_noisy_tube():
    ours = noisy(oligos(OURS, primers=PRIMERS, repair=0.3), 5, 0.015, 0.015, 0.01, ragged=True)
    theirs = noisy(oligos(THEIRS, primers=OTHER_PRIMERS), 510, 0.015, 0.015, 0.01, ragged=True)
    assert len(theirs) > 99 * len(ours)
    assert (
        recovered(random.Random(0).sample(ours + theirs, len(ours + theirs)), primers=PRIMERS)[0]
        == OURS
    )


@pytest.mark.parametrize("copies", [1, 20])
def test_without_primers_the_files_are_listed(copies):
    with pytest.raises(DamagedError, match="Choose one with --primers") as caught:
        recovered(tube(copies))
    for size, primers in ("2,000", PRIMERS), ("2,500", OTHER_PRIMERS):
        assert any(
            size in x and x.endswith(",".join(primers)) for x in str(caught.value).split("\n")
        )


@pytest.mark.parametrize("others", [OTHER_PRIMERS, ("ACACGACGCTGTTCCGATCT", PRIMERS[1])])
def test_another_file_never_stands_in_for_one_that_is_absent(others):
    with pytest.raises(DamagedError, match="no file with the primers") as caught:
        recovered(oligos(THEIRS, primers=others) * 3, primers=PRIMERS)
    assert ",".join(others) in str(caught.value)


def test_nor_does_a_bare_one_for_one_that_is_scarce():
    with pytest.raises((DamagedError, TruncatedError)):
        recovered(oligos(OURS, primers=PRIMERS)[1:3] + oligos(THEIRS), primers=PRIMERS)


def test_primers_that_were_trimmed_or_are_given_the_other_way_round():
    strands = oligos(OURS, primers=PRIMERS)
    for reads in (
        [s[20:-20] for s in strands],
        [s[14:-17] for s in strands],
        [s[:-20] for s in strands],
    ):
        assert recovered(reads, primers=PRIMERS)[0] == OURS
    assert recovered([*map(other_strand, strands)], primers=PRIMERS[::-1])[0] == OURS


def test_pools_with_no_primers_never_mix():
    ours, theirs = oligos(OURS), oligos(THEIRS)
    for reads in ours + theirs, ours[:30] + theirs[30:]:
        with pytest.raises(DamagedError, match=r"pools of different files.*separate them"):
            recovered(reads)
    output, report = recovered(ours[2:] * 20 + theirs)  # contamination
    assert (output, report.other_files) == (OURS, 1)


def test_a_small_whole_pool_never_stands_in_for_a_large_one():
    strands, _ = apart(oligos(noise(8000)))
    with pytest.raises(TruncatedError, match="not the ones that describe"):
        recovered(strands[20:] * 5 + oligos(b"small"))
    reads = noisy(oligos(OURS), 12, 0.03, 0.03, 0.01)
    assert recovered(reads + oligos(b"small"))[0] == OURS


def test_exact_reads_anywhere_among_noise_with_none_to_spare():
    dice = random.Random(0)
    reads = [
        junk(dice, dice.randrange(300)) + either(strand, dice) + junk(dice, dice.randrange(300))
        for strand in oligos(OURS, repair=0)
    ]
    reads += [junk(dice, dice.randrange(200, 400)) for _ in range(20 * len(reads))]
    assert recovered(dice.sample(reads, len(reads)))[0] == OURS
