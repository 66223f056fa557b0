"""Sorting reads by the oligo that they come from."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from ... import limits
from ._loops import assign
from .errors import Sample
from .reads import Read, joined

DEPTH = 48  # reads that a cluster keeps


@attrs.define(eq=False)
class Cluster:
    """Reads, which of them are from the other strand than the draft, and the work done so far."""

    reads: list[Read]
    turned: bytes
    draft: bytes
    votes: int
    rounds: int = 0  # of consensus: 1 by votes, 2 by likelihood
    cost: float = -math.inf  # down to which it has been guessed at
    solved: bool = False

    def samples(self, word: bytes, strand: int) -> list[Sample]:
        """The reads beside their word, of which the draft is that strand."""
        return [(word, r.bases, strand ^ t) for r, t in zip(self.reads, self.turned, strict=True)]


def seed_size(bases: int, load: float) -> int:
    """The length of seed at which a seed lies by chance in `load` places of that many bases."""
    return max(6, math.ceil(math.log(max(2 * bases / load, 1), 4)))


def clustered(
    known: Sequence[bytes], old: list[Cluster], reads: list[Read], n: int, k: int, stride: int
) -> tuple[list[Cluster], list[tuple[int, int, Read]]]:
    """The clusters, largest first, and then each read of a known word, with its number and strand.

    A draft is a far better centre than a read, so those of the old clusters go first. An old
    cluster that comes out the same is kept, with the work that was done on it.
    """
    drafts = [cluster.draft for cluster in old if len(cluster.reads) > 1]
    usual = np.median([len(read.bases) for read in reads]) if reads else 0
    reads = sorted(reads, key=lambda read: (-read.copies, abs(len(read.bases) - usual)))
    centres = [*known, *drafts, *(read.bases for read in reads)]
    limits.claim(passing=(3 + 12 // stride) * sum(map(len, centres)))
    found = assign(*joined(centres), len(known), k, stride, n)[len(known) + len(drafts) :]
    members: dict[int, list[tuple[Read, int]]] = {}
    absorbed = []
    for read, centre in zip(reads, found.tolist(), strict=True):
        if centre >> 1 < len(known):
            absorbed.append((centre >> 1, centre & 1, read))
        else:
            members.setdefault(centre >> 1, []).append((read, centre & 1))
    before = {frozenset(cluster.reads): cluster for cluster in old}
    clusters = []
    for centre, group in members.items():
        kept, strands = zip(*group[:DEPTH], strict=True)
        votes = sum(read.copies for read, _ in group)
        same = before.get(frozenset(kept)) if before else None
        clusters.append(same or Cluster(list(kept), bytes(strands), centres[centre], votes))
    return sorted(clusters, key=lambda cluster: -len(cluster.reads)), absorbed
