"""The files in a folder, a tar or a zip, read where they lie. Nothing is unpacked to disk.

Each of them gives entries: a name with / between its parts, and a function that opens the file.
Use one file before taking the next entry.
"""

import contextlib
import copy
import functools
import io
import itertools
import os
import re
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING, Any

from ..errors import DamagedError, Error, LimitError, TruncatedError
from .compression import STEP, Content, Joined
from .input import Readable, read_pieces

if TYPE_CHECKING:
    import zipfile

HELD = 1 << 28  # bytes of a zip that cannot seek, and so is held in memory
TAR_HEADERS = 1 << 20  # bytes that describe one file of a tar
_BLOCK = 512
_TAR = re.compile(rb"[^\0].{99}[ 0-7]{6}[ 0-7\0]{2}.{40}[ 0-7]{6}[ 0-7\0]{2}", re.DOTALL)
_ZIP = re.compile(rb"(PK\x07\x08|PK00)?PK\x03\x04|PK\x05\x06\0\0")  # after any mark of a split
_LOCAL = struct.Struct("<8xH8xI4xHH")  # of the header before a file in a zip
_STORED, _DEFLATED, _LZMA = 0, 8, 14
_FRAMED = (12, 93, 95)  # bzip2, zstd and xz, which lie in a zip just as they would in a file

Entry = tuple[str, Callable[[], contextlib.AbstractContextManager[Readable]]]


def _as_is(file: Readable) -> contextlib.AbstractContextManager[Readable]:
    return contextlib.nullcontext(file)


def is_tar(start: bytes) -> bool:
    if start[156:157] == b"V" and (total := re.match(rb" *([0-7]{4,7})", start[148:156])):
        return int(total[1], 8) == sum(start[:148] + b" " * 8 + start[156:_BLOCK])  # a label
    return bool(_TAR.match(start)) and start[107] in b" \0" and b"\0" in start[:_BLOCK]


def is_zip(start: bytes) -> bool:
    return bool(_ZIP.match(start))


def _past_mark(file: IO[bytes]) -> bool:
    """Go past the mark that opens a split archive, even of one piece. Tell if there is one."""
    start = file.tell()
    marked = bool((opening := _ZIP.match(file.read(8))) and opening[1])
    file.seek(start + 4 * marked)
    return marked


def in_folder(path: str) -> Iterator[Entry]:
    """In order of name, without hidden folders. Links are followed, but nothing is given twice."""
    seen: set[str] = set()

    def walk(folder: str, prefix: str) -> Iterator[Entry]:
        for name in sorted(os.listdir(folder)):
            inner = os.path.join(folder, name)
            if name.startswith(".") or name == "lost+found":
                continue
            if (real := os.path.realpath(inner)) in seen:
                continue
            if os.path.isdir(inner):
                seen.add(real)
                yield from walk(inner, f"{prefix}{name}/")
            elif os.path.isfile(inner) or not os.path.exists(inner):  # not a pipe or a device
                yield prefix + name, functools.partial(take, inner, real)

    def take(name: str, real: str) -> io.BufferedReader:
        seen.add(real)
        return open(name, "rb")

    seen.add(os.path.realpath(path))
    return walk(path, "")


class _Tape:
    """A file that only goes forward, for `tarfile`, which reads a header of any size at once."""

    def __init__(self, file: Readable) -> None:
        self._file, self._at, self.allowed = file, 0, TAR_HEADERS
        self.latest = b""

    def tell(self) -> int:
        return self._at

    def pieces(self, end: int) -> Iterator[bytes]:
        while self._at < end:
            if not (piece := next(read_pieces(self._file, min(end - self._at, 4 * STEP)), b"")):
                raise TruncatedError("the tar file is cut short")
            self._at += len(piece)
            yield piece

    def seek(self, position: int) -> None:
        if position < self._at:
            raise DamagedError("the tar file is damaged: a size is negative")
        for _ in self.pieces(position):
            pass

    def read(self, size: int) -> bytes:
        self.allowed -= abs(size)
        if self.allowed < 0:
            raise LimitError(f"a tar header runs past the limit of {TAR_HEADERS:,} bytes")
        self.latest = b"".join(self.pieces(self._at + size))
        return self.latest


def in_tar(content: Readable) -> Iterator[Entry]:
    """In the archive's own order. It is read to its end, where any compression has its checksum."""
    import tarfile

    tape: Any = _Tape(content)
    archive: Any = None
    while True:
        tape.allowed, start = TAR_HEADERS, tape.tell()
        try:
            archive = archive or tarfile.TarFile(fileobj=tape)
            member = archive.next()
        except Error:
            raise
        except (tarfile.TarError, ValueError, IndexError, RecursionError) as error:
            raise DamagedError(f"the tar file is damaged: {error}") from None
        if member is None:
            break
        archive.members.clear()
        archive.pax_headers.clear()
        if member.isfile():
            file = Joined(tape.pieces(min(member.offset_data + member.size, archive.offset)))
            yield member.name, functools.partial(_as_is, file)
        tape.seek(archive.offset)
    # tarfile takes a damaged header for the end, which is two blocks of zeros.
    end = itertools.chain([tape.latest, tape.read(_BLOCK)], read_pieces(content))
    if any(piece.strip(b"\0") for piece in end):
        raise DamagedError(f"the tar file is damaged: no file opens at byte {start:,}")


@contextlib.contextmanager
def blamed(kind: str) -> Iterator[None]:
    """Around a library that meets bad input with errors of any class."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        cause = str(error) or "it ends too soon"
        raise DamagedError(f"the {kind} file is damaged: {cause:.200}") from error


def held(content: Content) -> IO[bytes]:
    """A zip as a file that can seek, since the list of its files is at its end."""
    if (file := content.rewound()) is None:
        file = io.BytesIO()
        for piece in read_pieces(content):
            if file.tell() + len(piece) > HELD:
                raise LimitError(
                    f"a zip file in a pipe or an archive is held in memory, and the limit is "
                    f"{HELD:,} bytes. Name the zip file itself."
                )
            file.write(piece)
        file.seek(0)
    return file


def open_zip(file: IO[bytes]) -> "zipfile.ZipFile | None":
    """None if the list is missing, and then the file is back where it was."""
    import zipfile

    start = file.tell()
    first = start + 4 * _past_mark(file)
    with blamed("zip"):
        archive = zipfile.ZipFile(file) if zipfile.is_zipfile(file) else None
    # In a zip that is cut, the last list may be that of another zip, which it holds.
    if archive and min((m.header_offset for m in archive.infolist()), default=first) == first:
        return archive
    file.seek(start)
    return None


def in_cut_zip(file: IO[bytes]) -> Iterator[Entry]:
    """What can be had without the list, by the header before each file. Then the error."""
    split = _past_mark(file)
    while len(header := file.read(_LOCAL.size)) == _LOCAL.size and is_zip(header):
        method, size, name_size, extra_size = _LOCAL.unpack(header)
        name = file.read(name_size + extra_size)[:name_size].decode(errors="replace")
        pieces = _inflated(file) if method == _DEFLATED else _stored(file, size)
        yield name, functools.partial(_as_is, Joined(pieces))
        for _ in pieces:
            pass
        gap = file.read(28)  # the file's sizes may follow it
        if b"PK\x03\x04" not in gap:
            break
        file.seek(gap.index(b"PK\x03\x04") - len(gap), os.SEEK_CUR)
    raise TruncatedError(
        "the zip file is cut short: the list at its end is missing"
        + split * ". It is marked as split: join its pieces with zip -s 0."
    )


def _stored(file: IO[bytes], size: int) -> Iterator[bytes]:
    while piece := file.read(min(size, STEP)):
        size -= len(piece)
        yield piece


def _inflated(file: IO[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj(-15)
    with blamed("zip"):
        while not inflater.eof and (data := file.read(1 << 12)):  # which makes 4 MB at most
            yield inflater.decompress(data)
    file.seek(-len(inflater.unused_data), os.SEEK_CUR)


def in_zip(archive: "zipfile.ZipFile") -> Iterator[Entry]:
    """In order of name. A file may come still compressed, so pass it to `opened`."""
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        if not member.filename.endswith("/"):
            file = Joined(unzipped(archive, member))
            yield member.filename, functools.partial(_as_is, file)


def unzipped(archive: "zipfile.ZipFile", member: "zipfile.ZipInfo") -> Iterator[bytes]:
    """A member in small pieces, however well it was packed, and whatever size it claims."""
    if member.flag_bits & 1:
        raise DamagedError("the zip file is encrypted. Unpack it with its password first.")
    member, method = copy.copy(member), member.compress_type
    if method in _FRAMED:  # zipfile would unpack these with no bound
        member.compress_type, member.file_size = _STORED, member.compress_size
        del member.CRC
    elif method == _DEFLATED:
        member.file_size = sys.maxsize
    elif method not in (_STORED, _LZMA):
        raise DamagedError(f"the zip file is packed by method {method}. Unpack it first.")
    with blamed("zip"), archive.open(member) as file:
        step = 1 << 12 if method == _LZMA else STEP  # for LZMA it bounds only what goes in
        while piece := file.read1(step):  # type: ignore[attr-defined]
            yield piece
