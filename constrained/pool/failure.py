"""Saying why there is no file. A cause is named only on evidence for it."""

import numpy as np

from ..errors import DamagedError, Error, TruncatedError
from .account import Account
from .assembly import Assembly
from .choice import FEW, listed, real
from .inner import Inner
from .recovery.census import Traits, traits
from .recovery.cluster import Cluster
from .recovery.reads import coded
from .recovery.stages import Stages
from .sources import Sources
from .tube import SURE, Pool

ENOUGH = 24  # different words without errors, among which a pool would have shown itself
NOISY = 0.1  # errors for each base
NAMES = "Give each pair a name of its own, as in 7/1 and 7/2."
MORE = "Many more reads are needed."


def explained(
    sources: Sources,
    stages: Stages,
    inner: Inner,
    pools: list[Pool],
    target: Pool | None,
    primers: tuple[str, str],
) -> Error:
    seen = traits([*map(coded, sources.sample)], inner)
    cause = _unusable(sources, stages, inner.n, seen)
    if target:
        found = _lacking(Assembly(inner, target), target, stages) if target.manifests else None
        what, advice = found or (
            f"found {target.oligos:,} oligos in {sources.reads:,} reads, but not the ones that "
            "describe the pool",
            MORE,
        )
        if cause and 2 * target.reads < sources.reads and not _fitting(seen, inner.n - 8):
            advice = f"Most of the reads are of no use. {cause}"
        return TruncatedError(f"{what}. {advice}")
    pools = (real(stages.others()) or pools) if any(primers) else []
    if pools or stages.misfits >= FEW or (any(primers) and stages.intake.kept < sources.reads / 2):
        others = f" These files are there:\n{listed(pools)}" if pools else ""
        return DamagedError(
            f"found no file with the primers {','.join(primers)} in {sources.reads:,} reads. Both "
            f"are given 5' to 3'. Without --primers, all files are looked for.{others}"
        )
    if not cause and sources.reads < FEW:
        return TruncatedError(f"found no pool in {sources.reads} reads, which are too few. {MORE}")
    cause = cause or _unread(sources, stages, inner, seen)
    return DamagedError(f"found no pool in {sources.reads:,} reads. {cause}")


def stray(sources: Sources, stages: Stages, inner: Inner, pool: Pool, shares: Account) -> Error:
    cause = _unusable(sources, stages, inner.n, shares.rest)
    cause = cause or (_unread(sources, stages, inner, shares.rest) if shares.rest else "")
    ways = "choose it with --primers" if any(pool.flanks.primers()) else "give its reads alone"
    if shares.same_primers:
        ways = "give its reads alone, since the others have the same primers"
    return DamagedError(
        f"most of the {sources.reads:,} reads give no oligo, but could be of a pool with this "
        f"spec. {cause}\nOnly {percent(shares.ours)} of them are of the file that was found, so "
        f"it may be a stray from another sample. If it is the one that you want, {ways}:\n"
        + listed([pool])
    )


def percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"about {share:.{int(share < 0.1)}%}"


def _fitting(seen: Traits, least: int) -> bool:
    return bool(np.median(seen.lengths) >= least)


def _unusable(sources: Sources, stages: Stages, n: int, seen: Traits | None) -> str:
    """Why most of the reads cannot hold a word, whatever the constraints are."""
    if 2 * sources.spoilt > sources.reads - sources.bad or not seen:
        return f"{sources.spoilt:,} of the records are bad. The first is at {sources.first_bad}"
    if seen.unknown > 0.2:
        return f"{seen.unknown:.0%} of their bases are N. Give reads that are not masked."
    usual, long = np.quantile(seen.lengths, [0.5, 0.9], method="lower").tolist()
    shrunk = 0.85 * n if seen.breaks > 0.3 else n - 8  # by deletions
    mates = stages.intake.mates
    least = n - 3 * seen.primed if long == usual else shrunk
    if long >= least or (mates.met and mates.merger.overlap):
        return ""
    if 2 * mates.unnamed > mates.merger.pairs:
        return f"They are too short for n={n} without their mates, and many have one name. {NAMES}"
    if mates.met and mates.copies > mates.merger.pairs:
        return (
            f"They are too short for n={n} without their mates, and each comes twice under its "
            "name, so the second file is a copy of the first. Give both files of the paired run."
        )
    if mates.met:
        why = f"Together they must reach across n={n} and the primers. If they just do, check -n."
        if 2 * usual > n + 24:
            why = "They are long enough to, so check -n, and that both files are of one run."
        return (
            f"They are pairs of up to {sources.longest:,} bases each, which do not overlap. {why}"
        )
    if sources.twinned and 2 * long > n:
        return (
            f"They are too short for n={n} without their mates. The files hold equally many, but "
            f"their names do not pair. {NAMES} If the files are no pair, check -n."
        )
    what = f"{sources.short:,} of them are shorter than n={n}"
    if 2 * sources.short <= sources.reads:
        what = f"Without their primers they are shorter than n={n}"
    return (
        f"{what}, and most have no more than {long:,} bases{' beside a primer' * seen.primed}. "
        "Check -n, which does not count the primers. Give both files of a paired run, with their "
        "names, and give wrapped sequences FASTA titles."
    )


def _unread(sources: Sources, stages: Stages, inner: Inner, seen: Traits) -> str:
    """Why reads that are long enough gave no oligo. The spec is in doubt only if many words are
    known without errors, or if the reads do not keep it at all."""
    spec = inner.codec.constraint if inner.codec else "no shaped constraint"
    doubt = (
        f"The spec looks wrong: were they written with {spec!s:.300} at n={inner.n}, not counting "
        "any primers?"
    )
    clusters = sorted(stages.clusters + stages.tiles, key=lambda cluster: -len(cluster.reads))
    stages.estimate(clusters)
    rate, votes = stages.errors.rough(), sum(cluster.votes for cluster in clusters)
    settled = [cluster for cluster in clusters if _settled(cluster, rate, inner.n)]
    deep = 2 * sum(cluster.votes for cluster in settled) > votes
    alike = np.ptp(np.quantile(seen.lengths, [0.1, 0.9])) <= 3 * seen.primed
    if seen.expected > 40 and seen.breaks > 0.92:
        kept = "They break the constraints as often as random bases do"
        if seen.primed or (alike and seen.lengths[len(seen.lengths) // 2] == inner.n):
            return f"{kept}. {doubt} If so, they are of something else."
        return f"{kept}, so they are of something else, or of a pool with another spec."
    if len(settled) >= (FEW if deep else ENOUGH):
        return f"They agree on {len(settled):,} sequences, so more of them would not help. {doubt}"
    if seen.distinct >= ENOUGH and alike and seen.expected > 40 and seen.breaks < 0.02:
        return f"They show no sign of errors, and yet none is an oligo. {doubt}"
    depth = f"{votes / max(len(clusters), 1):.1f} reads of each sequence"
    if seen.distinct >= FEW and (rate >= NOISY if rate else seen.breaks > 0.4):
        errors = f"at least {rate:.0%} of their bases are wrong" if rate else "few of them agree"
        return f"They are too noisy: {errors}. Add more reads, or call the bases more accurately."
    if rate or seen.expected or seen.distinct < ENOUGH:
        return f"They are too few: there are {depth}. {MORE}"
    return f"There are {depth}: too few, or too noisy, to show whether the spec is right. {MORE}"


def _settled(cluster: Cluster, rate: float | None, n: int) -> bool:
    """Whether the draft is likely to have no error: a read came thrice, or by Chernoff's bound."""
    if cluster.votes >= len(cluster.reads) + 2 and cluster.votes >= 1.5 * len(cluster.reads):
        return True
    if rate is None or rate > 0.2 or len(cluster.reads) < 3:
        return False
    return bool(n * (4 * rate * (1 - rate)) ** (len(cluster.reads) / 2) < 2)


def _lacking(assembly: Assembly, pool: Pool, stages: Stages) -> tuple[str, str]:
    """What is missing, and the advice. Oligos that were seen just once or twice tell how many are
    there unseen (Chao's estimate)."""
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
    return (
        f"found {assembly.found:,} of the pool's {assembly.layout.oligos:,} oligos{why}; at least "
        f"{missing:,} more {'is' if missing == 1 else 'are'} needed"
    ), advice
