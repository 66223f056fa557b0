"""The file from reads of which few or none are exact. The result is that file, or an error."""

import io
import itertools
import random
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

from constrained import DamagedError, TruncatedError, pool
from constrained.pool import reader
from constrained.pool.inner import inner_of
from constrained.pool.recovery import _loops
from constrained.pool.recovery.cluster import Cluster
from constrained.pool.recovery.consensus import LIKELY, batches, refined
from constrained.pool.recovery.errors import Errors
from constrained.pool.recovery.reads import Read, coded, joined

from ..helpers import DNA, codec, noise, other_strand
from .channel import (
    OTHER_PRIMERS,
    PRIMERS,
    either,
    garbled,
    junk,
    noisy,
    oligos,
    paired,
    recovered,
    written,
)

CODE, DATA = codec(DNA, 150), noise(2000)
NANOPORE = 0.015, 0.017, 0.01


def edits(pattern, text):
    """The fewest that find the pattern anywhere in the text, by the textbook table."""
    row = [0] * (len(text) + 1)
    for i, base in enumerate(pattern, 1):
        above, row = row, [i]
        for j, other in enumerate(text):
            row.append(min(above[j] + (base != other), above[j + 1] + 1, row[j] + 1))
    return min(row)


@pytest.mark.parametrize("size", [1, 20, 63, 64, 65, 130])
def test_edit_distance_and_the_errors_counted(size):
    dice = random.Random(size)
    word = junk(dice, size)
    reads = ["", "N" * 9, junk(dice, 99)]
    reads += [junk(dice, 5) + garbled(word, dice, 0.1, 0.1, 0.1) + "T" for _ in range(9)]
    wanted = [edits(word, read) for read in reads]
    assert _loops.distances(coded(word), *joined([*map(coded, reads)])).tolist() == wanted
    words = np.frombuffer(coded(word) * 10, np.uint8).reshape(10, size)
    counts = _loops.compare(words, *joined([*map(coded, reads[2:])]))[1]
    assert counts[:64].sum() + counts[68:].sum() == sum(wanted[2:])


def test_twenty_percent_errors_and_the_rates_that_are_reported():
    reads = noisy(oligos(DATA, CODE, repair=0.2), 30, 0.106, 0.09, 0.004)
    output, report = recovered(reads, CODE)
    assert output == DATA and not report.exact
    assert report.oligos == report.consensus + report.guessed
    assert report.reads == report.dropped + report.duplicates + report.oligos == len(reads)
    rates = report.substitutions, report.deletions, report.insertions
    assert rates == pytest.approx((0.106, 0.09, 0.004), abs=0.012)


def test_very_noisy_reads_give_more_words_if_they_are_taken_as_trimmed():
    dice, errors, clusters = random.Random(0), Errors(), []
    words = [junk(dice, 150) for _ in range(24)]
    for word in words:
        reads = [Read(coded(garbled(word, dice, 0.15, 0.13, 0.006)), 1) for _ in range(20)]
        clusters.append(Cluster(reads, bytes(20), reads[0].bases, 20))
    errors.estimate([(coded(words[0]), read.bases, 0) for read in clusters[0].reads])

    def right():
        drafts = refined(next(batches(clusters, 24)), inner_of(CODE), errors.model(), LIKELY).drafts
        return sum(draft == coded(word) for draft, word in zip(drafts, words, strict=True))

    before = right()
    errors.assume_trimmed()
    assert right() > before + 2


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_three_ragged_reads_an_oligo(primers):
    strands = oligos(DATA, CODE, repair=0.8, primers=primers)
    output, report = recovered(noisy(strands, 3, *NANOPORE, ragged=True), CODE)
    assert output == DATA and report.guessed and report.repaired


@pytest.mark.parametrize("rates", [(1, 0, 0), (0, 1, 0), (0, 0, 1)], ids=["swap", "del", "ins"])
def test_one_read_an_oligo_and_an_error_in_each(rates):
    dice, reads = random.Random(0), []
    for strand in oligos(DATA, CODE, repair=0.2):
        at = dice.randrange(150)
        wrong = garbled(strand[at], dice, *(0.999999 * rate for rate in rates))
        reads.append(either(strand[:at] + wrong + strand[at + 1 :], dice))
    assert recovered(reads, CODE)[0] == DATA


@pytest.mark.parametrize("order", ["first", "second", "interleaved"])
@pytest.mark.parametrize(
    "n, primers", [(200, None), (200, PRIMERS), (260, None), (260, PRIMERS), (126, PRIMERS)]
)
def test_paired_reads(n, primers, order):
    code = codec(DNA, n)
    pairs = paired(oligos(DATA, code, repair=0.2, primers=primers), 8)
    files = {
        "first": zip(*pairs, strict=True),
        "second": [*zip(*pairs, strict=True)][::-1],
        "interleaved": [itertools.chain(*pairs)],
    }
    sources = [io.BytesIO("".join(records).encode()) for records in files[order]]
    report = pool.read(sources, output := io.BytesIO(), code, primers=primers)
    assert output.getvalue() == DATA and report.reads == 2 * len(pairs)


def test_a_messy_run():
    dice = random.Random(0)
    strands = oligos(DATA, CODE, repair=0.5, primers=PRIMERS)
    uneven = dice.choices(
        strands, [dice.lognormvariate(0, 1.2) for _ in strands], k=15 * len(strands)
    )
    others = oligos(noise(9000, 1), CODE, primers=OTHER_PRIMERS)[:60]
    chimeras = [
        a[: (at := dice.randrange(190))] + b[at:] for a, b in itertools.pairwise(uneven[:150])
    ]
    foreign = [junk(dice, dice.randrange(50, 400)) for _ in range(300)]
    reads = noisy(uneven + others + chimeras + foreign, 1, 0.025, 0.02, 0.01, ragged=True)
    reads = [read[: (at := dice.randrange(len(read)))] + "N" + read[at + 1 :] for read in reads]
    reads += [read[: dice.randrange(1, 190)] for read in reads[:200]]
    assert recovered(reads, CODE)[0] == recovered(reads, CODE, primers=PRIMERS)[0] == DATA


@pytest.mark.parametrize("seed", range(3))
def test_less_than_one_molecule_an_oligo(seed):
    """The reads of a molecule share its errors."""
    code, dice = codec(DNA, 126), random.Random(seed)
    strands = oligos(DATA, code, oligos=8 * len(DATA) * 2 // 126)
    molecules = [
        garbled(s, dice, 0.004, 0.002) for s in dice.choices(strands, k=len(strands) * 7 // 10)
    ]
    assert recovered(noisy(molecules, 30, 0.003, seed=seed), code)[0] == DATA


@pytest.mark.parametrize("seed", range(4))
def test_never_wrong_bytes(seed):
    """Around the edge of what can be done, so that many guesses are made, and some are wrong."""
    dice, outcomes = random.Random(seed), set()
    ours, theirs = oligos(DATA[:600], CODE), oligos(noise(600, 1), CODE)
    for reads in (
        noisy(ours, 12, *NANOPORE, seed=seed),
        noisy(ours, 2, *NANOPORE, seed=seed),
        noisy(ours, 20, 0.2, 0.15, 0.05, seed=seed),
        noisy(ours[:15] + theirs[15:], 9, *NANOPORE, seed=seed),
        [junk(dice, 150) for _ in range(300)],
    ):
        try:
            outcomes.add(recovered(reads, CODE)[0])
        except (DamagedError, TruncatedError):
            outcomes.add(None)
    assert outcomes == {DATA[:600], None}


def test_a_failure_says_whether_more_reads_would_help():
    strands = oligos(DATA, CODE)
    with pytest.raises(TruncatedError, match=r"at least \d+ more .* More reads would help"):
        recovered(noisy(strands, 1, 0.0), CODE)
    with pytest.raises(TruncatedError, match=r"at least \d+ more .* unlikely to help"):
        recovered(noisy(strands[:40], 30, 0.002), CODE)


def test_threads_and_processes_give_the_same_and_each_stage_tells_its_progress():
    reads, told = noisy(oligos(noise(9000), CODE, repair=0.8), 3, *NANOPORE, ragged=True), []
    alone = recovered(reads, CODE, threads=1, on_progress=lambda *step: told.append(step))
    with ProcessPoolExecutor(2) as executor:
        assert (
            alone == recovered(reads, CODE, threads=2) == recovered(reads, CODE, executor=executor)
        )
    assert alone[0] == noise(9000)
    assert {step[0] for step in told} >= {"reading", "clustering", "consensus", "guessing"}
    assert all(total is None or done <= total for _, done, total in told)


class Endless(io.RawIOBase):
    def __init__(self, make):
        self.make, self.seeds = make, itertools.count()

    def read(self, size):
        return "".join(read + "\n" for read in self.make(next(self.seeds))).encode()


def test_reading_stops_once_the_file_is_whole(monkeypatch):
    monkeypatch.setattr(reader, "FIRST_TRY", 1000)
    strands = oligos(DATA, CODE)
    source = Endless(lambda seed: noisy(strands, 30, 0.005, seed=seed))
    assert pool.read(source, output := io.BytesIO(), CODE).reads < 50_000
    assert output.getvalue() == DATA


def test_reading_stops_when_there_is_no_hope(monkeypatch):
    monkeypatch.setattr(reader, "FIRST_TRY", 1000)
    monkeypatch.setattr(reader, "HOPELESS", 5000)
    source = Endless(
        lambda seed: [junk(random.Random(k), 150) for k in range(99 * seed, 99 * seed + 99)]
    )
    with pytest.raises(DamagedError, match="found no pool"):
        pool.read(source, io.BytesIO(), CODE)


def test_mates_may_come_after_all_hope_of_single_reads(monkeypatch):
    monkeypatch.setattr(reader, "FIRST_TRY", 1000)
    monkeypatch.setattr(reader, "HOPELESS", 2000)
    code = codec(DNA, 200)
    files = zip(*paired(oligos(DATA, code), 400), strict=True)
    pool.read([io.BytesIO("".join(f).encode()) for f in files], output := io.BytesIO(), code)
    assert output.getvalue() == DATA


def test_single_reads_that_share_a_name_are_no_mates():
    dice = random.Random(0)
    records = [
        f">oligo{number}\n{garbled(turn(strand), dice, 0.03, 0.004, 0.004)}"
        for number, strand in enumerate(oligos(DATA, CODE, repair=0.2))
        for turn in [str, other_strand, str]
    ]
    assert recovered(records, CODE)[0] == DATA


def test_a_mate_that_is_left_alone_is_no_deletion():
    code = codec(DNA, 200)
    pairs = paired(oligos(DATA, code, repair=0.2), 30)
    records = [pair[0] for pair in pairs] + [pair[1] for pair in pairs[::3]]
    assert recovered(records, code)[1].deletions == pytest.approx(0.001, abs=0.001)


@pytest.mark.parametrize("way", ["library", "command"])
def test_a_pipe_is_read_to_its_end_so_that_its_writer_succeeds(way):
    program = f"for _ in range(1500): print({written(DATA, CODE)!r})"
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as writer:
        if way == "library":
            report = pool.read(writer.stdout, output := io.BytesIO())
            assert report.reads < 100_000
            data = output.getvalue()
        else:
            command = [sys.executable, "-m", "constrained", "decode", "-q"]
            data = subprocess.check_output(command, stdin=writer.stdout)
    assert (data, writer.returncode) == (DATA, 0)
