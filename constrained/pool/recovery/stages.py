"""The stages in order. Each runs only while oligos are missing, so clean reads pay for none."""

import collections
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...bits._symbols import unpack
from ...files.workers import Workers
from ...sequences.reader import Record
from ..assembly import Assembly
from ..layout import Progress
from ..oligo import MARK_BITS
from ..tube import CONSENSUS, EXACT, SURE, Claims, Pool, Tube
from .cluster import Cluster, clustered, seed_size
from .consensus import batches, guessed, refined
from .errors import Errors
from .locate import Locator
from .pair import Mate, Mates
from .reads import PLAIN, Read, coded, edges_of, joined, turned

LONGEST = 10_000  # bases of a read that may join a cluster
PASSES = 8  # of clustering
RESTARTS = 4
STRANGERS = 1 << 13  # reads with other primers that are kept, to name those in an error
JOB = 128  # clusters that a worker takes
SHALLOW, DEEP = (2.0, 5.0, 7.0), (9.0, 11.0, 13.0)  # the cost down to which each round guesses
HEATS = 2.0, 4.0  # how far the odds are distrusted in the last rounds
DRY = 1 << 19  # guesses in a row that may find nothing
WEIGHING = 16  # guesses that it is worth to weigh a cluster's edits
EFFORT, EFFORT_EACH = 1 << 22, 256  # guesses in all, and more for each oligo of the pool


class Stages:
    """`target` gives the pool that is wanted, once there is one."""

    def __init__(
        self,
        tube: Tube,
        workers: Workers,
        primers: tuple[str, str],
        offsets: tuple[int, int],
        target: Callable[[], Pool | None],
        progress: Progress,
    ) -> None:
        self._tube, self._workers, self._target, self._progress = tube, workers, target, progress
        self._n, self.errors = tube.inner.n, Errors()
        self.locator = Locator(tube, self.errors, workers, primers, offsets)
        self._mates = Mates(self._n)
        self.backlog: dict[str | bytes, Read] = {}
        self.clusters: list[Cluster] = []
        self.exact = self.kept = self.paired = 0  # reads
        self._guesses = self._lucky = 0  # so far, and up to the last that paid
        self._strangers: list[str] = []

    def add(self, records: Sequence[Record]) -> None:
        """Take the exact reads and pairs, and keep the rest."""
        counts = collections.Counter([record[2] for record in records])
        sequences = list(counts)
        data, edges = coded("".join(sequences)), edges_of(sequences)
        copies = np.fromiter(counts.values(), np.int64, len(counts))
        fitting = self.locator.wanted(data, edges)
        wanted, room = np.flatnonzero(fitting), STRANGERS - len(self._strangers)
        self._strangers += [sequences[k] for k in np.flatnonzero(~fitting)[:room]]
        left = self.locator.exact(data, edges, copies, wanted)
        self.kept += int(copies[wanted].sum())
        self.exact += int(copies[wanted].sum() - copies[left].sum())
        open_ = {sequences[k] for k in left.tolist()}
        pairs: list[tuple[Mate, Mate]] = []
        for _, title, sequence, quality, _ in records if open_ else ():
            if sequence in open_:
                if first := self._mates.mate(title, sequence, quality):
                    pairs.append((first, (sequence, quality)))
                self._keep(sequence, quality, 1)
        self._add_pairs(pairs)

    def _keep(self, sequence: str | bytes, quality: str, copies: int) -> None:
        if read := self.backlog.get(sequence):
            read.copies += copies
        elif len(sequence) >= 0.6 * self._n:
            bases = coded(sequence, quality) if isinstance(sequence, str) else sequence
            self.backlog[sequence] = Read(bases, copies)

    def _add_pairs(self, pairs: list[tuple[Mate, Mate]]) -> None:
        merged = []
        for pair, read in zip(pairs, self._mates.merged(pairs), strict=True):
            if read:
                merged.append(read)
                for sequence, _ in pair:
                    if mate := self.backlog.get(sequence):
                        mate.copies -= 1
                        if not mate.copies:
                            del self.backlog[sequence]
        if merged:
            copies, every = np.full(len(merged), 2), np.arange(len(merged), dtype=np.int64)
            left = self.locator.exact(*joined(merged), copies, every)
            self.paired += 2 * len(merged)
            self.exact += 2 * (len(merged) - len(left))
            for k in left.tolist():
                self._keep(merged[k], "", 2)

    def run(self, last: bool) -> Iterator[None]:
        """Work on the reads in hand, and pause whenever the file may have become whole."""
        self.clusters, before = [], math.inf
        self._guesses = self._lucky = 0
        for turn in range(PASSES):
            self._cluster(sensitive=turn > 0)
            for rounds in 1, 2:
                yield from self._settle(rounds)
            if not turn:
                for _ in range(2):
                    self._search()
                yield
            for cost in SHALLOW:
                yield from self._guess(cost)
            if turn and len(self.clusters) >= 0.98 * before:
                break
            before = len(self.clusters)
        for attempt in range(1, RESTARTS + 1 if self._target() else 0):
            self._restart(attempt)
            yield from self._settle(2)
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
        self._cluster(sensitive=False)
        sizes = [cluster.votes for cluster in self.clusters if cluster.votes > 1]
        self.clusters = []
        return sum(sizes) / max(len(sizes), 1)

    def prune(self, most: int) -> None:
        """Keep at most that many reads: those of the largest clusters."""
        kept = set([read for cluster in self.clusters for read in cluster.reads][:most])
        self.backlog = {key: read for key, read in self.backlog.items() if read in kept}
        self.clusters = []

    def others(self) -> list[Pool]:
        """The pools among some of the reads that lack the primers."""
        tube, reads = Tube(self._tube.inner), [*map(coded, self._strangers)]
        locator = Locator(tube, Errors(), self._workers, ("", ""), (0, 0))
        every = np.arange(len(reads), dtype=np.int64)
        locator.exact(*joined(reads), np.ones_like(every), every)
        return tube.pools()

    def measure(self) -> None:
        """If no stage has run, look at some of the reads with errors, to say what those were."""
        if not self.errors.noisy and (reads := self._usable()):
            self._assign(reads[:500], seed_size(self._n * len(reads), 1 / 16), 8)

    def _usable(self) -> list[Read]:
        most = min(LONGEST, 2 * self._n + 200)
        return [
            r for r in self.backlog.values() if r.copies and 0.6 * self._n < len(r.bases) < most
        ]

    def _cluster(self, sensitive: bool) -> None:
        self._progress("clustering", 0, None)
        self._lucky = self._guesses
        self.backlog = {key: read for key, read in self.backlog.items() if read.copies}
        reads = self._usable()
        sure = sum(pool.oligos for pool in self._tube.pools())
        if sensitive:
            self._assign(reads, seed_size((sure + len(self.clusters)) * self._n, 8), 1)
        else:
            self._assign(reads, seed_size((sure + len(reads)) * self._n, 1 / 2), 2)

    def _assign(self, reads: list[Read], k: int, stride: int) -> None:
        pools = [pool.claims.where(pool.claims.odds >= SURE) for pool in self._tube.pools()]
        known: list[bytes] = []
        if pools and reads:
            claims = Claims._make(map(np.concatenate, zip(*pools, strict=True)))
            words = claims.messages.copy()
            self._tube.inner.encode(words)
            known = [*map(bytes, unpack(words, 2, self._n) | PLAIN << 2)]
        self.clusters, absorbed = clustered(known, self.clusters, reads, self._n, max(k, 8), stride)
        if not absorbed:
            return
        step = -(-len(absorbed) // max(1, self.errors.wants(exact=False)))
        if self.errors.wants(exact=False) > 0:
            self.errors.noisy += [(known[w], r.bases, s) for w, s, r in absorbed[::step]]
        votes = np.zeros(len(known), np.int64)
        for word, _, read in absorbed:
            votes[word] += read.copies
            read.copies = 0
        self._tube.add(claims._replace(votes=votes).where(votes > 0))

    def _settle(self, rounds: int) -> Iterator[None]:
        """Take the consensus, in ever larger steps: what the first teach serves the rest."""
        if rounds > 1 and not self.errors.noisy:
            self._estimate()
        todo, done = [c for c in self.clusters if c.rounds < rounds], 0
        while done < len(todo):
            some, model = todo[done : done + min(max(JOB, done), 16 * JOB)], self.errors.model()
            done += len(some)
            if model.flanks is None:  # then there is nothing to do for a lone read but search it
                some = [cluster for cluster in some if len(cluster.reads) > 1]
            jobs = ((batch, self._n, model, rounds > 1) for batch in batches(some, JOB // 2))
            results = [each for result in self._workers.map(refined, jobs) for each in result]
            self._claim(some, results, rounds)
            self._progress("consensus" if rounds == 1 else "likelihood", done, len(todo))
            if rounds > 1:
                yield
        self.clusters = [cluster for cluster in self.clusters if not cluster.solved]
        yield

    def _estimate(self) -> None:
        start, size = self._n // 4, self._n // 2
        self.errors.estimate(
            [
                (cluster.draft[start:][:size], read.bases, strand)
                for cluster in self.clusters[: JOB // 4]
                if len(cluster.reads) > 2 and len(cluster.draft) >= start + size
                for read, strand in zip(cluster.reads, cluster.turned, strict=True)
            ]
        )

    def _restart(self, attempt: int) -> None:
        """A draft can come to rest where no single edit gains. Start again from another read."""
        for cluster in self.clusters:
            if len(cluster.reads) > attempt:
                read = cluster.reads[attempt].bases
                cluster.draft = turned(read) if cluster.turned[attempt] else read
                cluster.rounds, cluster.cost = 1, -math.inf

    def _claim(
        self, clusters: list[Cluster], results: list[tuple[bytes, list[int]]], rounds: int
    ) -> None:
        stages = np.full(len(clusters), CONSENSUS)
        for k, (cluster, (draft, _)) in enumerate(zip(clusters, results, strict=True)):
            cluster.draft, cluster.rounds = draft, rounds
            if len(cluster.reads) == 1:
                stages[k] = EXACT
        tries = [
            (k, 2 * at + s) for k, (_, ats) in enumerate(results) for at in ats for s in (0, 1)
        ]
        owners, placements = np.array(tries, np.int64).reshape(-1, 2).T
        votes = np.array([cluster.votes for cluster in clusters], np.int64)
        data, edges = joined([cluster.draft for cluster in clusters])
        sure = self.locator.claim(data, edges, votes, owners, placements, stages)
        for k, placement in zip(owners[sure].tolist(), placements[sure].tolist(), strict=True):
            cluster, (at, strand) = clusters[k], divmod(placement, 2)
            word = cluster.draft[at : at + self._n]
            self._solved(cluster, turned(word) if strand else word, strand)

    def _solved(self, cluster: Cluster, word: bytes | None = None, strand: int = 0) -> None:
        cluster.solved = True
        for read, other in zip(cluster.reads, cluster.turned, strict=True):
            if word and len(cluster.reads) > 1 and self.errors.wants(exact=False) > 0:
                self.errors.noisy.append((word, read.bases, strand ^ other))
            read.copies = 0

    def _search(self) -> None:
        """Try every place in every read that is left, unless it was tried with these colours."""
        known = self._tube.colours
        reads = [read for read in self.backlog.values() if read.copies and read.searched < known]
        for start in range(0, len(reads), 4 * JOB):
            some, known = reads[start : start + 4 * JOB], self._tube.colours
            copies = np.array([read.copies for read in some], np.int64)
            every = np.arange(len(some), dtype=np.int64)
            data, edges = joined([read.bases for read in some])
            for k in self.locator.everywhere(data, edges, copies, every)[0].tolist():
                some[k].copies = 0
            for read in some:
                read.searched = known
            self._progress("searching", start + len(some), len(reads))
        self.clusters = [c for c in self.clusters if any(read.copies for read in c.reads)]

    def _guess(self, cost: float, heat: float = 1.0) -> Iterator[None]:
        """Try every guess whose chance is above e^-cost. So guesses go where they may pay."""
        inner, model = self._tube.inner, self.errors.model()
        self.clusters = [cluster for cluster in self.clusters if not cluster.solved]
        todo = [c for c in self.clusters if c.cost < cost and abs(len(c.draft) - self._n) <= 8]
        size = max(1, JOB >> max(0, round(cost) - 6))
        step = size * min(max(len(todo) // (8 * size), 2), 16)
        for start in range(0, len(todo), step):
            pool = self._target()
            state = Assembly(inner, pool) if pool and pool.manifests else None
            if self._spent(state):
                break
            some, colour = todo[start : start + step], pool.colour if pool else None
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
            self._progress("guessing", start + len(some), len(todo))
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
        for k in (-odds).argsort(kind="stable").tolist():
            if good[k] and clusters[k].solved:
                odds[k] = min(odds[k], 0)
            elif good[k] and odds[k] >= SURE:
                claims.votes[k], self._lucky = clusters[k].votes, self._guesses
                self._solved(clusters[k])
        self._tube.add(claims._replace(odds=odds).where(good))
