"""Bytes that have arrived and are not yet used."""

import collections
import re
from collections.abc import Generator
from typing import Any, TypeVar

from ..errors import NotBytesError
from ..files.input import Bytes

T = TypeVar("T")
Waiting = Generator[None, None, T]  # yields whenever it needs more input
_SMALL = 1 << 12  # arrivals are joined up to this size, since each piece has its cost
_POINTER, _FIELD_NAME = re.compile("[OPz&X]|Z(?![fdg])"), re.compile(":[^:]*:")  # in a format


def as_bytes(data: Any) -> bytes:
    """A snapshot of any buffer, since its owner may reuse it."""
    if isinstance(data, bytes):
        return data
    kind = type(data).__name__
    try:
        view = memoryview(data)
    except TypeError:
        hint = ": encode it first" if isinstance(data, str) else ""
        raise NotBytesError(f"data must be bytes-like, not {kind}{hint}") from None
    except ValueError as error:
        raise NotBytesError(f"data must be bytes-like, and this {kind} is not: {error}") from None
    if _POINTER.search(_FIELD_NAME.sub("", view.format)):
        raise NotBytesError(
            f"data must be bytes-like, and this {kind} holds objects, whose bytes are only "
            "addresses: serialise them first"
        )
    return view.tobytes()


class Buffer:
    """A queue that copies only what straddles two arrivals, and large arrivals only once."""

    def __init__(self, position: int = 0) -> None:
        self.position, self.closed = position, False
        self._pieces: collections.deque[memoryview] = collections.deque()
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def add(self, data: Bytes) -> None:
        pieces = self._pieces
        self._size += len(data)
        if pieces and len(pieces[-1]) + len(data) <= _SMALL:
            pieces[-1] = memoryview(b"".join([pieces[-1], data]))
        elif data:
            pieces.append(memoryview(data))

    def fill(self, size: int) -> Waiting[bool]:
        """Wait for `size` bytes, and tell whether they came before the end."""
        while len(self) < size and not self.closed:
            yield
        return len(self) >= size

    def peek(self, size: int) -> Bytes:
        parts = []
        for piece in self._pieces:
            parts.append(piece[:size])
            size -= len(piece)
            if size <= 0:
                break
        return parts[0] if len(parts) == 1 else b"".join(parts)

    def front(self, size: int) -> Bytes:
        """As much of `peek` as needs no copy."""
        return self._pieces[0][:size] if self._pieces else b""

    def take(self, size: int) -> Bytes:
        taken, pieces = self.peek(size), self._pieces
        left = len(taken)
        while pieces and len(pieces[0]) <= left:
            left -= len(pieces.popleft())
        if left:
            pieces[0] = pieces[0][left:]
        self._size -= len(taken)
        self.position += len(taken)
        return taken
