"""The work on a batch of clusters: their drafts, and guesses near those. A worker may do it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...bits.arrays import Numbers
from ..inner import Inner
from ..tube import GUESSED, OLD, Claims, labels
from ._loops import Consensus, guesses
from .cluster import Cluster
from .errors import Channel
from .reads import edges_of, joined

VOTES, ROUNDS = 4, 10  # at most, for one draft
MOST_GUESSES = 1 << 17  # for one cluster in one round


class Batch(NamedTuple):
    data: bytes
    edges: Numbers
    turned: bytes
    groups: Numbers
    drafts: list[bytes]

    def consensus(self, n: int, model: Channel) -> Consensus:
        return Consensus(self.data, self.edges, self.turned, self.groups, n, *model)


def batches(clusters: Sequence[Cluster], size: int) -> Iterator[Batch]:
    for start in range(0, len(clusters), size):
        some = clusters[start : start + size]
        data, edges = joined([read.bases for cluster in some for read in cluster.reads])
        strands = [cluster.turned for cluster in some]
        yield Batch(data, edges, b"".join(strands), edges_of(strands), [c.draft for c in some])


def refined(batch: Batch, n: int, model: Channel, likely: bool) -> list[tuple[bytes, list[int]]]:
    """Each cluster's draft, by votes or else by likelihood too, and where a word may start."""
    consensus = batch.consensus(n, model)
    drafts = consensus.refine(batch.drafts, *((VOTES, ROUNDS) if likely else (2, 0)))
    if likely:  # such a draft has lost its flanks, if they are known
        consensus = batch.consensus(n, model._replace(flanks=None))
    return [(draft, consensus.places(draft)) for draft in drafts]


def guessed(
    batch: Batch,
    inner: Inner,
    model: Channel,
    colour: int | None,
    costs: tuple[float, float],
    heat: float,
) -> tuple[Numbers, Claims, int]:
    """The guesses that have a pool's colour, or with no colour those that are a manifest's.

    Return the cluster of each, its claim with the log of its chance, and how many were made.
    """
    cap = min(MOST_GUESSES, 2 * math.ceil(math.exp(costs[1])))
    rows, chances, counts = guesses(
        batch.consensus(inner.n, model), batch.drafts, *costs, heat, cap
    )
    kept = np.flatnonzero(inner.decode(rows))
    found = []
    for old in (False, True) if colour is None else [colour >= OLD]:
        passed, colours, marked = labels(inner, rows[kept], old)
        passed &= marked if colour is None else colours == colour
        found.append((kept[passed], colours[passed], marked[passed]))
    kept, colours, marked = map(np.concatenate, zip(*found, strict=True))
    owners = np.cumsum(counts, dtype=np.int64).searchsorted(kept // 2, "right")
    odds, stages = chances[kept // 2].astype(np.float64), np.full(len(kept), GUESSED, np.int64)
    claims = Claims(rows[kept], colours, marked, odds, np.zeros_like(stages), stages)
    return owners, claims, len(chances)
