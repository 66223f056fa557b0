"""A seeded model of synthesis and sequencing, and forged oligos."""

import io
import math
import random
import warnings

import numpy as np

from constrained import pool
from constrained.bits._symbols import pack, unpack
from constrained.pool.inner import inner_of
from constrained.pool.oligo import marked, to_messages, to_slots

from ..helpers import DNA, codec, other_strand, spelled

CODE = codec(DNA, 200)
PRIMERS = "ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC"
OTHER_PRIMERS = "TGCATGGTACCTAGTCAGCA", "CTAGGTCATGCAATCGTGAC"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA"


def written(data, code=CODE, **options):
    pool.write(io.BytesIO(data), output := io.BytesIO(), code, **options)
    return output.getvalue().decode()


def oligos(data, code=CODE, **options):
    return written(data, code, **options).splitlines()[1::2]


def recovered(reads, code=CODE, **options):
    source = io.BytesIO("\n".join(reads).encode())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "only .* reads are of this file")
        report = pool.read(source, output := io.BytesIO(), code, **options)
    return output.getvalue(), report


def junk(dice, length):
    return "".join(dice.choices("ACGT", k=length))


def garbled(strand, dice, swapped, deleted=0.0, inserted=0.0):
    """Independent errors at those rates."""
    rate, pieces, at = swapped + deleted + inserted, [], 0
    while rate and (stop := at + int(dice.expovariate(-math.log(1 - rate)))) < len(strand):
        base = strand[stop]
        changes = dice.choice("ACGT".replace(base, "")), "", junk(dice, 1) + base
        pieces += [strand[at:stop], *dice.choices(changes, (swapped, deleted, inserted))]
        at = stop + 1
    return "".join(pieces) + strand[at:]


def either(strand, dice):
    return other_strand(strand) if dice.random() < 0.5 else strand


def noisy(strands, depth, *rates, ragged=False, seed=0):
    """Reads drawn with replacement, from either strand. Ragged ones open with part of an adapter,
    and end in a few random bases."""
    dice, reads = random.Random(seed), []
    for strand in dice.choices(strands, k=round(depth * len(strands))):
        strand = either(strand, dice)
        if ragged:
            strand = ADAPTER[dice.randrange(24) :] + strand + junk(dice, dice.randrange(12))
        reads.append(garbled(strand, dice, *rates))
    return reads


def paired(strands, depth, length=150, seed=0, worst=0.06):
    """Two FASTQ records for each molecule. Errors grow towards the end, as the qualities say."""
    dice, pairs = random.Random(seed), []
    chances = [0.002 + worst * (at / length) ** 3 for at in range(length)]
    quality = "".join(chr(33 + round(-10 * math.log10(chance))) for chance in chances)
    for number, strand in enumerate(dice.choices(strands, k=round(depth * len(strands)))):
        molecule, records = garbled(either(strand, dice), dice, 0.001, 0.001), []
        for mate, bases in enumerate([molecule, other_strand(molecule)], 1):
            read = [
                dice.choice("ACGTN".replace(base, "")) if dice.random() < chance else base
                for base, chance in zip(bases + ADAPTER * 5, chances, strict=False)
            ]
            records.append(f"@run:{number} {mate}:N:0\n{''.join(read)}\n+\n{quality}\n")
        pairs.append(records)
    return pairs


def chained(molecules, dice, *rates, between=""):
    """One read of them all, end to end, from either strand."""
    return garbled(either(between.join(molecules), dice), dice, *rates)


def rolled(strand, copies, dice, *rates, between=""):
    """A read that starts anywhere on a circle, and goes round it that many times."""
    circle = strand + between
    start, size = dice.randrange(len(circle)), round(copies * len(circle))
    return chained([(circle * math.ceil(copies + 1))[start : start + size]], dice, *rates)


def genome(size, seed=0):
    """Bases with the bias and the runs of a phage's."""
    dice = random.Random(seed)
    codons = [junk(dice, 3) for _ in range(150)] + ["AAA", "TTT"] * 4
    return "".join(dice.choices(codons, k=size // 3))


def shotgun(bases, count, length, seed=0):
    dice = random.Random(seed)
    starts = (dice.randrange(len(bases) - length) for _ in range(count))
    return [garbled(either(bases[at : at + length], dice), dice, 0.002) for at in starts]


def sequenced(strands, exact, spread, dropout, seed=0):
    """About 10 reads an oligo, of which the share `exact` has no error. Coverage is log-normal."""
    dice, reads = np.random.default_rng(seed), []
    abundance = dice.lognormal(-(spread**2) / 2, spread, len(strands))
    copies = dice.poisson(10 * abundance) * (dice.random(len(strands)) >= dropout)
    for strand in np.repeat(strands, copies).tolist():
        for _ in range(dice.poisson(-math.log(exact))):
            at, kind = dice.integers(len(strand)), dice.random()
            base = "ACGT".replace(strand[at], "")[dice.integers(3)]
            change = base if kind < 0.5 else "" if kind < 0.85 else base + strand[at]
            strand = strand[:at] + change + strand[at + 1 :]
        reads.append(other_strand(strand) if dice.random() < 0.5 else strand)
    dice.shuffle(reads)
    return reads


def slots(strands, code=CODE):
    inner = inner_of(code)
    rows = pack(np.array([[*map("ACGT".index, s)] for s in strands], np.uint8), 2, inner.width)
    assert inner.decode(rows).all()
    return to_slots(inner, rows)


def apart(strands, code=CODE):
    """The oligos that hold the blocks, and those that hold the manifest."""
    marks = marked(slots(strands, code)[1])
    return [[s for s, mark in zip(strands, marks, strict=True) if mark == m] for m in (0, 1)]


def forged(strand, seed, code=CODE, size=8):
    """An oligo with the same address, whose first `size` bytes are wrong. It passes its check."""
    inner, (rows, _) = inner_of(code), slots([strand], code)
    rows[0, :size] ^= np.random.default_rng(1000 + seed).integers(1, 256, size, np.uint8)
    words = to_messages(inner, rows, np.zeros(1, np.int64))
    inner.encode(words)
    return spelled(unpack(words, 2, code.n), "ACGT")[0]
