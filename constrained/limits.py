"""The limits that bound the time and memory which an input can claim.

Stored data may sit right at a limit, so none may fall. TRANSITIONS, TABLE, MARKERS and MEAN_STEPS
also decide which cases a codec gets, so they are part of the format and may not rise either.
"""

import operator
from typing import Any

from .errors import LimitError, ParameterError

N = 1 << 18  # symbols in a word
SPEC = 1 << 12  # characters in a spec
PARTS = 32  # constraints in a composition
TRANSITIONS = 1 << 20  # states x symbols of an automaton
TABLE = 1 << 25  # the same, summed over the positions of a word and the cases of a codec
MARKERS = 1 << 32  # q ** (symbols in a marker), and so q ** redundancy
MEAN_STEPS = 1 << 12  # expected steps of the driver for a word
STEPS = 1 << 20  # steps of the driver for any one word, each way
CHUNK = 1 << 26  # data bytes in a chunk
CHUNK_SYMBOLS = 1 << 30  # symbols that a chunk becomes
LINE = 1 << 24  # characters in a line or a read
HEADER = 1 << 15  # bytes in a header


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
