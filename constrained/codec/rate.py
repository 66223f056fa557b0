"""How many slots are open, and so how many redundant bits screening needs.

The sample is the slots from 0 up, which the permutation scatters. It grows only until the answer is
clear, and all the arithmetic is exact, so the same test gets the same answer on every machine.
"""

import contextvars
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from .. import limits
from ..bits._permutation import images
from ..bits._symbols import pack
from ..bits.arrays import Flags
from .slots import REMEMBERED, Slots

FAILURE = 64  # a message goes without a codeword by a chance of 2^-FAILURE at most
SURE, LIKELY = 14, 7  # a sample misleads so by a chance of e^-SURE, or e^-LIKELY, at most
UNSTABLE = 8  # the redundancy of an unstable test, unless one is given

# Told how many more words a slow test has been given, so that a command line can show progress.
watcher = contextvars.ContextVar[Callable[[int], object] | None]("watcher", default=None)


def least_rate(redundancy: int, stable: bool) -> Fraction:
    """The pass rate p at which the chance of failure is just 2^-FAILURE.

    Unstable, that chance is (1 - p)^(2^r). Stable, it is t^DEPTH, where (1 - p + p t)^(2^r) = t.
    """

    def below_one(halvings: int) -> Fraction:
        root = 1 << 128 - FAILURE
        for _ in range(halvings):
            root = math.isqrt(root << 128)
        return 1 - Fraction(root, 1 << 128)

    if not stable:
        return below_one(redundancy)
    halvings = limits.DEPTH.bit_length() - 1
    return below_one(halvings + redundancy) / below_one(halvings)


class Rate:
    def __init__(self, slots: Slots) -> None:
        self.slots, self.tried, self.passed = slots, 0, 0
        self._opens: list[Flags] = []
        self._few = slots.bits <= REMEMBERED  # so few that all of them can be tried

    def least_redundancy(self) -> int | None:
        """The redundancy of a stable test, when none is given."""
        most = 8 if self.slots.slow else limits.MEAN_STEPS.bit_length() - 1
        return next(filter(self.suffices, range(1, most + 1)), None)

    def suffices(self, redundancy: int) -> bool:
        slots = self.slots
        if redundancy >= slots.bits:
            return False
        least = least_rate(redundancy, slots.stable)
        if slots.known_rate and not self._few:
            return slots.known_rate >= least
        if self._few:
            most, hopeless = 1 << slots.bits, Fraction(1, 1 << redundancy)
        else:
            most = self.patience(redundancy)
            hopeless = least + Fraction(_margin(least, most, SURE), most)
        while self.tried < 1 << min(slots.bits, 62):
            if self.passed >= least * self.tried + _margin(least, self.tried, SURE):
                return True
            short = hopeless * self.tried - self.passed
            if self.tried >= most or hopeless >= 1 or short > _margin(hopeless, self.tried, LIKELY):
                return False
            self.grow()
        return self._serves_all(redundancy)

    def patience(self, redundancy: int) -> int:
        """The most words that one decision may take."""
        least = max(1 << 12, 16 << redundancy)
        return least if self.slots.slow else max(least, min(1 << 16, (1 << 27) // self.slots.n))

    def depth_for(self, redundancy: int, chance: float) -> int:
        """How deep brackets nest, but for that chance. It decides no codeword, so floats do."""
        rate = float(self.estimate())
        if self.tried:
            rate -= 2 * math.sqrt(rate * (1 - rate) / self.tried) + 1 / self.tried
        for depth in (1 << k for k in range(limits.DEPTH.bit_length())):
            root = chance ** (1 / depth)
            if (1 - rate + rate * root) ** (1 << redundancy) <= root:
                return depth
        return limits.DEPTH

    def estimate(self, slow_sample: int = 64) -> Fraction:
        """The pass rate, from a sample that is large enough to quote."""
        if self.slots.known_rate:
            return self.slots.known_rate
        wanted = (
            slow_sample if self.slots.slow else max(256, min(1 << 14, (1 << 22) // self.slots.n))
        )
        while self.tried < min(wanted, 1 << min(self.slots.bits, 62)):
            self.grow()
        return Fraction(self.passed, self.tried)

    def grow(self) -> None:
        slots = self.slots
        if slots.slow:
            count = min(max(16, self.tried // 8), 64)
        elif self._few:
            count = 1 << slots.bits
        else:
            count = min(max(64, self.tried // 2), (1 << 20) // slots.n)
        count = min(count, (1 << min(slots.bits, 62)) - self.tried)
        number = np.frombuffer(self.tried.to_bytes(slots.width, "big"), np.uint8)
        first = pack(np.unpackbits(number)[None, -slots.bits :], 1, slots.width)
        ahead = images(first, np.zeros(1, np.int64), slots.bits, 1, count)
        opens = slots.are_open(ahead, slots.words(ahead))
        self._opens.append(opens)
        self.tried, self.passed = self.tried + count, self.passed + int(opens.sum())
        if slots.slow and (tell := watcher.get()):
            tell(count)

    def _serves_all(self, redundancy: int) -> bool:
        """With every slot tried, whether each message has a match that is not nested too deep."""
        opens = np.concatenate(self._opens)
        if not self.slots.stable:
            return bool(opens.reshape(-1, 1 << redundancy).any(axis=1).all())
        changes = -np.tile(opens, 2).astype(np.int64)  # two laps, since a match may wrap round
        changes[:: 1 << redundancy] += 1
        level = np.concatenate([np.zeros(1, np.int64), changes.cumsum()])
        waiting = (level - np.minimum.accumulate(level))[: -1 : 1 << redundancy] + 1
        return self.passed >= len(opens) >> redundancy and int(waiting.max()) <= limits.DEPTH


def _margin(rate: Fraction, tried: int, confidence: int) -> int:
    """How far a count strays to one side of its mean, but for a chance of e^-confidence.

    This is Bernstein's inequality, rounded up.
    """
    third = Fraction(confidence, 3)
    square = third**2 + 2 * confidence * tried * rate * max(1 - rate, Fraction(0))
    return math.ceil(third) + math.isqrt(math.ceil(square)) + 1
