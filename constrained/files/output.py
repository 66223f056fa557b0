"""Writing files so that nothing is lost: all of the output, or none of it."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from typing import IO, Any, Protocol

from ..errors import ParameterError
from .input import File


class Writable(Protocol):
    def write(self, data: Any, /) -> int | None: ...


def write_all(file: Writable, data: bytes | memoryview) -> None:
    """Write all of it, even to a raw file that takes a little at a time."""
    rest = data
    while rest:
        written = file.write(rest)
        if written is None and not hasattr(file, "readall"):  # not raw: it just keeps no count
            return
        if not written:
            raise BlockingIOError(errno.EAGAIN, "the output takes no more data")
        rest = memoryview(rest)[written:]


@contextlib.contextmanager
def writing(target: File, mode: str = "w", permissions: int = 0o666) -> Iterator[IO[bytes]]:
    """Write to a file, or to a path in mode w, x or a. If the block fails, a path is as it was."""
    if not isinstance(target, str | bytes | os.PathLike):
        if not hasattr(target, "write"):
            raise ParameterError(f"expected a path or a binary file, not {target!r}")
        yield target
        getattr(target, "flush", lambda: None)()
        return
    path = os.fsdecode(target)
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
        with open(path, "wb", buffering=0) as file:
            yield file
    elif mode == "a" and os.path.exists(path):
        with open(path, "ab", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            try:
                yield file
                os.fsync(file.fileno())
            except BaseException:
                file.truncate(size)
                raise
    else:
        yield from _replacing(path, mode == "w", permissions)


def _replacing(path: str, overwrite: bool, permissions: int) -> Iterator[IO[bytes]]:
    """Write beside the path, and move the file into place once it is whole and on the disk."""
    real = os.path.realpath(path)

    def check() -> None:
        if not overwrite and os.path.exists(real):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)

    check()
    if os.path.exists(real):
        permissions &= stat.S_IMODE(os.stat(real).st_mode)
    draft = os.path.join(os.path.dirname(real), f".constrained-{os.urandom(6).hex()}.part")
    try:
        try:
            file = open(draft, "xb", 0, opener=lambda p, flags: os.open(p, flags, permissions))  # noqa: SIM115
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        with file:
            yield file
            os.fsync(file.fileno())
        check()
        os.replace(draft, real)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
