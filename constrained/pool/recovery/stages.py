"""The stages in order. Each runs only while oligos are missing, so clean reads pay for none."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...files.workers import Workers
from ..assembly import Assembly
from ..choice import FEW, real
from ..layout import Progress
from ..oligo import MARK_BITS
from ..tube import CONSENSUS, EXACT, SURE, Claims, Pool, Tube
from ._loops import distances, measures
from .cluster import Cluster, clustered, depth, seed_size
from .consensus import BRIEF, EFFORTS, LIKELY, VOTED, Refined, batches, guessed, refined
from .errors import Errors, Sample
from .intake import Intake
from .locate import PRIMED, Locator
from .reads import Read, joined, turned, words_of

PASSES, PATIENCE = 8, 4  # of clustering: in all, and before reads with no pool may be assumed bare
RESTARTS, TILINGS = 4, 2
MATES = 3  # that may wait, for each read that is kept
STRAY = 1000  # one read in so many may hold the primers and be of no file
PROBE = 1 << 15  # reads that are clustered to see if they hide another pool
SAMPLE = 500  # reads that stand for all those with errors
JOB = 128  # clusters that a worker takes
SHALLOW, DEEP = (2.0, 5.0, 7.0), (9.0, 11.0, 13.0)  # the cost down to which each round guesses
HEATS = 2.0, 4.0  # how far the odds are distrusted in the last rounds
DRY = 1 << 19  # guesses in a row that may find nothing
WEIGHING = 16  # guesses that it is worth to weigh a cluster's edits
EFFORT, EFFORT_EACH = 1 << 22, 256  # guesses in all, and more for each oligo of the pool


class Stages:
    """`target` gives the pool whose oligos are wanted, while there is one. `threads` share
    this process's memory, which `workers` need not."""

    def __init__(
        self,
        tube: Tube,
        workers: Workers,
        threads: Workers,
        primers: tuple[str, str],
        offsets: tuple[int, int],
        target: Callable[[], Pool | None],
        progress: Progress,
    ) -> None:
        self._tube, self._workers, self._target, self._progress = tube, workers, target, progress
        self._n, self._threads, self.errors = tube.inner.n, threads, Errors()
        self.locator = Locator(tube, self.errors, workers, primers, offsets)
        self.intake = Intake(self.locator, self._n)
        self.clusters: list[Cluster] = []
        self.tiles: list[Cluster] = []  # that gave no oligo
        self.surveyed = False  # whether every read has had its chance to show some pool
        self.misfits = 0  # clusters that gave an oligo, but between other primers
        self._guesses = self._lucky = 0  # so far, and up to the last that paid

    def run(self, last: bool) -> Iterator[None]:
        """Work on the reads in hand, and pause whenever the file may have become whole."""
        self.clusters, self.surveyed, before = [], False, math.inf
        self._guesses = self._lucky = 0
        self.clusters = self.intake.tiles()
        for _ in range(TILINGS):  # each teaches the next the pool and its errors
            if not self.clusters:
                break
            for tile in self.clusters:
                tile.effort = 0
            yield from self._settle(LIKELY, tiles=True)
        self.tiles, self.clusters = self.clusters, []
        for turn in range(PASSES):
            if turn == PATIENCE and not self._tube.colours:
                self._assume_trimmed()
            self._cluster(sensitive=turn > 0)
            for effort in EFFORTS:
                yield from self._settle(effort)
            if not turn:
                for _ in range(2):
                    self._search(self.intake.backlog.values())
                yield
            for cost in SHALLOW:
                yield from self._guess(cost)
            if turn and len(self.clusters) >= 0.98 * before:
                break
            before = len(self.clusters)
        self.surveyed = True
        yield
        for _ in range(2):  # reads that were cut are searched whole if their pieces do not suffice
            self._search(self.intake.long)
        yield
        for attempt in range(1, RESTARTS + 1 if self._target() else 0):
            self._restart(attempt)
            yield from self._settle(LIKELY)
            for cost in SHALLOW:
                yield from self._guess(cost)
        if last:
            for cost in DEEP[:-1]:
                yield from self._guess(cost)
            for heat in HEATS:
                for cluster in self.clusters:
                    if len(cluster.reads) > 1:
                        cluster.cost = -math.inf
                for cost in SHALLOW[-1], *DEEP[:-1]:
                    yield from self._guess(cost, heat)
            yield from self._guess(DEEP[-1])

    def depth(self) -> float:
        """The mean size of the clusters, among those that have more than one read."""
        reads = self.intake.usable()
        return depth(reads, self._n, self._threads) if reads else 0.0

    def prune(self, most: int) -> None:
        """Keep at most that many reads: those of the largest clusters."""
        kept = set([read for cluster in self.clusters for read in cluster.reads][:most])
        self.intake.backlog = {k: read for k, read in self.intake.backlog.items() if read in kept}
        self.clusters, self.intake.uncut, self.intake.long = [], [], []
        self.intake.mates.prune(MATES * most)

    def others(self) -> list[Pool]:
        """The pools in the first reads, whatever their primers."""
        return self.locator.aside(self.intake.first)

    def unexplained(self, sample: bool) -> float:
        """How many reads are of no known oligo. Before the stages run, a sample must tell."""
        reads = self.intake.usable()
        total, some = int(measures(reads)[1].sum()), reads[:: len(reads) // SAMPLE + 1]
        if not (sample and reads):
            return total
        before, known = sum(read.copies for read in some), sum(p.oligos for p in self._tube.pools())
        self._assign(some, seed_size(self._n * (known + len(some)), 1 / 4), 4)
        self.clusters = []
        return total * sum(read.copies for read in some) / before

    def probe(self, pool: Pool) -> None:
        """Take the consensus of the deepest clusters alone. If that shows no other pool than this,
        the reads are foreign, and count as surveyed."""

        def others() -> int:
            return sum(p.oligos for p in self._tube.pools() if p.colour != pool.colour)

        before, reads = others(), self.intake.usable()
        reads = reads[:: len(reads) // PROBE + 1]
        self._assign(reads, seed_size((pool.oligos + len(reads)) * self._n, 1 / 2), 2)
        self.clusters = [cluster for cluster in self.clusters[:JOB] if len(cluster.reads) > 1]
        for _ in itertools.chain(self._settle(VOTED), self._settle(LIKELY)):
            pass
        self.clusters, self.surveyed = [], others() < before + FEW

    def primed_elsewhere(self, pool: Pool) -> bool:
        """Whether the reads that hold the primers are mostly of something else than this pool."""
        reads = [Read(bases, 1) for bases in self.locator.primed]
        count = len(reads) if len(reads) < PRIMED else self.locator.all_primed
        if count * STRAY <= pool.reads:
            return False
        known = words_of(self._tube.inner, pool.claims.messages)
        k = seed_size(self._n * len(known), 1 / 2)
        return 2 * len(
            clustered(known, [], reads, self._n, (max(k, 8), 2), self._threads)[1]
        ) < len(reads)

    def _cluster(self, sensitive: bool) -> None:
        self._progress("clustering", 0, None)
        self._lucky = self._guesses
        if sensitive:
            self.intake.backlog = {k: r for k, r in self.intake.backlog.items() if r.copies}
        reads = self.intake.usable()
        sure = sum(pool.oligos for pool in self._tube.pools())
        if sensitive:
            self._assign(reads, seed_size((sure + len(self.clusters)) * self._n, 8), 1)
        else:
            self._assign(reads, seed_size((sure + len(reads)) * self._n, 1 / 2), 2)

    def _assign(self, reads: list[Read], k: int, stride: int) -> None:
        pools = [pool.claims.where(pool.claims.odds >= SURE) for pool in real(self._tube.pools())]
        known: list[bytes] = []
        if pools and reads:
            claims = Claims._make(map(np.concatenate, zip(*pools, strict=True)))
            known = words_of(self._tube.inner, claims.messages)
        self.clusters, absorbed = clustered(
            known, self.clusters, reads, self._n, (max(k, 8), stride), self._threads
        )
        if not absorbed:
            return
        strangers = FEW + min(len(known), len(reads)) / 100  # that dense seeds may let in
        chance = strangers if stride == 1 else 0
        if len(absorbed) > chance and (room := self.errors.wants(exact=False)) > 0:
            samples = [(known[w], r.bases, s) for w, s, r in absorbed if self.intake.covers(r)]
            self.errors.noisy += samples[:: len(samples) // room + 1]
        votes = np.zeros(len(known), np.int64)
        for word, _, read in absorbed:
            votes[word] += read.copies
            read.copies = 0
        self._tube.add(claims._replace(votes=votes).where(votes > 0))

    def _settle(self, effort: int, tiles: bool = False) -> Iterator[None]:
        """Take the consensus, in ever larger steps: what the first teach serves the rest."""
        if effort > VOTED and not self.errors.noisy:
            self.estimate(self.clusters)
        due, done = [c for c in self.clusters if c.effort < effort], 0
        while done < len(due):
            some, model = due[done : done + min(max(JOB, done), 16 * JOB)], self.errors.model()
            done += len(some)
            if tiles or self.intake.bare:  # a word may lie anywhere in one
                model = model._replace(flanks=None)
            if model.flanks is None:  # then there is nothing to do for a lone read but search it
                some = [cluster for cluster in some if len(cluster.reads) > 1]
            if effort == BRIEF:
                some = [cluster for cluster in some if len(cluster.reads) > FEW]
            inner = self._tube.inner
            jobs = ((batch, inner, model, effort) for batch in batches(some, JOB // 2))
            if some:
                self._claim(some, list(self._workers.map(refined, jobs)), effort)
            self._progress("likelihood" if effort > VOTED else "consensus", done, len(due))
            if effort > VOTED:
                yield
        self.clusters = [cluster for cluster in self.clusters if not cluster.solved]
        yield

    def estimate(self, clusters: list[Cluster]) -> None:
        """Learn the rates of errors from the drafts of some clusters."""
        start, size = self._n // 4, self._n // 2
        self.errors.estimate(
            [
                (cluster.draft[start:][:size], read.bases, strand)
                for cluster in clusters[: JOB // 4]
                if len(cluster.reads) > 2 and len(cluster.draft) >= start + size
                for read, strand in zip(cluster.reads, cluster.turned, strict=True)
                if read.bases.count(0) < size // 4
            ]
        )

    def _assume_trimmed(self) -> None:
        """In very noisy reads, the first oligo is hard to find without knowing where words end.
        Drafts of about n bases show that."""
        sizes = [len(cluster.draft) for cluster in self.clusters[:JOB]]
        if sizes and abs(np.median(sizes) - self._n) <= 4:
            self.errors.assume_trimmed()
            for cluster in self.clusters:
                cluster.effort, cluster.cost = min(cluster.effort, BRIEF), -math.inf

    def _restart(self, attempt: int) -> None:
        """A draft can come to rest where no single edit gains. Start again from another read."""
        for cluster in self.clusters:
            if len(cluster.reads) > attempt:
                read = cluster.reads[attempt].bases
                cluster.draft = turned(read) if cluster.turned[attempt] else read
                cluster.effort, cluster.cost = VOTED, -math.inf

    def _claim(self, clusters: list[Cluster], results: list[Refined], effort: int) -> None:
        drafts = [draft for result in results for draft in result.drafts]
        for cluster, draft in zip(clusters, drafts, strict=True):
            cluster.effort = effort
            if effort != BRIEF:  # where that fails, the full effort starts afresh
                cluster.draft = draft
        rows, claims = self._tube.judge(np.concatenate([result.messages for result in results]))
        owners = np.concatenate([r.owners + k * (JOB // 2) for k, r in enumerate(results)])[rows]
        placements = np.concatenate([result.placements for result in results])[rows]

        def samples(k: int) -> list[Sample]:
            cluster, (at, strand) = clusters[int(owners[k])], divmod(int(placements[k]), 2)
            word = drafts[owners[k]][at : at + self._n]
            return cluster.samples(turned(word) if strand else word, strand)

        ours = np.arange(len(rows))
        if self.locator.choosing:
            ours = np.flatnonzero(self.locator.fits([*map(samples, range(len(rows)))]))
        votes = np.array([cluster.votes for cluster in clusters], np.int64)
        stages = np.array([EXACT if len(c.reads) == 1 else CONSENSUS for c in clusters])
        sure = ours[self.locator.claim(claims.where(ours), owners[ours], votes, stages)]
        self.misfits += len(rows) - len(ours)
        teaching = set()  # a lone oligo may have passed by chance, from the wrong place
        if len(sure) and self.errors.wants(exact=False) > 0:
            teaching = {pool.colour for pool in real(self._tube.pools())}
        found = zip(
            sure.tolist(), owners[sure].tolist(), claims.colours[sure].tolist(), strict=True
        )
        for k, owner, colour in found:
            teaches = colour in teaching and len(clusters[owner].reads) > 1
            self._solved(clusters[owner], colour, functools.partial(samples, k), teaches)

    def _solved(
        self, cluster: Cluster, colour: int, samples: Callable[[], list[Sample]], teaches: bool
    ) -> None:
        """Be done with a cluster. Its reads that span their word show its primers, and errors."""
        cluster.solved = True
        for read in cluster.reads:
            read.copies = 0
        room, full = teaches and self.errors.wants(exact=False), self._tube.flanks[colour].full
        if room > 0 or not full:
            both = zip(samples(), cluster.reads, strict=True)
            spanning = [sample for sample, read in both if self.intake.covers(read)]
            self.errors.noisy += spanning[: max(0, room)]
            if not full:
                self.locator.flanked(colour, spanning)

    def _search(self, reads: Iterable[Read]) -> None:
        """Try every place in these reads, unless it was tried with these colours."""
        known = self._tube.colours
        due = [read for read in reads if read.copies and read.searched < known]
        for start in range(0, len(due), 4 * JOB):
            some, known = due[start : start + 4 * JOB], self._tube.colours
            copies = np.array([read.copies for read in some], np.int64)
            every = np.arange(len(some), dtype=np.int64)
            data, edges = joined([read.bases for read in some])
            for k in self.locator.everywhere(data, edges, copies, every)[0].tolist():
                some[k].copies = 0
            for read in some:
                read.searched = known
            self._progress("searching", start + len(some), len(due))
        self.clusters = [c for c in self.clusters if any(read.copies for read in c.reads)]

    def _guess(self, cost: float, heat: float = 1.0) -> Iterator[None]:
        """Try every guess whose chance is above e^-cost. So guesses go where they may pay."""
        inner, model = self._tube.inner, self.errors.model()
        self.clusters = [cluster for cluster in self.clusters if not cluster.solved]
        due = [c for c in self.clusters if c.cost < cost and abs(len(c.draft) - self._n) <= 8]
        size = max(1, JOB >> max(0, round(cost) - 6))
        step = size * min(max(len(due) // (8 * size), 2), 16)
        for start in range(0, len(due), step):
            pool = self._target()
            state = Assembly(inner, pool) if pool and pool.manifests else None
            if self._spent(state):
                break
            some, colour = due[start : start + step], pool.colour if pool else None
            costs = min(cluster.cost for cluster in some), cost
            jobs = ((batch, inner, model, colour, costs, heat) for batch in batches(some, size))
            for k, (owners, claims, count) in enumerate(self._workers.map(guessed, jobs)):
                self._guesses += count
                self._accept([some[k * size + at] for at in owners.tolist()], claims, state)
            self._guesses += WEIGHING * len(some)
            if not pool and self._target():  # now there is a colour to look for
                for cluster in self.clusters:
                    cluster.cost = -math.inf
                yield from self._guess(cost, heat)
                return
            for cluster in some:
                cluster.cost = cost
            self._progress("guessing", start + len(some), len(due))
            yield
        self.clusters = [cluster for cluster in self.clusters if not cluster.solved]

    def _spent(self, state: Assembly | None) -> bool:
        """Whether guessing has done all that it can."""
        if not state:
            return self._guesses - self._lucky > DRY // 4
        effort = EFFORT + EFFORT_EACH * state.layout.oligos
        dry = self._guesses - self._lucky > DRY
        return dry or self._guesses > effort or state.missing > len(self.clusters)

    def _accept(self, clusters: list[Cluster], claims: Claims, state: Assembly | None) -> None:
        """An index that a sure oligo has is no place for a guess, and that is a check too."""
        if not clusters:
            return
        good, chance = np.ones(len(clusters), np.bool_), self._tube.chance(int(claims.colours[0]))
        if state:
            inside, indices, _ = state.layout.place(self._tube.inner, claims.messages)
            taken = state.indices[state.odds >= SURE]
            good = claims.marked | (inside & ~np.isin(indices, taken))
            chance *= max(1 - len(taken) / state.layout.oligos, 1 / 64)
        odds = claims.odds - np.log(2 * np.where(claims.marked, 2.0**-MARK_BITS, chance))
        groups = []
        for cluster, word in zip(
            clusters, words_of(self._tube.inner, claims.messages), strict=True
        ):
            strand = distances(word, *joined([cluster.draft, turned(cluster.draft)])).argmin()
            groups.append(cluster.samples(word, int(strand)))
        good &= self.locator.fits(groups)
        for k in (-odds).argsort(kind="stable").tolist():
            if good[k] and clusters[k].solved:
                odds[k] = min(odds[k], 0)
            elif good[k] and odds[k] >= SURE:
                claims.votes[k], self._lucky = clusters[k].votes, self._guesses
                self._solved(clusters[k], claims.colours[k], groups[k].copy, teaches=False)
        self._tube.add(claims._replace(odds=odds).where(good))
