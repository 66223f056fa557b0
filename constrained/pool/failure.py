"""What was wrong with the input, and saying why there is no file."""

from collections.abc import Generator, Iterable

import numpy as np

from ..errors import DamagedError, Error, TruncatedError
from ..files.input import File
from ..sequences.reader import Record, records
from .assembly import Assembly
from .choice import listed, real
from .inner import Inner
from .recovery.stages import Stages
from .tube import SURE, Pool


class Input:
    """The good records of some files, and a count of the rest.

    A file that is cut short or damaged gives the reads that it has, which may well be enough.
    """

    def __init__(self) -> None:
        self.reads = self.bad = self.short = self.longest = 0
        self.faults: list[Error] = []
        self._first_bad = ""

    def records(self, files: Iterable[File]) -> Generator[Record, None, None]:
        for source in files:
            record = None
            try:
                for record in records(source):
                    if not record[4]:
                        yield record
                        continue
                    self.reads, self.bad = self.reads + 1, self.bad + 1
                    self._first_bad = self._first_bad or f"line {record[0]:,}: {record[4]}"
            except (DamagedError, TruncatedError) as error:
                if isinstance(error, DamagedError) and not record:
                    raise  # it holds no reads at all, so it may have been named by mistake
                self.faults.append(error)

    def measure(self, batch: list[Record], n: int) -> None:
        lengths = np.fromiter((len(record[2]) for record in batch), np.int64, len(batch))
        self.reads, self.short = self.reads + len(batch), self.short + int((lengths < n).sum())
        self.longest = max(self.longest, int(lengths.max()))

    def empty(self) -> Error:
        if self.bad:
            return DamagedError(f"the input holds no good read. {self._first_bad}")
        return TruncatedError("the input holds no reads")


def explained(
    input: Input,
    stages: Stages,
    inner: Inner,
    pools: list[Pool],
    target: Pool | None,
    primers: tuple[str, str],
) -> Error:
    if target and target.manifests:
        return _lacking(Assembly(inner, target), target, stages)
    if target:
        return TruncatedError(
            f"found {target.oligos:,} oligos in {input.reads:,} reads, but not the ones that "
            "describe the pool. Many more reads are needed."
        )
    if any(primers) and (pools or stages.kept < input.reads / 2):
        pools = real(stages.others()) or pools
        others = f" These files are there:\n{listed(pools)}" if pools else ""
        return DamagedError(
            f"found no file with the primers {','.join(primers)} in {input.reads:,} reads. Both "
            f"are given 5' to 3'. Without --primers, all files are looked for.{others}"
        )
    spec = inner.codec.constraint if inner.codec else "no shaped constraint"
    if 2 * (input.short - stages.paired) > input.reads and input.longest < inner.n - 8:
        return DamagedError(
            f"found no pool: {input.short:,} of {input.reads:,} reads are shorter than "
            f"n={inner.n}, and the longest has {input.longest:,} bases. Check -n. Give both files "
            "of a paired run, with their names, and give wrapped sequences FASTA titles."
        )
    if input.reads < 4:
        return TruncatedError(f"found no pool in {input.reads} reads. Many more reads are needed.")
    deep = [cluster for cluster in stages.clusters if cluster.votes >= 5]
    if 2 * sum(cluster.votes for cluster in deep) > input.reads:
        doubt = f"The reads agree on {len(deep):,} sequences, so more of them would not help."
    else:
        doubt = "If so, the reads are too few or too noisy, or are of something else."
    return DamagedError(
        f"found no pool in {input.reads:,} reads. The spec looks wrong: were they written with "
        f"{spec!s:.300} at n={inner.n}? {doubt}"
    )


def _lacking(assembly: Assembly, pool: Pool, stages: Stages) -> Error:
    """Oligos that were seen just once or twice tell how many are there unseen (Chao's estimate)."""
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
    return TruncatedError(
        f"found {assembly.found:,} of the pool's {assembly.layout.oligos:,} oligos{why}; at least "
        f"{missing:,} more {'is' if missing == 1 else 'are'} needed. {advice}"
    )
