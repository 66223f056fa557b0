"""Reads back to the exact file, or an error that says what is missing."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ..codec.codec import Codec
from ..errors import DamagedError, Error, ParameterError, TruncatedError
from ..files.input import File
from ..files.output import write_all, writing
from ..files.workers import Workers
from ..sequences.reader import Record, batches
from . import choice, failure
from .assembly import Assembly, Whole
from .description import described, inner_for
from .inner import Inner, inner_of
from .layout import Progress
from .primers import pair
from .recovery.stages import Stages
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

    Our own FASTA needs no `codec`. `primers` choose among several files in one tube.
    """
    several = isinstance(sources, Iterable) and not hasattr(sources, "read")
    files: Any = sources if several and not isinstance(sources, str | bytes) else [sources]
    with writing(target) as output, contextlib.closing(Workers(threads, executor)) as workers:
        reader = _Reader(codec, pair(primers), workers, on_progress or (lambda *_: None))
        try:
            whole = reader.read(files)
        except (DamagedError, TruncatedError) as error:
            if not (faults := reader.input.faults):
                raise
            raise type(faults[0])(f"{faults[0]}. Without the rest of it: {error}") from None
        recovery = reader.report(whole)
        write_all(output, whole.data)
    return recovery


class _Reader:
    tube: Tube
    stages: Stages

    def __init__(
        self, codec: Codec | None, primers: tuple[str, str], workers: Workers, progress: Progress
    ) -> None:
        self._codec, self._primers, self._workers = codec, primers, workers
        self._progress, self.input = progress, failure.Input()
        self._tried = 0  # how many claims there were when the blocks last failed

    def read(self, files: Iterable[File]) -> Whole:
        due = FIRST_TRY
        with contextlib.closing(self.input.records(files)) as stream:
            for batch in batches(stream):
                if not hasattr(self, "tube"):
                    self._start(batch)
                self.input.measure(batch, self.tube.inner.n)
                self.stages.add(batch)
                self._progress("reading", self.input.reads, None)
                if self.stages.kept >= due:
                    whole, due = self._pause()
                    if whole:
                        return whole
                    if self.stages.kept >= HOPELESS and not self._target():
                        raise self._failure()
        if not hasattr(self, "tube"):
            raise self.input.empty()
        if whole := self._clean() or self._recover(last=True):
            return whole
        raise self._failure()

    def _pause(self) -> tuple[Whole | None, int]:
        """Try for the file before the input ends, and say at how many reads to try again.

        More reads are cheaper than guesses, so noisy ones are left until they lie deep.
        """
        kept, pool = self.stages.kept, self._target()
        size = pool.manifests[0][0].oligos if pool and pool.manifests else 0
        if kept < DEPTH * size:
            whole = self._clean() if kept >= 3 * size else None
            return whole, min(2 * kept, DEPTH * size)
        if not size and kept < HOPELESS and (depth := self.stages.depth()) < DEPTH - 2:
            return None, min(HOPELESS, round(kept * DEPTH / max(depth - 1, 1.5)))
        if whole := self._clean() or self._recover(last=False):
            return whole, kept
        most = max(FIRST_TRY, DEPTH * size) if size else HOPELESS
        self.stages.prune(most)
        return None, kept + min(kept, most)

    def _failure(self) -> Error:
        pools, target = choice.real(self.tube.pools(strict=True)), self._target()
        return failure.explained(
            self.input, self.stages, self.tube.inner, pools, target, self._primers
        )

    def _start(self, batch: list[Record]) -> None:
        settings = next(filter(None, (described(record[1]) for record in batch)), None)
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
            self.tube, self._workers, self._primers, offsets, self._target, self._progress
        )

    def _candidates(self) -> list[Pool]:
        return choice.candidates(self.tube.pools(), self._primers, self.stages.locator.primed)

    def _target(self) -> Pool | None:
        return next(iter(self._candidates()), None)

    def _clean(self) -> Whole | None:
        """The file from exact reads. But if most reads are noisy, those may be of the main file."""
        explained = 2 * self.stages.exact >= self.stages.kept
        return self._attempt(desperate=False) if explained or any(self._primers) else None

    def _recover(self, last: bool) -> Whole | None:
        for _ in self.stages.run(last):
            if whole := self._attempt(desperate=False):
                return whole
        return self._attempt(desperate=True) if last else None

    def _attempt(self, desperate: bool) -> Whole | None:
        if not (pools := self._candidates()):
            return None
        try:
            choice.require_alone(self.tube.inner, pools, any(self._primers))
        except DamagedError:
            if desperate or pools[0].reads > self.stages.kept / 4:
                raise
            return None  # most reads have yet to speak
        if not pools[0].manifests:
            return None
        assembly = Assembly(self.tube.inner, pools[0])
        claims, small = len(pools[0].claims.odds), assembly.layout.oligos <= SMALL
        if not desperate and (claims == self._tried or (assembly.missing and not small)):
            return None
        self._tried = claims
        return assembly.solve()

    def report(self, whole: Whole) -> Recovery:
        pool = self._target()
        assert pool
        reads, oligos = self.input.reads, len(whole.claims.votes)
        kept = min(reads, int(np.maximum(whole.claims.votes, 1).sum()))
        exact, consensus, guessed = np.bincount(whole.claims.stages, minlength=3).tolist()
        self.stages.measure()
        noisy = 1 - self.stages.exact / self.stages.kept
        substitutions, deletions, insertions = (noisy * self.stages.errors.seen()).tolist()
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
            bad_records=self.input.bad,
            other_files=len(choice.real(self.tube.pools())) - 1,
        )
