"""All the oligos that have been seen, sorted into pools by their colours.

Any of them may be wrong despite its check. So each is kept with the odds that it is right, which
follow from how many words were tried to find it.
"""

import collections
import contextlib
import math
from typing import NamedTuple

import numpy as np

from ..bits._symbols import mix
from ..bits.arrays import Flags, Numbers, Packed
from ..errors import Error
from . import manifest as version2
from .inner import Inner
from .layout import Odds, PoolLayout, rows_of
from .oligo import COLOURS, MARK_BITS
from .primers import Flanks
from .version1 import manifest as version1

EXACT, CONSENSUS, GUESSED = range(3)
SURE = 2.0  # odds from which an oligo is taken for right, until the spare rows say otherwise
OLD = COLOURS  # the colours of version 1 are numbered from here


class Claims(NamedTuple):
    """Messages, each with the reads behind it and the stage that found it."""

    messages: Packed
    colours: Numbers
    marked: Flags
    odds: Odds
    votes: Numbers
    stages: Numbers

    def where(self, chosen: Numbers | Flags) -> "Claims":
        return Claims._make(rows_of(self, chosen))


class Pool(NamedTuple):
    """The claims of one colour, the manifests that they spell, and the primers around them."""

    colour: int
    claims: Claims
    manifests: list[tuple[PoolLayout, int]]
    flanks: Flanks

    @property
    def reads(self) -> int:
        return int(self.claims.votes.sum())

    @property
    def weight(self) -> int:
        """Reads that compare between pools. Guesses are made for one pool only, and a word that
        passed by chance may have drawn the many reads of another's oligo."""
        votes = self.claims.votes[self.claims.stages != GUESSED]
        return int(np.minimum(votes, np.quantile(votes, 0.95)).sum()) if len(votes) else 0

    @property
    def oligos(self) -> int:
        return int((self.claims.odds >= SURE).sum())


class Tube:
    def __init__(self, inner: Inner) -> None:
        self.inner = inner
        self.flanks = collections.defaultdict[int, Flanks](Flanks)
        self._known = np.zeros(COLOURS, np.bool_)
        self._layouts: dict[int, PoolLayout] = {}
        self._claims: list[Claims] = []
        self._pools: list[Pool] | None = []
        self._loose = 0  # claims that may repeat others

    @property
    def colours(self) -> int:
        """How many are known to be some pool's."""
        return int(self._known.sum())

    def judge(self, messages: Packed) -> tuple[Numbers, Claims]:
        """Which of some candidates are oligos, and the claim of each, with no votes yet."""
        _, colours, marked = labels(self.inner, messages, old=False)
        self._discover(messages, colours, marked)
        good = self._known[colours]
        for colour in self._layouts.keys() & set(present(colours[good])):
            mine = np.flatnonzero((colours == colour) & ~marked)
            good[mine] = self._layouts[colour].place(self.inner, messages.take(mine, 0))[0]
        if self.inner.codec and (rest := np.flatnonzero(~good)).size:
            good[rest], colours[rest], marked[rest] = labels(self.inner, messages[rest], old=True)
        rows = np.flatnonzero(good)
        colours, marked, counts = colours[rows], marked[rows], np.zeros(len(rows), np.int64)
        odds = np.empty(len(rows))
        for colour in present(colours):
            wrong = len(messages) * self.chance(colour)  # that many would pass by chance
            right = (colours == colour).sum() - wrong - 3 * math.sqrt(wrong)
            odds[colours == colour] = math.log(max(right, 0.1) / wrong)
        odds[marked] = np.maximum(odds[marked], math.log(2**MARK_BITS / max(1, len(messages))))
        return rows, Claims(messages.take(rows, 0), colours, marked, odds, counts, counts)

    def _discover(self, messages: Packed, colours: Numbers, marked: Flags) -> None:
        """A colour is a pool's if a manifest has it, or far more different words than by chance."""
        self._known[colours[marked]] = True
        for colour in set(colours[marked].tolist()) - self._layouts.keys():
            own = messages[marked & (colours == colour)]
            self._spell(colour, own, np.ones(len(own), np.int64), strict=False)
        rest = np.flatnonzero(~self._known[colours])
        mean = len(rest) / COLOURS
        least = mean + 6 * math.sqrt(mean) + 8
        for colour in np.flatnonzero(np.bincount(colours[rest]) >= least):
            self._known[colour] = len(np.unique(keys(messages[colours == colour]))) >= least

    def chance(self, colour: int) -> float:
        """That a wrong word passes for an oligo of this colour."""
        if colour in self._layouts:
            return self._layouts[colour].chance
        return version1.CHANCE * 64 if colour >= OLD else 1 / COLOURS

    def add(self, claims: Claims) -> None:
        if len(claims.odds):
            self._claims.append(claims)
            self._pools, self._loose = None, self._loose + len(claims.odds)
            if self._loose > max(1 << 16, len(self._claims[0].odds)):
                self._merged()

    def _merged(self) -> Claims:
        claims = Claims._make(map(np.concatenate, zip(*self._claims, strict=True)))
        names = keys(claims.messages)
        order = names.argsort()
        firsts = np.flatnonzero(np.diff(names[order], prepend=~names[order[:1]]))
        claims = claims.where(order[firsts])._replace(
            odds=np.maximum.reduceat(claims.odds[order], firsts),
            votes=np.add.reduceat(claims.votes[order], firsts),
            stages=np.minimum.reduceat(claims.stages[order], firsts),
        )
        self._claims, self._loose = [claims], 0
        return claims

    def pools(self, strict: bool = False) -> list[Pool]:
        """Those with a sure oligo, most reads first. With `strict`, a manifest that this release
        cannot take is an error."""
        if self._claims and (self._pools is None or strict):
            claims, self._pools = self._merged(), []
            for colour in present(claims.colours[claims.odds >= SURE]):
                mine = claims.where(claims.colours == colour)
                own = mine.where(mine.marked)
                manifests = self._spell(colour, own.messages, own.votes + 1, strict)
                self._pools.append(Pool(colour, mine, manifests, self.flanks[colour]))
            self._pools.sort(key=lambda pool: -pool.reads)
        return self._pools or []

    def _spell(
        self, colour: int, messages: Packed, votes: Numbers, strict: bool
    ) -> list[tuple[PoolLayout, int]]:
        version = version1 if colour >= OLD else version2
        manifests: list[tuple[PoolLayout, int]] = []
        with contextlib.suppress(*() if strict else (Error,)):
            manifests = version.manifests(self.inner, messages, votes) if len(votes) else []
        if manifests:
            self._layouts[colour] = manifests[0][0]
        return manifests


def present(colours: Numbers) -> list[int]:
    return list(np.flatnonzero(np.bincount(colours)).tolist())


def labels(inner: Inner, messages: Packed, old: bool) -> tuple[Flags, Numbers, Flags]:
    """Which messages may be oligos of one version, their colours, and which are a manifest's."""
    if not old:
        return version2.labels(inner, messages)
    passed, colours, marked = version1.labels(inner, messages)
    return passed, colours + OLD, marked


def keys(messages: Packed) -> Numbers:
    """A hash of each."""
    state = np.zeros(len(messages), np.uint64)
    for at in range(0, messages.shape[1], 8):
        at = min(at, messages.shape[1] - 8)
        state = mix(state ^ messages[:, at : at + 8].view("<u8")[:, 0])
    return state.view(np.int64)
