"""A seeded model of synthesis and sequencing, and forged oligos."""

import io
import math

import numpy as np

from constrained import pool
from constrained.pool.version1.oligo import Oligos

from ..helpers import DNA, codec, other_strand, spelled

CODE = codec(DNA, 200)


def written(data, code=CODE, **options):
    pool.write(io.BytesIO(data), output := io.BytesIO(), code, **options)
    return output.getvalue().decode()


def oligos(data, code=CODE, **options):
    return written(data, code, **options).splitlines()[1::2]


def recovered(reads, code=CODE):
    report = pool.read(io.BytesIO("\n".join(reads).encode()), output := io.BytesIO(), code)
    return output.getvalue(), report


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


def forged(strand, seed, code=CODE):
    """An oligo with the same index and a wrong payload, that passes its check."""
    coder = Oligos(code)
    _, colours, indices, payloads = coder.decode(np.array([[*map("ACGT".index, strand)]], np.uint8))
    wrong = np.random.default_rng(1000 + seed).integers(0, 256, payloads.shape, np.uint8)
    return spelled(coder.encode(indices, wrong, int(colours[0]), 0), "ACGT")[0]
