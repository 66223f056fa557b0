"""What share of the reads a file explains, and whether the rest could be the file that is meant.

Some of any earlier sample gets into a run. A small file needs only a few reads, so it can come out
whole where the reads of the wanted one are of no use.
"""

from typing import NamedTuple

import numpy as np

from ..bits.arrays import Packed
from .inner import Inner
from .recovery.census import Traits, carry, owners, traits
from .recovery.reads import coded, words_of
from .sources import Sources
from .tube import SURE, Pool


class Account(NamedTuple):
    """The share of the reads that are `ours`, and the share that are of no known file but could be
    of a pool with this spec. `rest` is what the reads of no known file are like, and with
    `same_primers` they have those of our file, so that no primers can choose between the two."""

    ours: float
    suspect: float = 0.0
    rest: Traits | None = None
    same_primers: bool = False

    @property
    def small(self) -> bool:
        return self.ours < 0.5


def account(
    sources: Sources, inner: Inner, pool: Pool, others: list[Pool], unseen: Packed
) -> Account:
    """`unseen` are messages that the pool may hold, though no read has given them. The rest are
    suspect only if they are most of the reads, and more may be a pool's than are known to be."""
    known = [p.claims.messages[p.claims.odds >= SURE] for p in (*others, pool)]
    reads, first = [*map(coded, sources.sample)], sum(map(len, known[:-1]))
    found = owners(words_of(inner, np.concatenate([*known, unseen])), reads, inner.n)
    each = (1 - sources.bad / sources.reads) / len(reads)  # the share that each stands for
    ours, explained = each * (found >= first).sum(), each * (found >= 0).sum()
    if explained >= 0.5:
        return Account(ours)
    strangers = [read for read, owner in zip(reads, found, strict=True) if owner < 0]
    rest = traits(strangers, inner) if strangers else None
    suspect = sources.spoilt / sources.reads + each * len(strangers) * (rest.pooled if rest else 0)
    if suspect <= explained:
        return Account(ours, 0.0, rest)
    same = bool(strangers) and carry(strangers, pool.flanks.primers(), inner.n)
    return Account(ours, suspect, rest, same)
