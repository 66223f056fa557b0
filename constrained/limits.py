"""The limits that bound the time and memory which an input can claim.

Stored data may sit right at a limit, so none may fall. TRANSITIONS, WEIGHT, TABLE, MARKERS and
MEAN_STEPS also decide which code a spec gets, so they are part of the format and may not rise.
"""

import contextlib
import contextvars
import operator
from collections.abc import Iterator
from typing import Any

from .errors import LimitError, ParameterError

N = 1 << 18  # symbols in a word
SPEC = 1 << 17  # characters in a spec
PARTS = 32  # constraints in a composition
NESTING = 16  # levels of brackets and ~ in a spec
OPERANDS = 1 << 8  # constraints that lie inside those
EFFORT = 1 << 22  # transitions in the automata of all operands, and a share for each operand
TRANSITIONS = 1 << 20  # states x symbols of an automaton
WEIGHT = 1 << 24  # the same, times the numbers that a state holds
TABLE = 1 << 25  # states x symbols, summed over the positions of a word and the cases of a codec
MARKERS = 1 << 32  # q ** (symbols in a marker), and so q ** redundancy
MEAN_STEPS = 1 << 12  # expected steps of the driver for a word
STEPS = 1 << 20  # steps of the driver for any one word, each way
CHUNK = 1 << 26  # data bytes in a chunk
CHUNK_SYMBOLS = 1 << 30  # symbols that a chunk becomes
LINE = 1 << 24  # characters in a line or a read
HEADER = 1 << 18  # bytes in a header
DEPTH = 1 << 10  # messages that may wait at once when screening; part of the format
SCREEN_REDUNDANCY = 16  # redundant bits when screening


def whole(name: str, value: Any, least: int, limit: int | None = None) -> int:
    """Return `value` as an int, or raise the error that says what is wrong with it."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or number < least:
        raise ParameterError(f"{name} must be a whole number, {least} or more, not {value!r}")
    if limit is not None and number > limit:
        raise LimitError(f"{name} is {number:,}, and the limit is {limit:,}")
    return number


class Budget:
    """The memory that a caller allows, as `max_memory`, and how much of it is `held`."""

    def __init__(self, max_memory: int | None) -> None:
        self.most = None if max_memory is None else whole("max_memory", max_memory, 1)
        self.held = 0

    def allows(self, size: int) -> bool:
        return self.most is None or self.held + size <= self.most

    def require(self, size: int, purpose: str) -> None:
        if not self.allows(size):
            needed = self.held + size
            raise LimitError(
                f"{purpose} needs at least {needed:,} bytes of memory ({-(-needed >> 20)}M), and "
                f"the limit is {self.most:,}. If you trust the input, raise max_memory "
                "(--max-memory)."
            )

    @contextlib.contextmanager
    def charged(self, purpose: str) -> Iterator[None]:
        """Within this block, and on this thread, `claim` draws on the budget."""
        if self.most is None:
            yield
            return
        token = _budget.set(self)
        try:
            yield
        except _Overdrawn as overdrawn:
            size = overdrawn.size
        else:
            return
        finally:
            _budget.reset(token)
        self.require(size, purpose)


class _Overdrawn(BaseException):
    """Not an Exception, so that no planner or plugin takes it for an obstacle and plans round it.

    That would build another code than the one which wrote the data.
    """

    def __init__(self, size: int) -> None:
        self.size = size


_budget = contextvars.ContextVar[Budget | None]("budget", default=None)


def budgeted() -> bool:
    return _budget.get() is not None


def claim(kept: int = 0, passing: int = 0) -> None:
    """Call this before taking much memory: bytes that are `kept`, and more that are soon freed."""
    if budget := _budget.get():
        if not budget.allows(kept + passing):
            raise _Overdrawn(kept + passing)
        budget.held += kept
