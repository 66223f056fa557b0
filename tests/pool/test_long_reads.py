"""Reads that hold several oligos, or several copies of one."""

import random

import pytest

from ..helpers import DNA, codec, noise
from .channel import (
    ADAPTER,
    OTHER_PRIMERS,
    PRIMERS,
    chained,
    either,
    garbled,
    junk,
    oligos,
    recovered,
    rolled,
)

DATA, NANOPORE = noise(2000), (0.015, 0.017, 0.01)
JOINTS = pytest.mark.parametrize(
    "primers, between", [(None, ""), (PRIMERS, ""), (None, ADAPTER), (PRIMERS, ADAPTER)],
    ids=["bare", "primers", "adapter", "both"],
)  # fmt: skip


def chains(strands, depth, each, between="", rates=NANOPORE, seed=0):
    dice = random.Random(seed)
    drawn = [either(strand, dice) for strand in dice.choices(strands, k=depth * len(strands))]
    starts = range(0, len(drawn), each)
    return [chained(drawn[at : at + each], dice, *rates, between=between) for at in starts]


@JOINTS
@pytest.mark.parametrize("each", [2, 5, 150])
def test_several_oligos_in_each_read(each, primers, between):
    reads = chains(oligos(DATA, primers=primers, repair=0.2), 8, each, between)
    output, report = recovered(reads)
    assert (output, report.reads) == (DATA, len(reads))
    assert report.deletions == pytest.approx(0.017, abs=0.005)


@JOINTS
@pytest.mark.parametrize("copies", [6.5, 100])
def test_one_rolling_circle_an_oligo_is_enough(copies, primers, between):
    dice, data = random.Random(0), DATA[: 2000 if copies < 10 else 300]
    strands = oligos(data, primers=primers)
    assert (
        recovered([rolled(s, copies, dice, *NANOPORE, between=between) for s in strands])[0] == data
    )


@JOINTS
def test_copies_that_turn_back_on_the_other_strand(primers, between):
    dice = random.Random(0)
    reads = [
        chained([either(strand, dice) for _ in range(7)], dice, *NANOPORE, between=between)
        for strand in oligos(DATA, primers=primers)
    ]
    assert recovered(reads)[0] == DATA


@JOINTS
def test_short_circles_pool_their_copies(primers, between):
    dice, strands = random.Random(0), oligos(DATA, primers=primers, repair=0.2)
    reads = [rolled(s, 2.3, dice, *NANOPORE, between=between) for s in strands * 4]
    assert recovered(reads)[0] == DATA


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize("backbone", [300, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("same", [False, True], ids=["foreign bases", "a plasmid"])
def test_an_oligo_deep_inside_a_read(same, backbone, primers):
    dice = random.Random(0)
    ends = junk(dice, backbone), junk(dice, backbone)
    reads = [
        chained(
            [strand.join(ends if same else (junk(dice, backbone) for _ in "ab"))], dice, *NANOPORE
        )
        for strand in oligos(DATA[:500], primers=primers) * 7
    ]
    assert recovered(reads)[0] == DATA[:500]


@pytest.mark.parametrize("n", [80, 400, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_other_lengths(n, primers):
    code, dice = codec(DNA, n), random.Random(n)
    strands = oligos(DATA, code, primers=primers, repair=0.3)
    assert recovered(chains(strands, 10, 4), code)[0] == DATA
    assert recovered([rolled(s, 10, dice, *NANOPORE) for s in strands], code)[0] == DATA


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_ten_percent_errors(primers):
    strands, dice, rates = (
        oligos(DATA, primers=primers, repair=0.3),
        random.Random(0),
        (0.04, 0.04, 0.02),
    )
    assert recovered(chains(strands, 16, 4, rates=rates))[0] == DATA
    assert recovered([rolled(s, 16, dice, *rates) for s in strands])[0] == DATA


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_all_kinds_in_one_run_and_none_enough_alone(primers):
    dice, strands = random.Random(0), oligos(DATA, primers=primers)
    reads = [garbled(either(strand, dice), dice, *NANOPORE) for strand in strands[::3] * 8]
    reads += chains(strands[1::3], 9, 3) + [rolled(s, 8, dice, *NANOPORE) for s in strands[2::3]]
    reads += [junk(dice, 3000) for _ in range(5)]
    assert recovered(dice.sample(reads, len(reads)))[0] == DATA


def test_primers_choose_among_files_that_share_their_reads():
    other = noise(3000, 1)
    strands = oligos(DATA, primers=PRIMERS) + oligos(other, primers=OTHER_PRIMERS)
    reads = chains(strands, 10, 6)
    assert recovered(reads, primers=PRIMERS)[0] == DATA
    assert recovered(reads, primers=OTHER_PRIMERS)[0] == other


def test_bare_pieces_need_no_guessing():
    """What lies beside their words says nothing, so no draft may be cut to length by it."""
    data = noise(10_000)
    output, report = recovered(chains(oligos(data), 8, 100))
    assert output == data and not report.guessed
