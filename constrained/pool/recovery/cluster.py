"""Sorting reads by the oligo that they come from."""

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from ... import limits
from ...bits.arrays import Numbers
from ...files.workers import Workers
from ._loops import Centres, measures, picked
from .errors import Sample
from .reads import Read, joined

DEPTH = 48  # reads that a cluster keeps
JOB, STEP = 1 << 9, 1 << 12  # reads that a thread looks up, and that the centres stay the same for
SAMPLE = 1 << 10  # reads whose clusters stand for all


@attrs.define(eq=False)
class Cluster:
    """Reads, which of them are from the other strand than the draft, and the work done so far."""

    reads: list[Read]
    turned: bytes
    draft: bytes
    votes: int
    effort: int = 0  # of the last consensus
    cost: float = -math.inf  # down to which it has been guessed at
    solved: bool = False

    def samples(self, word: bytes, strand: int) -> list[Sample]:
        """The reads beside their word, of which the draft is that strand."""
        return [(word, r.bases, strand ^ t) for r, t in zip(self.reads, self.turned, strict=True)]


def seed_size(bases: int, load: float) -> int:
    """The length of seed at which a seed lies by chance in `load` places of that many bases."""
    return max(6, math.ceil(math.log(max(2 * bases / load, 1), 4)))


def _assigned(
    reads: tuple[bytes, Numbers],
    fixed: int,
    open_: int,
    k: int,
    stride: int,
    n: int,
    threads: Workers,
) -> Numbers:
    """Twice the number of each read's centre, plus 1 if it is from the other strand, or -1.

    The first `fixed` are centres, and the first `open_` may be. Most reads find theirs among the
    centres of earlier steps, which any number of threads can search with the same result.
    """
    (data, edges), count = reads, len(reads[1]) - 1
    limits.claim(passing=3 * len(data) + 12 // stride * int(edges[open_]))
    centres = Centres(data, edges, open_, k, stride, n, fixed == open_)
    centres.grow(0, fixed, True)
    scale = 1 + count // (128 * STEP)  # a job's cost to start grows with the centres
    for start in range(fixed, count, scale * STEP):
        stop = min(start + scale * STEP, count)
        if start:
            jobs = itertools.pairwise([*range(start, stop, scale * JOB), stop])
            for _ in threads.map(centres.look, jobs):
                pass
        if start < open_:
            centres.grow(start, min(stop, open_), False)
            centres.look(min(stop, open_), stop)
    return centres.found


def nearest(words: Sequence[bytes], reads: Sequence[bytes], k: int, n: int) -> Numbers:
    """The number of the word that each read holds or lies in, or -1."""
    found = _assigned(joined([*words, *reads]), len(words), len(words), k, 1, n, Workers(1, None))
    return found[len(words) :] >> 1


def depth(reads: list[Read], n: int, threads: Workers) -> float:
    """The mean size of the clusters that have more than one read. Only some reads may found one,
    so a large cluster is the likelier to be seen, and counts for less."""
    step = len(reads) // SAMPLE + 1
    order = np.argsort(np.arange(len(reads)) % step, kind="stable")
    open_ = -(-len(reads) // step)
    k = max(8, seed_size(open_ * n, 1 / 32))
    found = _assigned(joined(reads, order), 0, open_, k, 2, n, threads)
    copies = measures(reads)[1, order]
    sizes, votes = (np.bincount(found[found >= 0] >> 1, w) for w in (None, copies[found >= 0]))
    weights = 1 / (1 - (1 - 1 / step) ** sizes[votes > 1])
    return float(weights @ votes[votes > 1] / max(weights.sum(), 1))


def clustered(
    known: Sequence[bytes],
    old: list[Cluster],
    reads: list[Read],
    n: int,
    seeds: tuple[int, int],
    threads: Workers,
) -> tuple[list[Cluster], list[tuple[int, int, Read]]]:
    """The clusters, largest first, and then each read of a known word, with its number and strand.

    `seeds` are their length and their stride. A draft is a far better centre than a read, so those
    of the old clusters go first. An old cluster that comes out the same is kept, with the work that
    was done on it.
    """
    if not reads:
        return [], []
    drafts = [cluster.draft for cluster in old if len(cluster.reads) > 1]
    sizes, copies = measures(reads)
    order = np.lexsort((abs(sizes - np.median(sizes)), -copies))
    heads = [*known, *drafts]
    turns = np.concatenate([np.arange(len(heads)), len(heads) + order])
    data, edges = joined([*heads, *reads], turns)
    found = _assigned((data, edges), len(known), len(turns), *seeds, n, threads)[len(heads) :]
    joining = np.flatnonzero(found < 2 * len(known))  # by length, so a stride samples them evenly
    words, sides = np.divmod(found[joining], 2)
    absorbed = list(zip(words.tolist(), sides.tolist(), picked(reads, order[joining]), strict=True))
    grouped = np.argsort(found >> 1, kind="stable")[len(joining) :]
    order, owners = order[grouped], found[grouped] >> 1
    members, strands = picked(reads, order), (found[grouped] & 1).astype(np.uint8).tobytes()
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    counts = np.minimum(np.diff(starts, append=len(members)), DEPTH)
    votes, centres = np.add.reduceat(copies[order], starts), owners[starts]
    rows = np.stack([starts, starts + counts, edges[centres], edges[centres + 1], votes])
    before, clusters = {frozenset(cluster.reads): cluster for cluster in old}, []
    for start, stop, low, high, count in rows.T[np.argsort(-counts, kind="stable")].tolist():
        kept = members[start:stop]
        same = before.get(frozenset(kept)) if before else None
        clusters.append(same or Cluster(kept, strands[start:stop], data[low:high], count))
    return clusters, absorbed
