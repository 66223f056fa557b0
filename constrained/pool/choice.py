"""Which of the pools in a tube is the one wanted. Where that is in doubt, none is."""

from ..errors import DamagedError
from .inner import Inner
from .primers import TELLING
from .tube import OLD, SURE, Pool

MINORITY = 10  # another file's reads are contamination if the main one has this many times more
FEW = 4  # oligos that may share a colour by chance


def real(pools: list[Pool]) -> list[Pool]:
    return [pool for pool in pools if pool.manifests or pool.oligos >= FEW]


def candidates(pools: list[Pool], primers: tuple[str, str], primed: bool) -> list[Pool]:
    """The pools that fit these primers best. Unless the tube is `primed`, they may be trimmed."""
    pools = real(pools)
    if not any(primers):
        return pools
    enough = min(TELLING, sum(map(len, primers)))
    for order in primers, primers[::-1]:
        if fitting := [pool for pool in pools if sum(pool.flanks.shared(order)) >= enough]:
            sides = [sum(2 * size >= TELLING for size in p.flanks.shared(order)) for p in fitting]
            return [pool for pool, seen in zip(fitting, sides, strict=True) if seen == max(sides)]
    return [] if primed else [pool for pool in pools if pool.flanks.shared(primers)]


def chosen(pool: Pool, primers: tuple[str, str]) -> bool:
    """Whether the reads show enough of the given primers for those to have chosen this pool."""
    seen = max(sum(pool.flanks.shared(order)) for order in (primers, primers[::-1]))
    return any(primers) and seen >= min(TELLING, sum(map(len, primers)))


def confirmed(pool: Pool, primers: tuple[str, str]) -> bool:
    """Whether the reads show the whole of both primers, so that no other file could fit better."""
    return not any(primers) or pool.flanks.shared(primers) == [*map(len, primers)]


def doubt(
    inner: Inner, pools: list[Pool], primers: tuple[str, str], uncounted: set[int]
) -> DamagedError | None:
    """The error to raise if the first pool, which has the most reads, has a rival.

    Colours that are `uncounted` may have any number of reads more.
    """
    main = pools[0]
    rivals = [
        pool
        for pool in pools[1:]
        if pool.weight * MINORITY > main.weight
        or pool.colour in uncounted
        or (_readable(pool) and _may_be_meant(pool, main, primers))
    ]
    names = [votes * MINORITY > main.manifests[0][1] for _, votes in main.manifests]
    mixed = len({m.name for (m, _), rival in zip(main.manifests, names, strict=True) if rival}) > 1
    if main.manifests and main.colour >= OLD:  # its colours are few, so files may share one
        claims = main.claims.where(~main.claims.marked & (main.claims.odds >= SURE))
        inside = main.manifests[0][0].place(inner, claims.messages)[0]
        mixed |= claims.votes[~inside].sum() * MINORITY > claims.votes[inside].sum()
    if not (rivals or mixed):
        return None
    if any(_apart(pool, main) or _apart(main, pool) for pool in rivals):
        way = "Give both primers in full" if any(primers) else "Choose one with --primers"
    else:
        way = "No primers in the reads tell them apart, so separate them"
    return DamagedError(
        f"the reads mix the pools of different files. {way}.\n{listed([main, *rivals])}"
    )


def _readable(pool: Pool) -> bool:
    return any(2 * pool.oligos >= m.blocks * m.source for m, _ in pool.manifests)


def _may_be_meant(pool: Pool, main: Pool, primers: tuple[str, str]) -> bool:
    """Whether a lesser pool may be the one wanted, and not contamination."""
    if any(primers):
        return not (all(primers) and confirmed(main, primers))
    return _apart(pool, main)


def _apart(pool: Pool, other: Pool) -> bool:
    """Whether a pool has primers that the other lacks."""
    own = pool.flanks.primers()
    return sum(map(len, own)) >= TELLING > sum(other.flanks.shared(own))


def listed(pools: list[Pool]) -> str:
    lines = []
    for pool in pools:
        files = [f"{m.length:,} bytes ({m.name})" for m, _ in pool.manifests]
        primers = pool.flanks.primers()
        marks = f"--primers {','.join(primers)}" if len("".join(primers)) >= 4 else "no primers"
        what = " and ".join(dict.fromkeys(files)) or "a file of unknown size"
        lines.append(f"  {what}, in {pool.reads:,} reads: {marks}")
    return "\n".join(lines)
