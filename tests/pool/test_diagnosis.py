"""A table of causes against messages, and the files that may be strays."""

import functools
import io
import itertools
import random
import re
import subprocess
import sys
import warnings

import pytest

from constrained import DamagedError, Error, pool

from ..helpers import DNA, codec, noise
from .channel import (
    CODE,
    OTHER_PRIMERS,
    PRIMERS,
    chained,
    genome,
    junk,
    noisy,
    oligos,
    paired,
    recovered,
    shotgun,
)

DATA, SMALL, NANOPORE = noise(3000), noise(300, 1), (0.015, 0.017, 0.01)
OTHER = codec("gc(0.4, 0.6) & runs(3)", 200)
SPEC = "spec looks wrong"


def flat(pairs):
    return [record.rstrip() for record in itertools.chain(*zip(*pairs, strict=True))]


def first_mates(strands):
    return [first.rstrip() for first, _ in paired(strands, 8)]


def sam(reads):
    rows = [f"r{k}\t0\toligo\t1\t60\t{len(r)}M\t*\t0\t0\t{r}\t*" for k, r in enumerate(reads)]
    return ["@HD\tVN:1.6", *rows]


def with_equals(strands):
    return sam(["=" * 90 + s[90] + "=" * (len(s) - 91) for s in strands * 5])


def masked(strands):
    return [re.sub("(...)..", r"\1NN", strand) for strand in strands * 3]


def two_a_read(strands, depth):
    dice = random.Random(0)
    return [
        chained(dice.sample(strands, 2), dice, *NANOPORE) for _ in range(depth * len(strands) // 2)
    ]


# The cause; the codec that wrote; the reads that its oligos give; and what the message says.
CAUSES = [
    ("another spec", OTHER, lambda s: s, SPEC),
    ("another spec, deep", OTHER, lambda s: noisy(s, 10, 0.001), SPEC),
    ("another spec, noisy", OTHER, lambda s: noisy(s, 12, *NANOPORE, ragged=True), SPEC),
    ("another spec, paired", OTHER, lambda s: flat(paired(s, 10)), SPEC),
    ("another spec, chained", OTHER, lambda s: two_a_read(s, 12), SPEC),
    ("a looser spec", codec("gc(0.3, 0.7)", 200), lambda s: s, SPEC),
    ("a larger n", codec(DNA, 220), lambda s: s * 4, SPEC),
    ("a smaller n", codec(DNA, 150), lambda s: s * 4, "shorter than n=200.*Check -n"),
    ("three reads", CODE, lambda s: noisy(s, 1, 0.05)[:3], "too few"),
    ("a dozen reads", CODE, lambda s: noisy(s, 1, *NANOPORE)[:12], "too few"),
    ("one noisy read each", CODE, lambda s: noisy(s, 0.7, 0.03, 0.02, 0.01), "too few"),
    ("half of the oligos", CODE, lambda s: noisy(s, 0.7, 0), "More reads would help"),
    ("oligos that are gone", CODE, lambda s: noisy(s[:40], 30, 0.002), "likely gone"),
    ("a quarter wrong", CODE, lambda s: noisy(s, 5, 0.12, 0.1, 0.03), "too noisy"),
    ("two fifths wrong", CODE, lambda s: noisy(s, 10, 0.2, 0.15, 0.05), "too noisy"),
    ("cut short", CODE, lambda s: [r[:150] for r in noisy(s, 8, 0.002)], "shorter than n=200"),
    ("no second file", CODE, first_mates, "Give both files"),
    ("one file twice", CODE, lambda s: first_mates(s) * 2, "copy of the first"),
    ("mates too short", CODE, lambda s: flat(paired(s, 8, 80)), "do not overlap"),
    ("SAM with =", CODE, with_equals, "=.*reference"),
    ("masked bases", CODE, masked, "are N"),
    ("a genome", CODE, lambda s: shotgun(genome(5000), 500, 250), "something else"),
]


@pytest.mark.parametrize("primers", [None, PRIMERS], ids=["bare", "primed"])
@pytest.mark.parametrize("cause, code, reads, message", CAUSES, ids=[row[0] for row in CAUSES])
def test_each_cause_has_its_message(cause, code, reads, message, primers):
    with pytest.raises(Error, match=message) as caught:
        recovered(reads(oligos(DATA, code, primers=primers)))
    assert (SPEC in str(caught.value)) == (message == SPEC)


def read(reads, code=CODE, **options):
    """The file, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pool.read(
            [io.BytesIO("\n".join(r).encode()) for r in reads],
            output := io.BytesIO(),
            code,
            **options,
        )
    return output.getvalue(), [str(warning.message) for warning in caught]


@functools.cache
def large(code=CODE, primers=None):
    return oligos(noise(12_000), code, primers=primers)


UNUSABLE = {
    "cut short": (lambda s: [r[:150] for r in noisy(s, 4, 0.002)], "shorter than n=200"),
    "cut very short": (lambda s: [r[:60] for r in noisy(s, 4, 0.002)], "shorter than n=200"),
    "unpaired": (first_mates, "Give both files"),
    "mates too short": (lambda s: flat(paired(s, 3, 80)), "do not overlap"),
    "too noisy": (lambda s: noisy(s, 3, 0.12, 0.1, 0.03), "too noisy"),
    "too few": (lambda s: noisy(s, 0.5, 0.04, 0.03, 0.01), "too few"),
    "masked": (masked, "are N"),
    "SAM with =": (with_equals, "=.*reference"),
}


@pytest.mark.parametrize("primers", [None, PRIMERS], ids=["bare", "primed"])
@pytest.mark.parametrize("cause", UNUSABLE)
def test_a_stray_file_never_stands_in_for_reads_that_are_of_no_use(cause, primers):
    reads, message = UNUSABLE[cause]
    with pytest.raises(DamagedError, match=f"(?s){message}.*stray.*300 bytes"):
        read([reads(large(CODE, primers)), oligos(SMALL, primers=primers) * 2])


@pytest.mark.parametrize("spec", ["gc(0.45, 0.55)", "unique(12)", "avoid(GAATTC)"])
def test_nor_under_a_spec_that_leaves_no_mark_on_the_reads(spec):
    code = codec(spec, 200, alphabet="ACGT")
    with pytest.raises(DamagedError, match="stray"):
        read([[r[:150] for r in noisy(large(code), 4, 0.002)], oligos(SMALL, code) * 2], code)


def test_nor_when_foreign_reads_are_there_too():
    short = [r[:150] for r in noisy(large(), 4, 0.002)]
    with pytest.raises(DamagedError, match="stray"):
        read([short, shotgun(genome(5000), len(short) // 2, 150), oligos(SMALL) * 2])


def test_primers_choose_a_small_file_and_it_gets_a_warning():
    short = [r[:150] for r in noisy(large(CODE, PRIMERS), 4, 0.002)]
    files = [short, oligos(SMALL, primers=OTHER_PRIMERS) * 2]
    with pytest.raises(DamagedError, match=f"(?s)choose it with --primers.*{OTHER_PRIMERS[0]}"):
        read(files)
    output, (warning,) = read(files, primers=OTHER_PRIMERS)
    assert output == SMALL and "300 bytes" in warning


@pytest.mark.parametrize("cause", ["cut short", "cut very short", "too noisy", "hopeless"])
def test_primers_that_the_other_reads_have_too_choose_nothing(cause):
    reads = UNUSABLE[cause][0] if cause in UNUSABLE else lambda s: noisy(s, 2, 0.16, 0.13, 0.01)
    files = [reads(large(CODE, PRIMERS)), oligos(SMALL, primers=PRIMERS) * 2]
    for primers in None, PRIMERS:
        with pytest.raises(DamagedError, match="alone, since the others have the same primers"):
            read(files, primers=primers)


def test_one_primer_of_its_own_chooses_a_small_file():
    own = PRIMERS[0], OTHER_PRIMERS[1]
    files = [UNUSABLE["too noisy"][0](large(CODE, PRIMERS)), oligos(SMALL, primers=own) * 2]
    assert read(files, primers=own)[0] == SMALL


@pytest.mark.parametrize(
    "names, message", [(("read", "read"), "have one name"), (("a{}x", "b{}y"), "names do not pair")]
)
def test_mates_whose_names_do_not_pair(names, message):
    pairs = paired(oligos(DATA), 6)
    files = [
        [
            re.sub("^.*", "@" + name.format(number), pair[k].rstrip())
            for number, pair in enumerate(pairs)
        ]
        for k, name in enumerate(names)
    ]
    with pytest.raises(Error, match=message):
        read(files)


@pytest.mark.parametrize("spec", [DNA, "gc(0.45, 0.55)"])
@pytest.mark.parametrize("length", [50, 100, 250])
@pytest.mark.parametrize("source", ["a phage", "a genome", "random bases"])
def test_foreign_reads_are_passed_over_with_a_warning(source, length, spec):
    code = codec(spec, 200)
    bases = {"a phage": genome(5386), "a genome": genome(600_000)}.get(source)
    foreign = shotgun(bases or junk(random.Random(0), 5386), 900, length)
    ours = oligos(SMALL, code) * 3
    output, (warning,) = read([foreign, ours], code)
    share = float(re.search(r"about ([\d.]+)%", warning)[1]) / 100
    assert output == SMALL and share == pytest.approx(len(ours) / (900 + len(ours)), abs=0.005)


@pytest.mark.parametrize("primers", [None, PRIMERS], ids=["bare", "primed"])
@pytest.mark.parametrize("cause", ["cut short", "unpaired", "mates too short", "too noisy"])
def test_poor_reads_of_the_file_itself_are_explained(cause, primers):
    strands = oligos(DATA, primers=primers)
    poor = UNUSABLE[cause][0](strands * 2)
    assert read([poor, strands[4:]]) == (DATA, [])


def test_quiet_does_not_hide_the_warning():
    reads = "\n".join(shotgun(genome(5386), 900, 150) + oligos(SMALL) * 2).encode()
    command = [sys.executable, "-m", "constrained", "decode", "-q", "-c", DNA, "-n", "200"]
    done = subprocess.run(command, input=reads, capture_output=True, check=True)
    assert done.stdout == SMALL and b"warning: only about" in done.stderr
