"""Balance in every sliding window."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np
from numpy.typing import NDArray

from constrained import Automaton, Constraint, ParameterError, Rule, hookimpl

from ._parameters import Register, band, flag, settle_band, share, whole, widened
from ._scans import within_windows
from ._strands import stretches

WIDEST_EXACT = 12  # an exact automaton has up to 2^width states


@attrs.frozen
class Window(Constraint):
    """In every `width` neighbouring symbols, the share of G and C (or of ones) is in the band.

    Unless `exact`, which is the default up to a width of 12, models use a safe subset.
    """

    name = "window"
    stable = True
    width: int
    low: Fraction = attrs.field(converter=share)
    high: Fraction = attrs.field(converter=share)
    exact: bool | None = None

    def __attrs_post_init__(self) -> None:
        whole("width", self.width, 1)
        settle_band(self)
        if self.exact is None:
            object.__setattr__(self, "exact", bool(self.width <= WIDEST_EXACT))
        flag("exact", self.exact)
        if self.exact:
            whole("the width of an exact window", self.width, 1, 256)

    def rule(self, n: int, alphabet: str) -> Rule:
        if len(alphabet) != 2 and sorted(alphabet.upper()) != list("ACGT"):
            raise ParameterError(f"windows are over two symbols or ACGT, not over {alphabet}")
        counted = [0, 1] if len(alphabet) == 2 else [int(x in "GC") for x in alphabet.upper()]
        width, (least, most) = self.width, band(self.low, self.high, self.width)
        if width > n:
            return Rule(automaton=Automaton(0, lambda state, symbol: 0))

        def contains(words: NDArray[np.uint8]) -> NDArray[np.bool_]:
            members = sum(counts << symbol for symbol, counts in enumerate(counted))
            return within_windows(words, members, width, least, most)

        def strays(word: str) -> Iterator[tuple[int, str]]:
            letters = [x for x, counts in zip(alphabet, counted, strict=True) if counts]
            sums = [0, *itertools.accumulate(x in letters for x in word)]
            for at in range(n - width + 1):
                total = sums[at + width] - sums[at]
                if not least <= total <= most:
                    count = f"the count of {'/'.join(letters)} is {total}"
                    yield at, f"{count} in the {width} from {at + 1} (allowed: {least} to {most})"

        # Only a narrow window is sure of a table that can stand in for the test.
        test = None if self.exact and width <= WIDEST_EXACT else contains
        automaton = (_history if self.exact else _running_sum)(width, least, most, counted)
        return Rule(test, automaton=automaton, explain=lambda word: stretches(strays(word)))

    def patterns(self) -> list[tuple[Constraint, int]]:
        return [(self, self.width)]

    def loosen(self, n: int, notches: int) -> "Window":
        return Window(self.width, *widened(self.low, self.high, notches), self.exact)


def _history(width: int, least: int, most: int, counted: list[int]) -> Automaton:
    """Exact. A state is a 1 bit, then a bit for each of up to `width - 1` latest symbols."""

    def step(state: int, symbol: int) -> int | None:
        state = state << 1 | counted[symbol]
        total, unseen = state.bit_count() - 1, width + 1 - state.bit_length()
        if not least - unseen <= total <= most:
            return None
        return state if unseen else state & ~(1 << width) | 1 << width - 1

    return Automaton(1, step)


def _running_sum(width: int, least: int, most: int, counted: list[int]) -> Automaton:
    """Safe. A level rises by `unit` at each counted symbol, and falls by `drain` at every symbol.

    Over a window with k counted symbols it moves by k * unit - width * drain. It stays from 0 to
    `top`, which is too little room for any k outside the band. Where only one side of the band
    binds, the level stops at the other end instead of failing there.
    """
    unit = 4 * width
    no_floor, no_ceiling = least <= 0, most >= width
    drain = 3 * most if no_floor else width + 3 * least if no_ceiling else 2 * (least + most)
    rise, fall = (most + 1) * unit - width * drain, width * drain - (least - 1) * unit
    top = (rise if no_floor else fall if no_ceiling else min(rise, fall)) - 1

    def step(level: int, symbol: int) -> int | None:
        level += unit * counted[symbol] - drain
        level = max(level, 0) if no_floor else level
        level = min(level, top) if no_ceiling else level
        return level if 0 <= level <= top else None

    start = 0 if no_floor else top if no_ceiling else top // 2
    return Automaton(start, step, exact=False)


@hookimpl
def register_constraints(register: Register) -> None:
    register(Window)
