"""Whose the reads are, going by a sample. A file that explains few of them may be a stray.

Reads that are of no known oligo are foreign only on evidence: they have a bias that the spec's
words lack, or hold what those avoid as often as random bases do, or start anywhere in something
longer. The reads of a pool keep some of its constraints however short or noisy they are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bits.arrays import Numbers
from ..inner import Inner
from ..oligo import to_messages
from ._loops import distances, seeds
from .cluster import nearest, seed_size
from .cut import Joints, roomy
from .reads import PLAIN, coded, joined, turned, words_of

SHORTEST = 16  # bases that can tell anything
MOTIF, FAMILY = 6, 20  # bases of a seed that the spec may avoid, and of one that no stranger has
BASES = 1 << 18  # of words, and of random bases, that the reads are compared with
BIAS = 0.04  # chi-square a triplet. Genomes have more, and errors give less.
SHARES = np.linspace(0, 1, 21)  # of the reads, that may be of a pool
OF_POOLS, OF_OTHERS = (0.02, 0.1, 0.25, 0.45, 0.65, 0.8), (1.0, 1.3, 1.8, 2.5)  # as `breaks`
EVIDENT = 6.0  # log odds


def owners(words: Sequence[bytes], reads: Sequence[bytes], n: int) -> Numbers:
    """For each read, the number of a word that it holds, or is part of, or else -1."""
    parts = list(enumerate(_bare(reads, n)))
    for number, read in enumerate(reads):
        parts += [(number, read[at : at + 2 * n]) for at in range(0, max(1, len(read) - n), n)]
    k = max(8, seed_size(len(words) * n, 4))
    found = nearest(words, [part for _, part in parts], k, n)
    result = np.full(len(reads), -1, np.int64)
    np.maximum.at(result, np.array([number for number, _ in parts], np.int64), found)
    return result


def carry(reads: Sequence[bytes], primers: tuple[str, str], n: int) -> bool:
    """Whether the reads have these primers. Those that are cut short may show just one."""
    shown = [_carry(reads, coded(primer[-40:])) for primer in primers if primer]
    return any(shown) and (all(shown) or bool(np.median([*map(len, reads)]) < n))


def _carry(reads: Sequence[bytes], primer: bytes) -> bool:
    """Few very noisy reads show a primer plainly. But some do, as none with a similar primer would,
    and the ends of the others are more like it than the rest is."""
    strands = [strand for read in reads for strand in (read, turned(read))]
    widths = [min(len(strand) // 2, len(primer) + 44) for strand in strands]
    ends, further, whole = (
        distances(primer, *joined(parts)).reshape(-1, 2).min(axis=1)
        for parts in (
            [strand[:width] for strand, width in zip(strands, widths, strict=True)],
            [strand[width : 2 * width] for strand, width in zip(strands, widths, strict=True)],
            strands,
        )
    )
    lead = np.sign(further - ends).mean() - 2 / np.sqrt(len(reads))
    plain = (whole <= max(0, len(primer) / 4 - 2)).mean()
    return bool(plain > 0.3 or (plain > 0.02 and lead > 0.15))


def _bare(reads: Sequence[bytes], n: int) -> list[bytes]:
    """The longest stretch of each without primers and adapters. The oligos of a tiny pool are as
    common as those, and then little would be left, so the reads stay whole."""
    joints, (data, edges) = Joints(n), joined(reads)
    joints.learn(reads)
    starts, stops = joints.gaps(data, edges)
    bare, order = [b""] * len(reads), np.argsort(stops - starts)
    for start, stop in zip(starts[order].tolist(), stops[order].tolist(), strict=True):
        bare[edges.searchsorted(start, "right") - 1] = data[start:stop]
    left = sum(4 * len(b) > min(len(read), n) for b, read in zip(bare, reads, strict=True))
    return [read[: roomy(n)] for read in (bare if 2 * left > len(reads) else reads)]


class Traits(NamedTuple):
    """What some reads are like.

    `breaks` is how often they hold what the spec's words avoid, if random bases do so at the rate
    1. Those would have done it `expected` times, in the reads that are not copies of each other.
    """

    unknown: float  # the share of their bases that are N
    distinct: int  # reads that are not copies of earlier ones
    lengths: Numbers  # without primers, in order of size
    primed: bool
    breaks: float
    expected: float
    pooled: float  # the share of them that is evidently of a pool of this spec, or masked


def traits(reads: Sequence[bytes], inner: Inner) -> Traits:
    n = inner.n
    bare = [read for read in _bare(reads, n) if len(read) >= SHORTEST]
    unknown = sum(read.count(0) for read in reads) / max(1, sum(map(len, reads)))
    masked = sum(0.2 * len(read) < read.count(0) < 0.8 * len(read) for read in reads) / len(reads)
    if not bare:
        return Traits(unknown, 0, np.sort([*map(len, reads)]), False, 1.0, 0.0, masked)
    slots = np.arange(BASES // n + 1, dtype=np.int64)
    words = words_of(inner, to_messages(inner, np.zeros((len(slots), 0), np.uint8), slots))
    counts = _spectrum(words, MOTIF)
    avoided = np.append(4 * counts < counts.mean(), False)
    random = (np.random.default_rng(0).integers(0, 4, BASES, np.uint8) | PLAIN << 2).tobytes()
    seen, places = _breaks(bare, avoided)
    expected = places * _breaks([random], avoided)[0][0] / BASES
    distinct, stacked = _families(bare)
    weight, lengths = distinct / len(bare), np.sort([*map(len, bare)])
    pooled = 0.0
    if _bias(bare, words) < BIAS + 100 / max(weight * places.sum(), 1):
        pooled = _pooled(seen, expected, weight, stacked and distinct >= 4)
    primed = np.median(lengths) + 12 < np.median([min(len(read), roomy(n)) for read in reads])
    breaks, share = (
        seen.sum() / max(expected.sum(), 1),
        max(pooled * len(bare) / len(reads), masked),
    )
    return Traits(unknown, distinct, lengths, bool(primed), breaks, weight * expected.sum(), share)


def _spectrum(reads: Sequence[bytes], k: int) -> Numbers:
    """How often each seed is on either strand."""
    found = seeds(*joined(reads), k, False)
    counts = np.bincount(found[found >= 0], minlength=4**k)
    return np.asarray(counts + counts[::-1].reshape([4] * k).T.ravel())


def _bias(reads: Sequence[bytes], words: Sequence[bytes]) -> float:
    """How far the reads' triplets lie from those of the words, with any amount of noise."""
    ours, theirs = (c / max(c.mean(), 1e-9) - 1 for c in (_spectrum(reads, 3), _spectrum(words, 3)))
    kept = np.clip(ours @ theirs / max(theirs @ theirs, 1e-9), 0, 1)
    return float(np.mean((ours - kept * theirs) ** 2))


def _breaks(
    reads: Sequence[bytes], avoided: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """In each read, the runs of avoided seeds, and all the seeds."""
    data, edges = joined(reads)
    found = seeds(data, edges, MOTIF, False)
    opening = np.diff(avoided[found].astype(np.int64), prepend=0) > 0
    runs, places = (np.add.reduceat(x.astype(np.int64), edges[:-1]) for x in (opening, found >= 0))
    return runs, places


def _families(reads: Sequence[bytes]) -> tuple[int, bool]:
    """How many reads are mostly new, and whether those that share bases mostly start alike."""
    data, edges = joined(reads)
    found = seeds(data, edges, FAMILY, False)
    places = np.flatnonzero(found >= 0)
    _, firsts, kinds = np.unique(found[places], return_index=True, return_inverse=True)
    readers = edges.searchsorted(places, "right") - 1
    offsets, earlier = places - edges[readers], firsts[kinds]
    old = readers[earlier] < readers
    near = np.minimum((np.diff(edges) - FAMILY) / 6, 24)  # short reads that overlap start near
    alike = old & (abs(offsets - offsets[earlier]) <= near[readers])
    shared, stacked, total = (np.bincount(readers, x, len(reads)) for x in (old, alike, None))
    stacks = (2 * stacked > shared).sum()
    return int((4 * shared <= total).sum()), bool(stacks >= 3 and 2 * stacks > (shared > 0).sum())


def _pooled(seen: Numbers, expected: NDArray[np.float64], weight: float, stacked: bool) -> float:
    """Each read breaks the spec at one of two rates: a noisy pool's, or a foreign one. Where that
    tells nothing, as for a spec that bans no motif, reads that lie in stacks may be a pool's."""
    cases, counts = np.unique(np.stack([seen, expected.round(1)]), axis=1, return_counts=True)
    ours, theirs = (
        np.log(rates)[:, None] * cases[0] - np.outer(rates, cases[1])
        for rates in (OF_POOLS, OF_OTHERS)
    )
    shares = SHARES.clip(1e-9, 1 - 1e-9)[:, None, None, None]
    mixed = np.logaddexp(np.log(shares) + ours[:, None], np.log1p(-shares) + theirs)
    fits = weight * (mixed @ counts).max(axis=2)  # by share, and by the pool's rate
    if fits.max() - fits[SHARES <= 0.1].max() > EVIDENT:
        return float(SHARES[fits.max(axis=1) > fits.max() - 1].mean())
    return float(stacked and fits[-1, :3].max() > fits.max() - EVIDENT / 2)
