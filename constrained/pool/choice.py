"""Which of the pools in a tube is the one wanted. Where that is in doubt, none is."""

from ..errors import DamagedError
from .inner import Inner
from .primers import REACH
from .tube import OLD, SURE, Pool

MINORITY = 10  # another file's reads are contamination if the main one has this many times more
TELLING = 8  # bases of primers that tell a file
FEW = 4  # oligos that may share a colour by chance


def real(pools: list[Pool]) -> list[Pool]:
    return [pool for pool in pools if pool.manifests or pool.oligos >= FEW]


def candidates(pools: list[Pool], primers: tuple[str, str], primed: bool) -> list[Pool]:
    """The pools that may have these primers. If no read is `primed`, they were all trimmed."""
    pools = real(pools)
    if not any(primers):
        return pools
    enough = min(TELLING, sum(min(len(primer), REACH) for primer in primers))
    for order in primers, primers[::-1]:
        if matching := [pool for pool in pools if (pool.flanks.shared(order) or 0) >= enough]:
            return matching
    return [] if primed else [pool for pool in pools if pool.flanks.shared(primers) is not None]


def require_alone(inner: Inner, pools: list[Pool], by_primers: bool) -> None:
    """Raise if the first pool, which has the most reads, has a rival."""
    main = pools[0]
    rivals = [
        pool
        for pool in pools[1:]
        if pool.reads * MINORITY > main.reads or (not by_primers and _addressed(pool, main))
    ]
    names = [votes * MINORITY > main.manifests[0][1] for _, votes in main.manifests]
    mixed = len({m.name for (m, _), rival in zip(main.manifests, names, strict=True) if rival}) > 1
    if main.manifests and main.colour >= OLD:  # its colours are few, so files may share one
        claims = main.claims.where(~main.claims.marked & (main.claims.odds >= SURE))
        inside = main.manifests[0][0].place(inner, claims.messages)[0]
        mixed |= claims.votes[~inside].sum() * MINORITY > claims.votes[inside].sum()
    if not (rivals or mixed):
        return
    apart = len({pool.flanks.primers() for pool in [main, *rivals]}) > 1
    way = "Choose one with --primers" if apart else "No primers tell them apart, so separate them"
    raise DamagedError(
        f"the reads mix the pools of different files. {way}.\n{listed([main, *rivals])}"
    )


def _addressed(pool: Pool, main: Pool) -> bool:
    """Whether a lesser pool is there to be read, under primers of its own."""
    theirs = pool.flanks.primers()
    if len("".join(theirs)) < TELLING or (main.flanks.shared(theirs) or 0) >= TELLING:
        return False
    return any(2 * pool.oligos >= m.blocks * m.source for m, _ in pool.manifests)


def listed(pools: list[Pool]) -> str:
    lines = []
    for pool in pools:
        files = [f"{m.length:,} bytes ({m.name})" for m, _ in pool.manifests]
        primers = pool.flanks.primers()
        marks = f"--primers {','.join(primers)}" if len("".join(primers)) >= 4 else "no primers"
        what = " and ".join(dict.fromkeys(files)) or "a file of unknown size"
        lines.append(f"  {what}, in {pool.reads:,} reads: {marks}")
    return "\n".join(lines)
