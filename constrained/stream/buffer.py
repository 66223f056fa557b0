"""Bytes that have arrived and are not yet used."""

from collections.abc import Generator
from typing import Any, TypeVar

from ..errors import NotBytesError
from ..files.input import Bytes

T = TypeVar("T")
Waiting = Generator[None, None, T]  # yields whenever it needs more input


def as_bytes(data: Any) -> bytes:
    """A snapshot of any buffer, since its owner may reuse it."""
    try:
        return data if isinstance(data, bytes) else memoryview(data).tobytes()
    except TypeError:
        hint = ": encode it first" if isinstance(data, str) else ""
        raise NotBytesError(f"data must be bytes-like, not {type(data).__name__}{hint}") from None


class Buffer:
    """A queue that copies only what straddles two arrivals."""

    def __init__(self, position: int = 0) -> None:
        self.position, self.closed = position, False
        self._older, self._newest = bytearray(), memoryview(b"")

    def __len__(self) -> int:
        return len(self._older) + len(self._newest)

    def add(self, data: bytes) -> None:
        self._older += self._newest
        self._newest = memoryview(data)

    def fill(self, size: int) -> Waiting[bool]:
        """Wait for `size` bytes, and tell whether they came before the end."""
        while len(self) < size and not self.closed:
            yield
        return len(self) >= size

    def peek(self, size: int) -> Bytes:
        if not self._older:
            return self._newest[:size]
        return b"".join(
            [memoryview(self._older)[:size], self._newest[: max(0, size - len(self._older))]]
        )

    def take(self, size: int) -> Bytes:
        taken = self.peek(size)
        self._newest = self._newest[max(0, size - len(self._older)) :]
        del self._older[:size]
        self.position += len(taken)
        return taken
