"""The header of a stream with repair: one line, nine times over, and any bit may be wrong."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...correction.majority import at_least, distance, majority, numbers
from ...errors import DamagedError, LimitError
from ...files.input import Bytes
from ...files.text import MARK
from ..buffer import Buffer, Waiting
from ..header import COPIES, MAGIC, read_header

OPENING = f'{MARK}3 {{"repair": "bch", "spec": "'.encode()
_WRONG = 24  # bits of the opening, at most. Other versions differ in twice as many.
_CLOSE_VOTES = 64  # that are tried the other way
USUAL = 1 << 12  # bytes: more than the copies take, unless the spec is long
_ONES = np.array([byte.bit_count() for byte in range(256)], np.uint8)
_NOT_TEXT = re.compile(b"(?:[^ -~][ -~]?){8}")


class Copies(NamedTuple):
    settings: dict[str, Any]
    text: bool
    size: int  # of all the copies, in bytes
    line: bytes


def opens_copies(start: Bytes) -> str | None:
    """The format of the stream, if it opens as a header with repair does."""
    for format, at in ("text", 0), ("packed", 1):
        if len(start) >= at + len(OPENING) and distance(start[at:], OPENING) <= _WRONG:
            return format
    return None


def may_open(start: Bytes) -> bool:
    """Whether that takes more bytes to tell."""
    near = min(distance(start, OPENING), distance(start[1:], OPENING)) <= _WRONG
    return near and len(start) <= len(OPENING)


def read_copies(start: Bytes) -> Copies | None:
    """The header whose copies open `start`. The first may be lost, and the last yet to come."""
    first = bytes(start[:USUAL]).partition(b"\n")[0] + b"\n"
    if opens_copies(first) and bytes(start[: COPIES * len(first)]) == COPIES * first:
        marks = [int(first[:1] != OPENING[:1])]  # the usual case needs no search
    else:
        marks = _marks(start[: _reach(start)])
    if not marks:
        return None
    end = bytes(start[marks[0] : marks[0] + limits.HEADER]).find(b"\n") + 1
    sizes = [end, end + 1, *(later - mark for mark, later in itertools.pairwise(marks[:COPIES]))]
    for size in dict.fromkeys(sizes):
        if size > len(OPENING) and marks[0] % size <= 1 and marks[0] < COPIES * size:
            text = not marks[0] % size
            for line in _readings(start[: COPIES * size], size):
                with contextlib.suppress(DamagedError, LimitError):
                    plain = line.removeprefix(b"" if text else MAGIC[:1]).rstrip()
                    settings = read_header(plain.decode("ascii", "replace"), text)
                    if text or line.endswith(b"\n"):
                        return Copies(settings, text, COPIES * size, line)
    return None


def wait_for(raw: Buffer) -> Waiting[Copies | None]:
    """Wait for as long as more bytes may help, and take none."""
    while not (copies := read_copies(start := raw.peek(COPIES * limits.HEADER))):
        if len(start) >= _reach(start) or raw.closed:
            return None
        yield from raw.fill(len(start) + 1 + len(start) // 16)
    if copies.text:  # its checksum is blind to case, so one copy is not to be trusted alone
        yield from raw.fill(copies.size)
    return read_copies(raw.peek(copies.size)) or copies


def holds_like(data: Bytes, line: bytes) -> bool:
    """Whether any piece of the line's length is a copy of it, with one bit in 8 wrong at most."""
    right = int.from_bytes(line)
    return any((copy ^ right).bit_count() <= len(line) for copy in numbers(data, len(line)))


def _reach(start: Bytes) -> int:
    """How far the copies can go, judged by where the first one's text ends at the latest."""
    first = bytes(start[: limits.HEADER])
    ends = (_NOT_TEXT.search(first), re.search(b"\n#|[0-9a-f]\n|\r", first))
    size = min((end.end() for end in ends if end), default=limits.HEADER)
    return max(USUAL, COPIES * (size + 1))


def _marks(start: Bytes) -> list[int]:
    """Where something like the opening lies."""
    data = np.frombuffer(start, np.uint8)
    places = np.arange(max(0, len(data) - len(OPENING) + 1))
    wrong = np.zeros(len(places), np.uint8)
    for at, byte in enumerate(OPENING):
        wrong += _ONES[data[places + at] ^ byte]
        places, wrong = places[wrong <= _WRONG], wrong[wrong <= _WRONG]
    return [int(place) for place in places]


def _readings(data: Bytes, size: int) -> Iterator[bytes]:
    """The vote, then that with one of the closest decisions reversed, and then each copy."""
    copies = numbers(data, size)
    opened = [copy for copy in copies if opens_copies(copy.to_bytes(size))]
    if len(opened) > 2:
        winner = majority(opened)
        yield winner.to_bytes(size)
        close = at_least((len(opened) - 1) // 2, [copy ^ winner for copy in opened])
        for _ in range(min(close.bit_count(), _CLOSE_VOTES)):
            yield (winner ^ close & -close).to_bytes(size)
            close &= close - 1
    yield from (copy.to_bytes(size) for copy in copies)
