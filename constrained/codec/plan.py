"""The budget: which cases and markers make a code, and which method to use.

The order of the choices here decides the codewords, so it is part of the format.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from .. import limits
from ..constraints.part import Part
from ..constraints.rule import Count, WordByWord
from ..constraints.syntax import conjunction
from ..errors import InfeasibleError, LimitError, ParameterError
from ..models.automaton import entries, uniform
from ..models.counting import Counting
from ..models.model import Coder, Model, coder_of
from . import markers
from .detour import Detoured
from .engine import Engine, noise
from .exact import composition_model, product, tabulated_model
from .iterate import Group, Iterate, Repair
from .probe import Probe, every, probe
from .rank import ranked
from .rate import UNSTABLE, Rate
from .screen import Screen
from .shape import Shape
from .slots import Slots

# What each method builds from a planner and a redundancy, or None.
METHODS: dict[str, Callable[["Planner", int | None], Engine | None]] = {
    "iterate": lambda planner, r: planner.iterated(r),
    "shape": lambda planner, r: planner.shape() or planner.composed(),
    "screen": lambda planner, r: planner.screen(r),
    "rank": lambda planner, r: ranked(planner.parts),
}
SHORT = 256  # bits in a word, up to which an operator is ranked by default
BENEFIT_OF_DOUBT = 1 << 10  # words that a test with no cases must pass, to be iterated


def needs(groups: Sequence[Group]) -> list[Fraction]:
    return [repair.coder.need for group in groups for repair in group.repairs]


class Planner:
    """Builds each set of cases at most once, and only when the sets before it do not fit."""

    def __init__(self, parts: Sequence[Part], merges: bool = True, recalled: bool = False) -> None:
        """A code that is `recalled` was built before, so its pass rate is not sampled again."""
        self.parts: Sequence[Part] = parts
        self.merges, self._recalled = merges, recalled
        self.n, self.q = parts[0].n, parts[0].q
        counts = sum(len(part.counts) for part in parts)
        limits.whole(f"n times the {counts:,} counts", self.n * counts, 0, limits.TABLE)
        self.obstacle: LimitError | None = None  # why some model could not be built

    def choose(self, method: str | None, redundancy: int | None) -> Engine | None:
        if redundancy is not None:
            method = self.method_for(method) or "iterate"
            most = {"iterate": markers.longest(self.q), "screen": limits.SCREEN_REDUNDANCY}
            if method not in most:
                raise ParameterError(
                    f"redundancy is for iterate and screen: {method} carries all that fits"
                )
            redundancy = limits.whole("redundancy", redundancy, 1, most[method])
        if method or redundancy:
            return METHODS[method or "iterate"](self, redundancy)
        return next(filter(None, self._defaults()), None)

    def _defaults(self) -> Iterator[Engine | None]:
        """A spec with no operator is ranked only as a last resort: its codewords are older."""
        short = self.n * (self.q - 1).bit_length() <= SHORT
        if short and any(part.is_operator for part in self.parts):
            yield self.rank()
        if not self.unmodelled:
            yield self.iterate(1) or self.shape() or self.least_redundant() or self.composed()
        if not self.valid:
            yield self.screen(None)
        yield self.rank()

    def rank(self) -> Engine | None:
        """Ranking on an exact automaton, if there is one within the limits."""
        with contextlib.suppress(LimitError, InfeasibleError):
            if all(part.exact for part in self.parts):
                return ranked(self.parts)
        return None

    def method_for(self, asked: str | None) -> str | None:
        return asked or ("screen" if self.unmodelled else None)

    def iterated(self, redundancy: int | None) -> Iterate | None:
        if not self._recalled and self.unmodelled:
            return None
        return self.iterate(redundancy) if redundancy else self.least_redundant()

    @functools.cached_property
    def unmodelled(self) -> list[Part]:
        """The parts that give nothing but a test, which only screening can use."""
        bare = [part for part in self.parts if not (part.has_automaton or part.cases)]
        return [part for part in bare if _rejects(part)]

    @functools.cached_property
    def rate(self) -> Rate:
        return Rate(Slots(self.parts))

    def screen(self, redundancy: int | None) -> Screen | None:
        slots = self.rate.slots
        if not (redundancy or slots.stable):
            redundancy = UNSTABLE
        if not redundancy:
            redundancy = self.rate.least_redundancy()
        elif redundancy >= slots.bits or not (self._recalled or self.rate.suffices(redundancy)):
            return None
        return Screen(slots, redundancy) if redundancy else None

    def composed(self) -> Shape | None:
        """Shaping without a table, where the parts fix every count."""
        coder = None if self.valid else composition_model(self.parts)
        return Shape(coder, self.parts) if coder and coder.room >= 2 else None

    def least_redundant(self) -> Iterate | None:
        choices = range(1, min(self.n - 1, markers.longest(self.q)) + 1)
        return next(filter(None, map(self.iterate, choices)), None)

    def iterate(self, redundancy: int) -> Iterate | None:
        if redundancy >= self.n:
            return None
        for groups, own_markers in self.offers():
            wanted = needs(groups)
            if (1 - sum(wanted)) * limits.MEAN_STEPS < 1:
                continue
            if not own_markers:
                owned = markers.dealt(wanted, self.n, self.q, redundancy)
            else:
                owned = markers.chosen([c.markers for c in self.parts[0].cases], self.q, redundancy)
                if owned.length > self.n or any(owned.share(i) < w for i, w in enumerate(wanted)):
                    continue
            if owned:
                kind = Detoured if any(group.bare for group in groups) else Iterate
                return kind(groups, owned, self.parts)
        return None

    def shape(self) -> Shape | None:
        return Shape(self.valid, self.parts) if self.valid and self.valid.room >= 2 else None

    def offers(self) -> Iterator[tuple[list[Group], bool]]:
        """Sets of cases, in order of preference, and whether each keeps the plugin's markers."""
        if len(self.parts) == 1 and (cases := self.parts[0].cases):
            yield self._own, all(len(case.markers) for case in cases)
        if self._pooled is not None:
            yield self._pooled, False
        if self.merges and self._merged is not None:
            yield self._merged, False

    @functools.cached_property
    def valid(self) -> Coder | None:
        """The exact model of the valid words, if there is one within the limits."""
        if not all(part.has_automaton for part in self.parts):
            return None
        try:
            return tabulated_model(self.parts)
        except LimitError as error:
            self.obstacle = error
            return None

    @functools.cached_property
    def _own(self) -> list[Group]:
        return [own_group(self.parts[0])]

    @functools.cached_property
    def _pooled(self) -> list[Group] | None:
        try:
            taken = 0
            for part in self.parts:
                if part.has_automaton and not (part.counts or part.cases):
                    taken += entries(part.compiled.table(), taken)
            return [group for part in self.parts for group in self._groups(part)]
        except LimitError as error:
            self.obstacle = error
            return None

    @functools.cached_property
    def _merged(self) -> list[Group] | None:
        """One case for all the parts that have automata, which counts their overlap once."""
        joined = [part for part in self.parts if part.has_automaton]
        alone = joined[0] if len(joined) == 1 else None
        if not joined or (alone and len(alone.counts or [*alone.cases, None]) == 1):
            return None  # the pooled cases are already that
        try:
            rest = [g for part in self.parts if part not in joined for g in self._groups(part)]
            return [self._rejected(joined), *rest]
        except LimitError as error:
            self.obstacle = error
            return None

    def _groups(self, part: Part) -> list[Group]:
        if part.counts:
            return [self._miscounted(part, count) for count in part.counts]
        return [own_group(part) if part.cases or not part.has_automaton else self._rejected([part])]

    def _miscounted(self, part: Part, count: Count) -> Group:
        totals = np.arange(self.n + 1)
        model = Counting(count.symbols, totals[(totals < count.low) | (totals > count.high)])
        return _exact_group(part.name, probe(part, count), _coder(part, model))

    def _rejected(self, parts: Sequence[Part]) -> Group:
        name = conjunction(part.name for part in parts)
        coder = uniform(product(parts), shaping=False)
        return _exact_group(name, every([probe(part) for part in parts]), coder)


def _rejects(part: Part) -> bool:
    """Whether a part with no model needs screening. If it passes a whole sample, it iterates."""
    if part.constraint.stable is True or part.is_operator or isinstance(part.test, WordByWord):
        return True
    constant = np.arange(part.q, dtype=np.uint8)[:, None].repeat(part.n, axis=1)
    count = max(16, min(BENEFIT_OF_DOUBT, (1 << 22) // part.n))
    words = np.vstack([constant, noise(count, part.n, part.q)])
    ends = [*range(part.q, len(words), 16), len(words)]
    return not all(part.contains(words[a:b]).all() for a, b in itertools.pairwise([0, *ends]))


def own_group(part: Part) -> Group:
    """The cases that the plugin wrote."""
    with part.blamed():  # a clash is a fault, whether or not these markers come to be used
        markers.longest_of([case.markers for case in part.cases], part.q)
    repairs = [
        Repair(part.name, _coder(part, c.model), probe(part, c.test) if c.test else None)
        for c in part.cases
    ]
    return Group(part.name, probe(part), repairs, bare=not repairs)


def _coder(part: Part, model: Model) -> Coder:
    with part.blamed():
        return coder_of(model, part.n, part.q)


def _exact_group(name: str, contains: Probe, coder: Coder) -> Group:
    return Group(name, contains, [Repair(name, coder)] if coder.room else [])
