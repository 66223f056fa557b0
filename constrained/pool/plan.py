"""How many oligos a file gets, and what they survive. No reader depends on these choices."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors import InfeasibleError, LimitError, ParameterError
from .erasure import POINTS, usable
from .manifest import WIDEST_ADDRESS, Manifest, pieces

MOST_OLIGOS = (1 << 24) - 1
CHECK_BITS = 13  # a wrong word passes for a row by a chance of at most 2^-13
NARROWEST = 23  # bits of an address
MOST_REPAIR = 8
USUAL_REPAIR = 0.1
FEWEST_COPIES, MOST_COPIES = 4, 240
SPACING = 1 << 12  # a reader meets a manifest within about this many oligos


class Plan(NamedTuple):
    """`manifest` lacks its key, and its `last` row is only a bound. The blocks share `rows`
    oligos, and the manifest has the rest."""

    manifest: Manifest
    rows: int

    def rows_of(self, block: int) -> int:
        return len(range(block, self.rows, self.manifest.blocks))

    def survives(self) -> float:
        """The share of oligos, lost at random, that 999 pools in 1,000 come through."""
        manifest, count = self.manifest, pieces(self.manifest.bits)
        total, copies = self.rows // manifest.blocks, (manifest.oligos - self.rows) // count
        spare = total - manifest.source
        fatal = range(spare + 1, min(total, spare + 1 + 4 * math.isqrt(total)) + 1)
        ways = [
            math.lgamma(total + 1) - math.lgamma(k + 1) - math.lgamma(total - k + 1) for k in fatal
        ]
        logs, losses = np.array(ways), np.array(fatal)
        low, high = 0.0, spare / total
        while high - low > 1e-4:
            p = (low + high) / 2
            terms = logs + losses * math.log(p) + (total - losses) * math.log1p(-p)
            risk = manifest.blocks * float(np.exp(terms).sum()) + count * p**copies
            low, high = (p, high) if risk <= 1e-3 else (low, p)
        return math.floor(1e4 * low) / 1e4


def amount(repair: float | Fraction, oligos: int | None) -> Fraction | int:
    """The share of repair, or the size of the order."""
    if oligos is not None:
        if repair is not USUAL_REPAIR:  # the default itself, so none was given
            raise ParameterError("give repair or oligos, not both: an order's rest is its repair")
        return limits.whole("oligos", oligos, 1, MOST_OLIGOS)
    if not (isinstance(repair, int | float | Fraction) and 0 <= repair <= MOST_REPAIR):
        raise ParameterError(
            f"repair is a fraction from 0 to {MOST_REPAIR}, such as 0.1, not {repair}"
        )
    return Fraction(str(repair + 0))


def plan(length: int, bits: int, wanted: Fraction | int, tries: Fraction) -> Plan:
    """The plan with the narrowest address and the fewest blocks. Some rows are passed over, so
    each oligo is given room for `tries` of them."""
    for row_bits in sorted({*map(usable, range(bits - WIDEST_ADDRESS, bits - NARROWEST + 1))})[
        ::-1
    ]:
        manifest = Manifest(0, length, 0, 1, 0, bits - row_bits, bits)
        while row_bits >= max(16, bits - WIDEST_ADDRESS) and manifest.blocks < POINTS:
            rows, oligos = _counts(manifest, wanted)
            if oligos > MOST_OLIGOS:
                raise LimitError(
                    f"the pool takes at least {oligos:,} oligos, and the limit is "
                    f"{MOST_OLIGOS:,}. Split the file, or use a larger n."
                )
            span = math.ceil((-(-rows // manifest.blocks) + 8) * tries)
            if span <= POINTS:
                if span * manifest.blocks << CHECK_BITS <= 1 << manifest.address_bits:
                    return Plan(manifest._replace(oligos=oligos, last=span - 1), rows)
                break
            more = max(manifest.blocks + 1, span * manifest.blocks // POINTS)
            manifest = manifest._replace(blocks=more)
    raise LimitError("the pool needs more addresses than fit. Split the file, or use a larger n.")


def _counts(manifest: Manifest, wanted: Fraction | int) -> tuple[int, int]:
    """The oligos in the blocks, and those in all."""
    source, count = manifest.blocks * manifest.source, pieces(manifest.bits)
    if isinstance(wanted, Fraction):
        spare = math.ceil(manifest.source * wanted)
        if spare:  # losses vary by about their square root, which matters in a small pool
            spare += math.isqrt(spare) + 1
        rows = source + manifest.blocks * spare
        return rows, rows + count * _copies(source, rows, count)
    least = source + count * _copies(source, source, count)
    if wanted < least:
        raise InfeasibleError(
            f"{manifest.length:,} bytes take at least {least:,} oligos, with no repair, and the "
            f"order has {wanted:,}. Order more, or use a larger n."
        )
    copies = FEWEST_COPIES
    while copies < _copies(source, wanted - count * (copies + 1), count):
        copies += 1
    return max(source, wanted - count * copies), wanted


def _copies(source: int, rows: int, count: int) -> int:
    """Enough that the most loss which the data can survive takes them all once in 2^16 pools.
    A tiny pool needs only a few more than it has spare rows."""
    spare = max(0, rows - source)
    loss, most = Fraction(spare, source + spare), min(MOST_COPIES, FEWEST_COPIES + spare)
    enough = (c for c in range(FEWEST_COPIES, most) if count * loss**c * 2**16 <= 1)
    return max(next(enough, most), min(rows // SPACING, SPACING // count))
