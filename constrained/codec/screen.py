"""Screening: a code from the membership test alone.

A message owns 2^r slots in a row, and a slot is open if its word passes. Read the slots in a
circle, with "(" at each message's first slot and ")" at each open one. A message's codeword is the
word at its matching bracket. Matching is one-to-one, and the decoder finds the same pair from its
other end.

Why both stop: brackets may nest only `limits.DEPTH` deep, and a match lies within one lap.

Under an unstable test they may not nest at all. A message then never leaves its own slots, so the
decoder just drops r bits, and needs no test.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import limits
from ..bits._permutation import images, match, unpermute, walk_counts
from ..bits._symbols import pack
from ..bits.arrays import Flags, Numbers, Packed, Symbols
from ..constraints.part import confirm
from ..constraints.syntax import conjunction
from ..errors import PluginError
from .engine import Engine, noise
from .rate import Rate
from .report import log2
from .slots import Slots

UP, DOWN = 1, -1
GOES_ON, LOST = -1, -2  # what `match` says of a row that it has not matched
MISSED = 2**-32  # the share of codewords that a search through noise may pass over
CARRY = 32  # a walk all but never changes more than this many of a message's last bits
PROBES = 32  # that the fingerprint tries
BATCH = 1 << 20  # symbols that a round looks ahead


def _give_up() -> int:
    return 0


class Screen(Engine):
    name = "screen"
    redundancy: int

    def __init__(self, slots: Slots, redundancy: int) -> None:
        super().__init__(slots.parts, slots.bits - redundancy)
        self.slots, self.redundancy, self.slow = slots, redundancy, slots.slow
        self.trusted = [part for part in slots.parts if part.stable]
        self.tested = slots.screened if slots.stable else ()
        self.deepest = limits.DEPTH if slots.stable else 1
        self._bounds = slots.count_bounds()
        self._shallow_depth = None if slots.stable else 1  # found when it is first needed

    def encode(self, rows: Packed) -> None:
        if self._bounds is None:
            for some in self.slices(len(rows), 2 * BATCH):
                rows[some] = pack(self._walk_up(rows[some]).words, self.symbol_bits, self.width)
        elif not self._walk_counts(rows, UP, self.deepest, until_lost=True).all():
            raise self._no_codeword()

    def decode(self, rows: Packed) -> Flags:
        return self._decode(rows, lambda: self.deepest)

    def skim(self, rows: Packed, needed: int | None = None) -> Flags:
        """It takes thousands of tests to refuse a valid word that is no codeword."""
        walks_on = needed is None or (needed > 0 and needed + CARRY > self.message_length)
        return self._decode(rows, self._shallow if walks_on else _give_up)

    def _decode(self, rows: Packed, after_loss: Callable[[], int]) -> Flags:
        good, deepest = np.ones(len(rows), np.bool_), self.deepest
        if self._bounds is not None:
            done = len(steps := self._walk_counts(rows, DOWN, deepest, until_lost=True))
            good[:done] = steps > 0
            if done < len(rows) and after_loss():
                good[done:] = self._walk_counts(rows[done:], DOWN, after_loss(), False) > 0
            else:
                unpermute(rows[done:], self.slots.bits)
            return good
        for some in self.slices(len(rows), 2 * BATCH):
            words, spelled = self.unpacked(rows[some])
            rows[some], decoded = self._walk_down(words, deepest, after_loss)
            good[some] = decoded & spelled
            if not good[some].all():
                deepest = after_loss()
        return good

    def steps(self, rows: Packed) -> Numbers:
        """How many slots each message takes to reach its codeword."""
        steps = np.empty(len(rows), np.int64)
        for some in self.slices(len(rows)):
            steps[some] = self._walk_up(rows[some]).steps
        return steps

    def trace(self, row: Packed) -> Symbols:
        count = int(self.steps(row.copy())[0])
        return self.slots.words(images(row, np.zeros(1, np.int64), self.slots.bits, UP, count))

    def memory(self, symbols: int) -> int:
        sorts = any(part.own_test for part in self.trusted)  # a test for repeats sorts numbers
        return super().memory(symbols) + sorts * 48 * min(symbols, 2 * BATCH)

    def fingerprint(self) -> int:
        slots = self.slots
        words = slots.words(pack(noise(PROBES, slots.bits, 2), 1, self.width))
        answers = [slots.passes(words)] if slots.stable else []
        return self.digest([self.redundancy, slots.stable], words, *answers)

    def describe(self) -> dict[str, Any]:
        slots = self.slots
        rate = Rate(slots).estimate(slow_sample=256)
        subset = [part.name for part in slots.shaped if not part.exact]
        count = 16 if self.slow else max(16, min(1 << 12, (1 << 22) // self.n >> self.redundancy))
        steps = self.steps(pack(noise(count, self.message_length, 2), 1, self.width))
        return {
            "limit": round(log2(slots.room * rate), 4) if rate else None,
            "limit_basis": "subset" if subset else "exact" if slots.known_rate else "sampled",
            "safe_subset": subset,
            "mean_steps": round(float(steps.mean()), 3),
            "cases": [],
            "pass_rate": float(rate),
            "stable": slots.stable,
            "shaped": [part.name for part in slots.shaped],
            "screened": [part.name for part in slots.screened],
        }

    def _shallow(self) -> int:
        """A depth that serves nearly every codeword. A random word takes about that many tests."""
        if not self._shallow_depth:
            self._shallow_depth = Rate(self.slots).depth_for(self.redundancy, MISSED)
        return self._shallow_depth

    def _walk_counts(self, rows: Packed, direction: int, deepest: int, until_lost: bool) -> Numbers:
        assert self._bounds is not None
        form = self.slots.symbol_bits, self.slots.bits, self.redundancy
        return walk_counts(rows, self._bounds, *form, direction, deepest, until_lost)

    def _walk_up(self, rows: Packed) -> "Walk":
        walk = Walk(self, rows, UP, self.deepest, _give_up)
        walk.finish(np.arange(len(rows), dtype=np.int64))
        if walk.lost.any():
            raise self._no_codeword()
        confirm(self.slots.shaped, walk.words)
        return walk

    def _walk_down(
        self, words: Symbols, deepest: int, after_loss: Callable[[], int]
    ) -> tuple[Packed, Flags]:
        slots = self.slots
        rows, good = slots.images(words)
        if not slots.stable or not deepest:
            unpermute(rows, slots.bits)
            return rows, good
        opens = good.copy()
        placed = slice(None) if good.all() else good
        opens[placed] = slots.are_open(rows[placed], words[placed])
        unpermute(rows, slots.bits)
        walk = Walk(self, rows, DOWN, deepest, after_loss)
        walk.finish(walk.take(np.arange(len(rows), dtype=np.int64), opens[:, None]))
        return rows, ~walk.lost

    def _no_codeword(self) -> PluginError:
        names = conjunction(part.name for part in self.slots.screened)
        return PluginError(
            f"{names} passed too few words for a message to get one, though it passed enough "
            "when the code was chosen. If the test has changed, build the codec again; "
            "otherwise use more redundancy."
        )


class Walk:
    """A batch of slots on their way to their matches. They move in place, all at the same pace.

    Once a row is lost, the others may nest only `after_loss()` deep, and with 0 they stay put.
    """

    def __init__(
        self,
        code: Screen,
        rows: Packed,
        direction: int,
        deepest: int,
        after_loss: Callable[[], int],
    ) -> None:
        self._slots, self._redundancy, self._rows = code.slots, code.redundancy, rows
        self._direction, self._deepest, self._after_loss = direction, deepest, after_loss
        self._depths, self.steps = np.zeros((2, len(rows)), np.int64)
        self.lost = np.zeros(len(rows), np.bool_)
        self.words = np.empty((len(rows) if direction == UP else 0, code.slots.n), np.uint8)

    def finish(self, rows: Numbers) -> None:
        """A lost row takes long to show it. So the stragglers go on a few at first, then more."""
        rows = self._go(rows, 32 << self._redundancy if self._slots.stable else 32)
        size = 1
        while rows.size and self._deepest:
            self.lost[self._go(rows[:size], 1 << min(self._slots.bits, 62))] = bool(self._deepest)
            rows, size = rows[size:], 16 * size

    def _go(self, rows: Numbers, until: int) -> Numbers:
        """Walk until the rows have taken that many steps, and return those that go on."""
        slots = self._slots
        while rows.size and self._deepest and (walked := int(self.steps[rows[0]])) < until:
            count = 1 + walked // 8 if slots.slow else max(1 + walked // 3, 32 // len(rows))
            count = max(1, min(count, BATCH // (len(rows) * slots.n)))
            ahead = images(self._rows, rows, slots.bits, self._direction, count)
            words = slots.words(ahead)
            rows = self.take(rows, slots.are_open(ahead, words).reshape(-1, count), words)
        return rows

    def take(self, rows: Numbers, opens: Flags, words: Symbols | None = None) -> Numbers:
        """Walk each row over the slots that `opens` tells of, and return those that go on."""
        form = self._slots.bits, self._redundancy, self._direction, self._deepest
        places = match(self._rows, self._depths, rows, opens.view(np.uint8), *form)
        matched, count = np.flatnonzero(places >= 0), opens.shape[1]
        self.steps[rows] += np.where(places >= 0, places + 1, count)
        if self._direction == UP and words is not None:
            self.words[rows[matched]] = words[matched * count + places[matched]]
        if (lost := rows[places == LOST]).size:
            self.lost[lost], self._deepest = True, self._after_loss()
        return np.asarray(rows[places == GOES_ON])
