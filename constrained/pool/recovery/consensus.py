"""The work on a batch of clusters: their drafts, and guesses near those. A worker may do it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...bits.arrays import Numbers, Packed
from ..inner import Inner
from ..tube import GUESSED, OLD, Claims, labels
from ._loops import Consensus, guesses, windows
from .cluster import Cluster
from .errors import Channel
from .locate import decoded
from .reads import joined

VOTED, BRIEF, LIKELY = 1, 2, 3  # the efforts that a cluster gets, each if the last gave no oligo
EFFORTS = {VOTED: (2, 0), BRIEF: (0, 1), LIKELY: (4, 10)}  # votes, and rounds by likelihood
MOST_GUESSES = 1 << 17  # for one cluster in one round
DEAD_ENDS = 256  # that take as long as a guess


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
        data, edges = joined([read for cluster in some for read in cluster.reads])
        yield Batch(data, edges, *joined([c.turned for c in some]), [c.draft for c in some])


class Refined(NamedTuple):
    """Drafts, and the codewords in them: each one's draft, its placement there, and its message."""

    drafts: list[bytes]
    owners: Numbers
    placements: Numbers
    messages: Packed


def refined(batch: Batch, inner: Inner, model: Channel, effort: int) -> Refined:
    """Each cluster's draft, by votes or else by likelihood too."""
    consensus = batch.consensus(inner.n, model)
    data, edges, starts = consensus.refine(*joined(batch.drafts), *EFFORTS[effort])
    places = (2 * starts[:, None] + np.arange(2)).ravel()
    good, messages = decoded(inner, windows(data, places, inner.n)[0])
    owners = edges.searchsorted(places[good] // 2, "right") - 1
    drafts = [data[start:stop] for start, stop in itertools.pairwise(edges.tolist())]
    return Refined(drafts, owners, places[good] - 2 * edges[owners], messages)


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
    With no colour little can come of a long search, so its dead ends count too.
    """
    cap = min(MOST_GUESSES, 2 * math.ceil(math.exp(costs[1])))
    rows, chances, counts, visits = guesses(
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
    return owners, claims, len(chances) + (visits // DEAD_ENDS if colour is None else 0)
