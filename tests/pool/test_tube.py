"""Several files in one tube."""

import io
import itertools
import random

import pytest

from constrained import DamagedError, TruncatedError, pool
from constrained.pool import choice, reader

from ..helpers import noise, other_strand
from .channel import (
    CODE,
    OTHER_PRIMERS,
    PRIMERS,
    apart,
    either,
    junk,
    noisy,
    oligos,
    paired,
    recovered,
)

OURS, THEIRS = noise(2000), noise(2500, 1)
NANOPORE = 0.015, 0.017, 0.01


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


def from_files(files, **options):
    sources = [io.BytesIO("\n".join(lines).encode()) for lines in files]
    report = pool.read(sources, output := io.BytesIO(), CODE, **options)
    return output.getvalue(), report


@pytest.fixture
def early(monkeypatch):
    monkeypatch.setattr(reader, "FIRST_TRY", 1000)


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize(
    "size, depth, rates", [(2500, 20, NANOPORE), (9000, 4, NANOPORE), (2500, 20, (0.1, 0.08))]
)
def test_two_files_among_noisy_reads_are_both_found(size, depth, rates, primers):
    ours = noisy(oligos(OURS[:500], repair=1, primers=primers), 30, *rates, ragged=True)
    theirs = noisy(oligos(noise(size, 1), primers=primers), depth, *rates, ragged=True)
    with pytest.raises(DamagedError, match="separate them"):
        recovered(ours + theirs, primers=primers)


def test_a_clean_file_does_not_hide_a_noisy_one():
    with pytest.raises(DamagedError, match="different files"):
        recovered(oligos(OURS) * 12 + noisy(oligos(THEIRS), 8, 0.03, 0.03))


@pytest.mark.parametrize("more", [1, 40])
def test_stopping_early_does_not_miss_a_file_in_another_input(early, more, tmp_path):
    files = [oligos(OURS) * 400] + [oligos(THEIRS) * 400] * more
    with pytest.raises(DamagedError, match="different files"):
        from_files(files)
    for number, lines in enumerate(files[:2]):
        (tmp_path / f"{number}.fa").write_text("".join(f">r\n{line}\n" for line in lines))
    with pytest.raises(DamagedError, match="different files"):
        pool.read(tmp_path, io.BytesIO(), CODE)


def test_further_inputs_of_the_same_file_are_only_sampled(early):
    files = [oligos(OURS) * 1000] * 3
    output, report = from_files(files)
    assert output == OURS and report.reads < len(files[0])


def test_contamination_that_comes_first(early):
    assert from_files([oligos(THEIRS) * 50, oligos(OURS) * 1200])[0] == OURS


@pytest.mark.parametrize("others", [None, PRIMERS[::-1]], ids=["bare", "swapped"])
def test_a_lesser_fit_waits_for_the_last_read(early, others):
    ours = noisy(oligos(OURS, primers=PRIMERS), 10, *NANOPORE)
    assert recovered(oligos(THEIRS, primers=others) * 400 + ours, primers=PRIMERS)[0] == OURS


def test_a_primer_that_no_read_shows_cannot_choose():
    ours, theirs = oligos(OURS, primers=PRIMERS), oligos(THEIRS, primers=(PRIMERS[0], "CTAGGTCATG"))
    with pytest.raises(DamagedError, match="different files"):
        recovered([read[:220] for read in ours + theirs * 30], primers=PRIMERS)
    with pytest.raises(DamagedError, match="Give both primers in full"):
        recovered(ours + theirs * 30, primers=(PRIMERS[0], ""))
    theirs = oligos(THEIRS, primers=(PRIMERS[0], ""))
    assert recovered(ours + theirs * 30, primers=PRIMERS)[0] == OURS


def test_primers_are_seen_in_merged_pairs():
    records = [record for pair in paired(oligos(THEIRS), 8) for record in pair]
    records += [record for pair in paired(oligos(OURS, primers=PRIMERS)[:2], 2) for record in pair]
    records = [record.replace("@run", f"@{k // 2}") for k, record in enumerate(records)]
    with pytest.raises((DamagedError, TruncatedError), match=r"primers|describe"):
        recovered(records, primers=PRIMERS)


@pytest.mark.parametrize("rates", [NANOPORE, (0.06, 0.05, 0.01), (0.1, 0.09, 0.01)])
def test_the_primers_of_noisy_reads_are_listed_and_choose(rates):
    reads = noisy(oligos(OURS, primers=PRIMERS, repair=0.2), 25, *rates, ragged=True)
    reads += noisy(oligos(THEIRS, primers=OTHER_PRIMERS), 25, *rates, ragged=True)
    with pytest.raises(DamagedError, match="Choose one") as caught:
        recovered(reads)
    listed = {line.split()[-1] for line in str(caught.value).split("\n")[1:]}
    assert listed == {",".join(PRIMERS), ",".join(OTHER_PRIMERS)}
    assert recovered(reads, primers=PRIMERS)[0] == OURS


def test_trimmed_reads_with_a_stray_primer_or_with_the_primers_masked():
    strands = oligos(OURS, primers=PRIMERS)
    dimer = PRIMERS[0] + other_strand(PRIMERS[1]) + "G" * 210
    for stray in strands[5], dimer:
        assert recovered([*(s[20:-20] for s in strands), stray], primers=PRIMERS)[0] == OURS
    masked = ["N" * 20 + s[20:-20] + "N" * 20 for s in strands]
    assert recovered(masked, primers=PRIMERS)[0] == OURS


@pytest.mark.parametrize("reverse", [other_strand(PRIMERS[1]), OTHER_PRIMERS[1]])
def test_one_wrong_primer_is_blamed_and_not_the_spec(reverse):
    with pytest.raises(DamagedError, match="no file with the primers") as caught:
        recovered(oligos(OURS, primers=PRIMERS), primers=(PRIMERS[0], reverse))
    assert str(caught.value).endswith(",".join(PRIMERS))


@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.parametrize("each", [2, 99])
def test_reads_that_hold_several_oligos(each, primers):
    strands = oligos(OURS, primers=primers)
    reads = ["".join(strands[k : k + each]) for k in range(0, len(strands), each)]
    assert recovered(reads, primers=primers)[0] == OURS


def test_one_large_input_after_many_small_ones(early):
    with pytest.raises(DamagedError, match="different files"):
        from_files([oligos(OURS) * 8] * 40 + [oligos(THEIRS) * 600])


@pytest.mark.parametrize("order", ["by file", "interleaved"])
def test_a_deep_pool_counts_in_full_though_few_of_its_mates_wait(order):
    deep, wide = oligos(OURS[:100]), oligos(noise(9000, 1), repair=0.3)

    def decoded(depth):
        pairs = paired(deep * depth + wide * 6, 1, length=115)
        files = zip(*pairs, strict=True) if order == "by file" else [itertools.chain(*pairs)]
        return from_files(files)[0]

    with pytest.raises(DamagedError, match="different files"):
        decoded(6 * len(wide) // len(deep))
    assert decoded(120 * len(wide) // len(deep)) == OURS[:100]


def test_primers_that_differ_far_from_the_word():
    ours, theirs = ((barcode + PRIMERS[0] * 2, PRIMERS[1]) for barcode in ("ACGTTGCA", "GTCATCAG"))
    others = oligos(THEIRS, primers=theirs) * 20
    assert recovered(oligos(OURS, primers=ours) + others, primers=ours)[0] == OURS
    with pytest.raises(DamagedError, match="no file with the primers"):
        recovered(others, primers=ours)


def test_bases_that_vary_are_no_trimmed_barcode():
    dice = random.Random(0)
    reads = [junk(dice, 9) + strand for strand in oligos(THEIRS, primers=PRIMERS) * 3]
    with pytest.raises(DamagedError, match="no file with the primers"):
        recovered(reads, primers=("ACGTTG" + PRIMERS[0], PRIMERS[1]))


def test_one_foreign_read_with_a_primer_among_many_trimmed():
    stray = PRIMERS[0] + junk(random.Random(0), 220)
    assert recovered([*oligos(OURS) * 40, stray], primers=PRIMERS)[0] == OURS


def test_trimmed_reads_of_which_a_few_have_a_base_too_many():
    dice, strands = random.Random(0), oligos(OURS)
    longer = [junk(dice, 1) + strand + "A" for strand in strands]
    assert recovered(longer + strands * 9, primers=PRIMERS)[0] == OURS


def test_a_wrong_primer_is_blamed_in_noisy_reads_too():
    reads = noisy(oligos(OURS[:500], primers=PRIMERS), 15, 0.04, 0.04)
    with pytest.raises(DamagedError, match="no file with the primers"):
        recovered(reads, primers=(PRIMERS[0], OTHER_PRIMERS[1]))


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_foreign_reads_beside_a_whole_file_are_not_worked_on(primers):
    dice, stages = random.Random(0), set()
    reads = oligos(OURS) * 5 + [junk(dice, 220) for _ in range(500)]
    output, _ = recovered(reads, primers=primers, on_progress=lambda name, *_: stages.add(name))
    assert output == OURS and not stages & {"searching", "guessing"}


def test_a_file_whose_reads_were_left_unread_is_never_outnumbered(early, monkeypatch):
    monkeypatch.setattr(choice, "MINORITY", 0)
    with pytest.raises(DamagedError, match="different files"):
        from_files([oligos(OURS) * 400] + [oligos(THEIRS) * 400] * 9)


def test_a_clean_file_does_not_hide_a_large_and_shallow_one():
    theirs = noisy(oligos(noise(40_000, 1)), 4, *NANOPORE)
    with pytest.raises(DamagedError, match="different files"):
        recovered(oligos(OURS) * 220 + theirs)
