"""Reads back to the exact file, or an error that says what is missing."""

import contextlib
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ..codec.codec import Codec
from ..errors import DamagedError, Error, ParameterError, TruncatedError
from ..files.input import File
from ..files.output import write_all, writing
from ..files.workers import Workers
from ..sequences.reader import Record
from . import choice, failure
from .account import Account, account
from .assembly import Assembly, Whole
from .description import described, inner_for
from .inner import Inner, inner_of
from .layout import Progress
from .primers import pair
from .recovery.stages import Stages
from .sources import Sources
from .tube import Pool, Tube

if TYPE_CHECKING:
    from concurrent.futures import Executor

FIRST_TRY = 1 << 16  # reads, before which the input is never left unread
DEPTH = 12  # reads an oligo, at which noisy ones are worked on
SMALL = 1 << 12  # oligos of a pool that is worth solving even when that is likely to fail
HOPELESS = 1 << 20  # reads that are kept, and read at all, with no sign of a pool


@attrs.frozen(getstate_setstate=False)
class Recovery:
    """What became of the reads, as far as they had to be read.

    Each was `dropped` (it was foreign, bad, or not needed), or gave one of the `oligos`, or is one
    of the `duplicates`. Those oligos were `exact` in some read, or were found by `consensus`, or
    were `guessed`. `repaired` counts the ones that the erasure code rebuilt, and `margin` how many
    more each block could have lost when the work stopped. The error rates are for each base.
    """

    size: int
    reads: int
    dropped: int
    duplicates: int
    oligos: int
    repaired: int
    exact: int = 0
    consensus: int = 0
    guessed: int = 0
    margin: int = 0
    substitutions: float = 0.0
    deletions: float = 0.0
    insertions: float = 0.0
    bad_records: int = 0
    other_files: int = 0

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Recovery.__init__(self, **state)  # an older pickle lacks the fields that have defaults


def read(
    sources: File | Iterable[File],
    target: File,
    codec: Codec | None = None,
    *,
    primers: str | Sequence[str] | None = None,
    threads: int | None = None,
    executor: "Executor | None" = None,
    on_progress: Progress | None = None,
) -> Recovery:
    """Recover a file from files or folders of reads. Nothing is written unless it is exact.

    Our own FASTA needs no `codec`. `primers` choose among several files in one tube. A file that
    comes from under half of the reads gets a `UserWarning`.
    """
    several = isinstance(sources, Iterable) and not hasattr(sources, "read")
    files: Any = sources if several and not isinstance(sources, str | bytes) else [sources]
    with (
        writing(target) as output,
        contextlib.closing(Workers(threads, executor)) as workers,
        contextlib.closing(Workers(1, None)) as alone,
    ):
        progress = on_progress or (lambda *_: None)
        reader = _Reader(codec, pair(primers), (workers, alone if executor else workers), progress)
        try:
            whole = reader.read(files)
        except (DamagedError, TruncatedError) as error:
            if not (faults := reader.sources.faults):
                raise
            raise type(faults[0])(f"{faults[0]}. Without the rest of it: {error}") from None
        recovery = reader.report(whole)
        if warning := reader.warning():
            warnings.warn(warning, stacklevel=2)
        write_all(output, whole.data)
    return recovery


class _Reader:
    tube: Tube
    stages: Stages

    def __init__(
        self,
        codec: Codec | None,
        primers: tuple[str, str],
        workers: tuple[Workers, Workers],
        progress: Progress,
    ) -> None:
        self._codec, self._primers, self._workers = codec, primers, workers
        self._progress, self.sources = progress, Sources()
        self._tried = 0, 0  # the colour, and how many claims it had, when it was last solved
        self._wholes: dict[int, Whole] = {}  # by colour
        self._early: set[int] = set()  # the colour whose reads were left unread, once it was whole
        self._accounted: tuple[object, Account] = None, Account(1.0)
        self._ended = self._primed = False

    def read(self, files: Iterable[File]) -> Whole:
        due, whole, mated = FIRST_TRY, None, False
        with contextlib.closing(self.sources.batches(files)) as batches:
            for batch in batches:
                if not hasattr(self, "tube"):
                    self._start(batch)
                self.sources.measure(batch, self.tube.inner.n)
                intake, whole, self.stages.surveyed = self.stages.intake, None, False
                intake.add(batch)
                self._progress("reading", self.sources.reads, None)
                if not mated and intake.paired >= FIRST_TRY:  # their file may have only just begun
                    due, mated = intake.kept, True
                if intake.kept >= due:
                    whole, due = self._pause()
                    if whole:
                        self._early.add(self._candidates()[0].colour)
                        self.sources.skim()
                    elif intake.kept >= HOPELESS and not (self._hopeful() or intake.mates.awaited):
                        raise self._failure()
        if not hasattr(self, "tube"):
            raise self.sources.empty()
        self._ended = True
        if whole := whole or self._attempt(clean=True) or self._recover():
            return whole
        raise self._failure()

    def _pause(self) -> tuple[Whole | None, int]:
        """Try for the file before the input ends, and say at how many reads to try again.

        More reads are cheaper than guesses, so noisy ones are left until they lie deep.
        """
        intake, pool = self.stages.intake, self._target()
        kept = intake.kept
        size = pool.manifests[0][0].oligos if pool and pool.manifests else 0
        if kept < DEPTH * size:
            whole = self._attempt(clean=True) if kept >= 3 * size else None
            return whole, min(2 * kept, DEPTH * size)
        if not size and kept < HOPELESS and (depth := self.stages.depth()) < DEPTH - 2:
            return None, min(HOPELESS, round(kept * DEPTH / max(depth - 1, 1.5)))
        waiting = not pool and kept > 2 * HOPELESS and intake.mates.awaited
        whole = None if waiting else self._attempt(clean=True) or self._recover()
        most = max(FIRST_TRY, DEPTH * size) if size else HOPELESS
        self.stages.prune(most)
        return whole, kept + min(kept, most)

    def _failure(self) -> Error:
        if target := self._target():
            self._doubt_trimming(target)
        pools, target = choice.real(self.tube.pools(strict=True)), self._target()
        if target and target.colour in self._wholes and self._stray(target):
            shares = self._account(target)
            return failure.stray(self.sources, self.stages, self.tube.inner, target, shares)
        return failure.explained(
            self.sources, self.stages, self.tube.inner, pools, target, self._primers
        )

    def _start(self, batch: list[Record]) -> None:
        titles = (record[1] for record in batch if "=" in record[1])
        settings = next(filter(None, (described(title, decoding=True) for title in titles)), None)
        inner: Inner
        if settings:
            inner = inner_for(settings, self._codec)
        elif self._codec:
            inner = inner_of(self._codec)
        else:
            raise ParameterError("the reads do not name their codec: give it (-c and -n)")
        hint = pair(settings["primers"]) if settings and not any(self._primers) else self._primers
        self.tube, offsets = Tube(inner), (len(hint[0]), len(hint[1]))
        self.stages = Stages(
            self.tube, *self._workers, self._primers, offsets, self._wanting, self._progress
        )

    def _candidates(self) -> list[Pool]:
        return choice.candidates(self.tube.pools(), self._primers, self._primed)

    def _target(self) -> Pool | None:
        return next(iter(self._candidates()), None)

    def _hopeful(self) -> bool:
        pool = self._target()
        return bool(pool and not (pool.colour in self._wholes and self._stray(pool)))

    def _account(self, pool: Pool) -> Account:
        """The reads that have given oligos are most often enough to tell. If not, a sample does."""
        reads, whole = self.sources.reads, self._wholes.get(pool.colour)
        if (share := pool.reads / max(reads, reads + self.stages.intake.extra)) >= 0.5:
            return Account(min(share, 1.0))
        others = [other for other in choice.real(self.tube.pools()) if other.colour != pool.colour]
        known = sum(each.oligos for each in (pool, *others))
        state = pool.colour, reads, bool(whole), round(8 * math.log2(known))  # it grows by a tenth
        if state != self._accounted[0]:
            layout, inner = pool.manifests[0][0], self.tube.inner
            unseen = [pool.claims.messages[:0]]
            if whole and pool.oligos < 0.95 * layout.oligos:
                unseen += [layout.written(inner, *block) for block in enumerate(whole.blocks)]
            shares = account(self.sources, inner, pool, others, np.concatenate(unseen))
            self._accounted = state, shares._replace(ours=max(shares.ours, share))
        return self._accounted[1]

    def _stray(self, pool: Pool) -> bool:
        """Whether most reads could be of another file, and no primers chose this one."""
        shares = self._account(pool)
        chosen = choice.chosen(pool, self._primers) and not shares.same_primers
        return shares.suspect > 0 and not chosen

    def _wanting(self) -> Pool | None:
        pool = self._target()
        return None if pool and pool.colour in self._wholes else pool

    def _doubt_trimming(self, pool: Pool) -> None:
        """A pool that shows no primers is not the one wanted, if other reads do show them."""
        if not choice.confirmed(pool, self._primers):
            self._primed = self._primed or self.stages.primed_elsewhere(pool)

    def _recover(self) -> Whole | None:
        if self.stages.surveyed and not self._ended:
            return None  # the file is whole, but a better fit for the primers may yet come
        for _ in self.stages.run(self._ended):
            if whole := self._attempt():
                return whole
        return self._attempt(desperate=True) if self._ended else None

    def _attempt(self, clean: bool = False, desperate: bool = False) -> Whole | None:
        """The file, if it is whole, and the reads that are left could not give it a rival."""
        if not (pools := self._candidates()):
            return None
        pool = pools[0]
        if error := choice.doubt(self.tube.inner, pools, self._primers, self._early):
            enough = self._ended or self._early or self.stages.intake.kept >= HOPELESS
            if enough and self._heard(clean):
                raise error
            return None
        if pool.colour not in self._wholes and not self._solve(pool, desperate):
            return None
        confirmed = choice.confirmed(pool, self._primers)
        sure = confirmed and self._heard(clean)
        if clean and not sure and not self.stages.surveyed:
            if confirmed or self._ended or self.stages.locator.primed:
                self.stages.probe(pool)
            else:
                self.stages.surveyed = True  # for now: no read so far could fit the primers better
            return self._attempt() if self.stages.surveyed else None
        if not confirmed and self._ended and self.stages.surveyed:
            self._doubt_trimming(pool)
            sure = pool.colour in [other.colour for other in self._candidates()]
        return self._solve(pool, desperate=False) if sure and not self._stray(pool) else None

    def _heard(self, clean: bool) -> bool:
        """Whether the reads of no known oligo are few, or have all been worked on."""
        known = sum(pool.reads for pool in self.tube.pools())
        return self.stages.surveyed or self.stages.unexplained(clean) * choice.MINORITY <= known

    def _solve(self, pool: Pool, desperate: bool) -> Whole | None:
        state = pool.colour, len(pool.claims.odds)
        if pool.manifests and (desperate or state != self._tried):
            assembly = Assembly(self.tube.inner, pool)
            if desperate or not assembly.missing or assembly.layout.oligos <= SMALL:
                self._tried = state
                if whole := assembly.solve():
                    self._wholes[pool.colour] = whole
        return self._wholes.get(pool.colour)

    def warning(self) -> str:
        pool = self._target()
        if not pool or not (shares := self._account(pool)).small:
            return ""
        return (
            f"only {failure.percent(shares.ours)} of the {self.sources.reads:,} reads are of this "
            f"file, so check that it is the one that you want:\n{choice.listed([pool])}"
        )

    def report(self, whole: Whole) -> Recovery:
        pool = self._target()
        assert pool
        reads, oligos = self.sources.reads, len(whole.claims.votes)
        kept = min(reads, int(np.maximum(whole.claims.votes, 1).sum()))
        exact, consensus, guessed = np.bincount(whole.claims.stages, minlength=3).tolist()
        errors = self.stages.errors
        if not errors.noisy:
            self.stages.unexplained(sample=True)  # to say what errors the other reads have
        rates = self.stages.intake.noisy * (errors.seen() if errors.noisy else np.zeros(3))
        substitutions, deletions, insertions = rates.tolist()
        return Recovery(
            size=len(whole.data),
            reads=reads,
            dropped=reads - kept,
            duplicates=max(0, kept - oligos),
            oligos=oligos,
            repaired=min(whole.rebuilt, max(0, pool.manifests[0][0].oligos - oligos)),
            exact=exact,
            consensus=consensus,
            guessed=guessed,
            margin=max(0, whole.margin),
            substitutions=substitutions,
            deletions=deletions,
            insertions=insertions,
            bad_records=self.sources.bad,
            other_files=len(choice.real(self.tube.pools())) - 1,
        )
