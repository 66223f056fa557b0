"""`check --primers` holds an oligo to all that `encode` does."""

import io
import re

import pytest

from constrained import pool

from ..helpers import codec, other_strand
from ..sequences.made import fasta, strands

LEFT, RIGHT = "AAAAACTGAATTCGTGAA", "TTCAGGGGGGTC"  # each breaks the rules by itself
PRIMERS = f"{LEFT},{other_strand(RIGHT)}"


def survey(words, spec, **options):
    oligos = fasta([LEFT + word + RIGHT for word in words])
    return pool.survey(io.BytesIO(oligos), spec, primers=PRIMERS, **options)


@pytest.mark.parametrize(
    "spec, banned, size",
    [("runs(3)", r"(.)\1{3}", 4), ("avoid(GAATTC, GAAC..)", "GAATTC|GAAC..", 6)],
)
def test_a_pattern_may_touch_no_base_of_the_word(spec, banned, size):
    words = [*strands(300, 12), "TTCACGTACGTC", "CTGACGTACGAA"]
    seen = (LEFT[1 - size :] + word + RIGHT[: size - 1] for word in words)
    expected = {f"[r{k}]" for k, bases in enumerate(seen) if re.search(banned, bases)}
    found = survey(words, spec.replace(".", "N"))
    assert {fault.split()[-1] for fault in found.faults} == expected
    assert 0 < found.invalid == len(expected) < 200


def test_a_fault_names_its_place_in_the_oligo():
    faults = survey(["TTCAGAATTCGAA"], "avoid(GAATTC)").faults
    across = ", across a join with a primer, counting from base 1 of the oligo"
    assert [fault.split(": ")[-1] for fault in faults] == [
        "GAATTC at 5 [r0]",
        f"GAATTC at 16{across} [r0]",
        f"GAATTC at 29{across} [r0]",
    ]
    bare = pool.survey(io.BytesIO(b"TTCAGACTTCGAC"), "avoid(GAATTC)", n=13, primers=PRIMERS)
    assert bare.invalid == 1


@pytest.mark.parametrize(
    "spec",
    [
        "hairpin(6, 3)",
        "unique(6)",
        "tandem(2, 6)",
        "window(12, 0.25, 0.75)",
        "sites(EcoRI, AluI, MseI)",
        "unlike(CGTGAATCAGTTCAG, k=5)",
    ],
)
def test_it_agrees_with_the_writer(spec):
    pool.write(
        io.BytesIO(bytes(300)),
        output := io.BytesIO(),
        codec(spec, 60, alphabet="ACGT"),
        primers=PRIMERS,
    )
    assert not pool.survey(io.BytesIO(output.getvalue())).invalid
    words = strands(400, 60)
    alone = pool.survey(io.BytesIO(fasta(words)), spec)
    flanked = survey(words, spec)
    assert flanked.invalid > alone.invalid and not any("not allowed" in x for x in flanked.faults)
