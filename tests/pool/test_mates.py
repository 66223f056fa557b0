"""Paired reads as sequencers, archives and tools leave them."""

import functools
import itertools

import pytest

from constrained.pool.recovery.mates import stem

from ..helpers import DNA, codec, noise, other_strand
from .channel import PRIMERS, noisy, oligos, paired, recovered

DATA = noise(1500)
NAMES = [
    ("M1:7:FC:1:11:{}:9 1:N:0:ACGT", "M1:7:FC:1:11:{}:9 2:N:0:ACGT"),
    ("r{}/1", "r{}/2"),
    ("r{}/1", "r{}/3"),
    ("HWI:6:73:941:{}#0/1", "HWI:6:73:941:{}#0/2"),
    ("V35L1C001R00{}/1:ACGTTGCA", "V35L1C001R00{}/2:ACGTTGCA"),
    ("r{}/1:UMI_ACGT_TTGA", "r{}/2:UMI_ACGT_TTGA"),
    ("r{}/1_ACGTAC", "r{}/2_GGATCA"),
    ("r{}/1;size=3", "r{}/2;size=3"),
    ("SRR123.{}.1", "SRR123.{}.2"),
    ("SRR123.{}.1", "SRR123.{}.3"),
    ("SRR123.{}.1:ACGTAC", "SRR123.{}.2:ACGTAC"),
    ("SRR123.{}", "SRR123.{}"),
    ("read.{}.1", "read.{}.3"),
    ("read{}.1", "read{}.2"),
    ("read_{}_1", "read_{}_2"),
    ("read{}_R1", "read{}_R2"),
    ("R1-{}", "R2-{}"),
    ("read{}.f", "read{}.r"),
    ("read.{}", "read.{}"),
    ("run1_{}", "run1_{}"),
]


@functools.cache
def mates(n=200, primers=None, length=130, worst=0.06):
    """The sequences and the qualities of each pair."""
    pairs = paired(oligos(DATA, codec(DNA, n), repair=0.2, primers=primers), 8, length, worst=worst)
    return [[record.split("\n")[1:4:2] for record in pair] for pair in pairs]


def overlapping(overlap, primers):
    """Mates that barely overlap show how they lie only if some pairs have no error."""
    length = 100 + 20 * bool(primers) + overlap // 2
    return mates(200, primers, length, worst=0.06 if overlap > 20 else 0.01)


def fastq(name, bases, quality):
    return f"@{name}\n{bases}\n+\n{quality}"


def turned(mate):
    return other_strand(mate[0]), mate[1][::-1]


@pytest.mark.parametrize("names", NAMES, ids=" and ".join)
def test_names(names):
    files = [
        [fastq(name.format(number), *pair[k]) for number, pair in enumerate(mates())]
        for k, name in enumerate(names)
    ]
    assert recovered(files[0] + files[1])[0] == DATA


@pytest.mark.parametrize("names", NAMES, ids=" and ".join)
def test_the_numbers_of_reads_are_no_marks_of_mates(names):
    stems = [{stem(name.format(k).split()[0]) for name in names} for k in range(5, 40)]
    assert all(len(both) == 1 for both in stems) and len(set.union(*stems)) == 35


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize(
    "turns, overlap", [*itertools.product(["first", "second", "both"], [0, 8, 60]), ("some", 60)]
)
def test_mates_that_were_turned_round(turns, overlap, primers):
    pairs, records = overlapping(overlap, primers), []
    for number, pair in enumerate(pairs):
        which = {"first": [0], "second": [1], "both": [0, 1], "some": [number % 3]}[turns]
        records += [fastq(number, *(turned(m) if k in which else m)) for k, m in enumerate(pair)]
    assert recovered(records)[0] == DATA


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize("spacer", ["", "N" * 8], ids=len)
@pytest.mark.parametrize("turn", [tuple, turned], ids=["facing", "turned"])
@pytest.mark.parametrize("overlap", [0, 8, 60, 160])
def test_mates_in_one_record(overlap, turn, spacer, primers):
    records = []
    for number, (first, second) in enumerate(overlapping(overlap, primers)):
        parts = zip(first, (spacer, "!" * len(spacer)), turn(second), strict=True)
        records.append(fastq(number, *map("".join, parts)))
    assert recovered(records)[0] == DATA


def test_whole_reads_after_pasted_ones_stay_whole(monkeypatch):
    monkeypatch.setattr("constrained.pool.sources.BATCH", 200)
    pasted = [first[0] + second[0] for first, second in overlapping(8, None)]
    strands = oligos(DATA, repair=0.2)
    some = [read for read in pasted if any(read[9:29] in s + other_strand(s) for s in strands[:25])]
    assert recovered(some + noisy(strands[25:], 12, 0.02, 0.02))[0] == DATA


def test_an_index_read_between_the_mates():
    records = [
        [fastq(f"r{k}/1", *first), fastq(f"r{k}/2", "ACGTTGCA", "F" * 8), fastq(f"r{k}/3", *second)]
        for k, (first, second) in enumerate(mates())
    ]
    assert recovered(itertools.chain(*records))[0] == DATA


@pytest.mark.parametrize(
    "primers",
    [(PRIMERS[0],) * 2, ("ACGTCATG" * 5 + "C", PRIMERS[1]), (PRIMERS[0], "T" * 30 + "GC")],
)
def test_primers_that_overlap_themselves_are_no_mates(primers):
    assert recovered(noisy(oligos(DATA, primers=primers), 9, 0.03))[0] == DATA
