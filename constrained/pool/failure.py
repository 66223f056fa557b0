"""Saying why there is no file."""

import numpy as np

from ..errors import DamagedError, Error, TruncatedError
from .assembly import Assembly
from .choice import FEW, listed, real
from .inner import Inner
from .recovery.intake import longest
from .recovery.stages import Stages
from .sources import Sources
from .tube import SURE, Pool


def explained(
    sources: Sources,
    stages: Stages,
    inner: Inner,
    pools: list[Pool],
    target: Pool | None,
    primers: tuple[str, str],
) -> Error:
    if target and target.manifests:
        return _lacking(Assembly(inner, target), target, stages)
    if target:
        return TruncatedError(
            f"found {target.oligos:,} oligos in {sources.reads:,} reads, but not the ones that "
            "describe the pool. Many more reads are needed."
        )
    intake = stages.intake
    pools = (real(stages.others()) or pools) if any(primers) else []
    if pools or stages.misfits >= FEW or (any(primers) and intake.kept < sources.reads / 2):
        others = f" These files are there:\n{listed(pools)}" if pools else ""
        return DamagedError(
            f"found no file with the primers {','.join(primers)} in {sources.reads:,} reads. Both "
            f"are given 5' to 3'. Without --primers, all files are looked for.{others}"
        )
    spec = inner.codec.constraint if inner.codec else "no shaped constraint"
    if 4 * intake.mates.pairs > sources.reads:
        if sources.longest < 0.8 * inner.n and not intake.mates.overlap:
            return DamagedError(
                f"found no pool: the reads are pairs of up to {sources.longest:,} bases each, "
                f"which do not overlap. Together they must reach across n={inner.n} and the "
                "primers. If they just do, check the spec."
            )
    elif 2 * sources.short > sources.reads and sources.longest < inner.n - 8:
        return DamagedError(
            f"found no pool: {sources.short:,} of {sources.reads:,} reads are shorter than "
            f"n={inner.n}, and the longest has {sources.longest:,} bases. Check -n, which does not "
            "count the primers. Give both files of a paired run, with their names, and give "
            "wrapped sequences FASTA titles."
        )
    if sources.reads < 4:
        return TruncatedError(
            f"found no pool in {sources.reads} reads. Many more reads are needed."
        )
    deep = [cluster for cluster in stages.clusters if cluster.votes >= 5]
    if 2 * sources.long > sources.reads:
        doubt = f"If so, cut the reads: those of {longest(inner.n):,} bases or more must be exact."
    elif 2 * sum(cluster.votes for cluster in deep) > sources.reads:
        doubt = f"The reads agree on {len(deep):,} sequences, so more of them would not help."
    else:
        doubt = "If so, the reads are too few or too noisy, or are of something else."
    return DamagedError(
        f"found no pool in {sources.reads:,} reads. The spec looks wrong: were they written with "
        f"{spec!s:.300} at n={inner.n}, not counting any primers? {doubt}"
    )


def _lacking(assembly: Assembly, pool: Pool, stages: Stages) -> Error:
    """Oligos that were seen just once or twice tell how many are there unseen (Chao's estimate)."""
    missing, why = assembly.missing, ""
    if not missing:
        missing, why = 1, ", but some are wrong"
    votes = pool.claims.votes[pool.claims.odds >= SURE]
    once, twice = int((votes <= 1).sum()), int((votes == 2).sum())
    usual = float(np.median(votes))
    thin = sum(cluster.votes < min(usual, 20) for cluster in stages.clusters if cluster.votes > 1)
    if usual < 5 or once * once / (2 * twice + 2) + thin >= missing:
        advice = "More reads would help: add them."
    else:
        advice = (
            f"The oligos found have {usual:.0f} reads each, so the others are likely gone from "
            "this sample, or damaged in it. More reads of it are unlikely to help."
        )
    return TruncatedError(
        f"found {assembly.found:,} of the pool's {assembly.layout.oligos:,} oligos{why}; at least "
        f"{missing:,} more {'is' if missing == 1 else 'are'} needed. {advice}"
    )
