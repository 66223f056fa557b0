"""Writing files so that nothing is lost: all of the output, or none of it."""

import contextlib
import errno
import os
import re
from collections.abc import Iterator
from typing import IO, Any, Protocol

from ..errors import ParameterError
from .device import raw, uncontrolled
from .input import File, read_pieces

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40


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
def writing(
    target: File, mode: str = "w", permissions: int = 0o666, live: bool = False
) -> Iterator[IO[bytes]]:
    """Write to a file, or to a path in mode w, x or a. If the block fails, a path is as it was.

    That cannot hold for a descriptor, a device or a pipe, which are written through. Nor does it
    with `live`, under which others see the output as it is written.
    """
    if not isinstance(target, str | bytes | os.PathLike):
        if not hasattr(target, "write"):
            raise ParameterError(f"expected a path or a binary file, not {target!r}")
        with raw(target, sending=True):
            yield target
            flush(target)
        return
    path = os.fsdecode(target)
    if through := _open_through(path):
        with through, raw(through, sending=True):
            yield through
        return
    _check(path, mode)
    if live:
        if mode != "a":
            with _replacing(path, mode, permissions):
                pass
        with open(path, "ab", buffering=0) as file:
            yield file
            os.fsync(file.fileno())
    else:
        with _appending(path) if mode == "a" else _replacing(path, mode, permissions) as draft:
            yield draft


def flush(file: object) -> None:
    if hasattr(file, "flush"):
        file.flush()


def _open_through(path: str) -> IO[bytes] | None:
    """Open a path that names a descriptor, a device or a pipe. For any other, return None."""
    link = path
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(link))
        if match := _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(link))):
            os.stat(path)  # so that a closed descriptor is reported by name
            if match[1] in (None, os.path.basename(os.path.realpath("/proc/self"))):
                return open(int(match[2]), "wb", buffering=0, closefd=False)
            return open(path, "ab", buffering=0)  # another process's: its position is not ours
        if not os.path.islink(link):
            break
        link = os.path.join(folder, os.readlink(link))
    if os.path.exists(path) and not os.path.isfile(path):
        return open(path, "wb", buffering=0, opener=uncontrolled)
    return None


def _check(path: str, mode: str) -> None:
    """Raise if the path cannot be a file, or is a file that must be left alone."""
    if os.path.basename(path) in ("", os.curdir, os.pardir):
        raise IsADirectoryError(errno.EISDIR, "the output must be a file, not a folder", path)
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return
    if mode == "x":
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
    if not (status.st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "it is read-only: remove it, or allow writing", path)


@contextlib.contextmanager
def _replacing(path: str, mode: str, permissions: int) -> Iterator[IO[bytes]]:
    """Write beside the path, and move the file into place once it is whole and on the disk."""
    real = os.path.realpath(path)
    name = os.path.join(os.path.dirname(real), f".constrained-{os.urandom(6).hex()}.part")
    first = 0o600 if os.path.exists(real) else permissions
    try:
        try:
            file = open(name, "xb", 0, opener=lambda p, flags: os.open(p, flags, first))  # noqa: SIM115
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        with file:
            yield file
            if os.name == "posix" and os.path.exists(real):
                _inherit(file.fileno(), real, permissions)
            os.fsync(file.fileno())
        _check(path, mode)
        os.replace(name, real)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(name)


def _inherit(draft: int, path: str, permissions: int) -> None:
    """Give a draft the owner and the mode of the file that it replaces, within `permissions`."""
    old = os.stat(path)
    runnable = (permissions & 0o444) >> 2  # by those who may read it
    mode = old.st_mode & (permissions | runnable)
    try:
        os.fchown(draft, -1, old.st_gid)
    except OSError:  # so it is in another group, which may do no more than others could
        mode &= 0o707 | (mode & 0o007) << 3
    if hasattr(os, "getxattr"):  # without its access list, the mode would mean something else
        with contextlib.suppress(OSError):
            access = "system.posix_acl_access"
            os.setxattr(draft, access, os.getxattr(path, access))
    with contextlib.suppress(OSError):  # some file systems have no modes
        os.fchmod(draft, mode)
    with contextlib.suppress(OSError):  # only root can give a file away
        os.fchown(draft, old.st_uid, -1)


@contextlib.contextmanager
def _appending(path: str) -> Iterator[IO[bytes]]:
    """Collect the output, and append it in one go. Others may be appending to the same file."""
    import tempfile

    folder = os.path.dirname(os.path.realpath(path))
    os.stat(folder)  # to fail now, not after all the work
    with tempfile.TemporaryFile(dir=folder if os.access(folder, os.W_OK) else None) as draft:
        yield draft
        draft.seek(0)
        with open(path, "ab", buffering=0) as file:
            _lock(file)
            _append(draft, file)


def _lock(file: IO[bytes]) -> None:
    """Take turns with other writers, where the system and the file system allow it."""
    with contextlib.suppress(ImportError, OSError):
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX)


def _append(draft: IO[bytes], file: IO[bytes]) -> None:
    """If this fails, take back what it wrote, unless another writer's bytes would go too."""
    start, ours = file.seek(0, os.SEEK_END), 0
    try:
        for piece in read_pieces(draft):
            rest = memoryview(piece)
            while rest:
                written = file.write(rest)
                ours, rest = ours + written, rest[written:]
        os.fsync(file.fileno())
    except BaseException:
        if file.seek(0, os.SEEK_END) == start + ours:
            file.truncate(start)
        raise
