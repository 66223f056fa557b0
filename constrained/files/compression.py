"""The content of a file that may be compressed."""

import gzip
import zlib

from ..errors import DamagedError, TruncatedError
from .input import Peeked, Readable

_GZIP = b"\x1f\x8b\x08"
_OTHERS = {
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"PK\x03\x04": "zip",
}


class _Gunzipped:
    def __init__(self, file: Readable) -> None:
        self._file = gzip.GzipFile(fileobj=file, mode="rb")  # type: ignore[call-overload]

    def read(self, size: int, /) -> bytes:
        try:
            return bytes(self._file.read1(size))
        except EOFError:
            raise TruncatedError("the gzip file is cut short") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise DamagedError(f"the gzip file is damaged: {error}") from None


def opened(file: Readable, size: int = 1 << 10) -> Peeked:
    """The content of a file that may be gzipped."""
    peeked = Peeked(file, size)
    for magic, name in _OTHERS.items():
        if peeked.start.startswith(magic):
            raise DamagedError(f"the input is a {name} file: unpack it first, or use gzip")
    return Peeked(_Gunzipped(peeked), size) if peeked.start.startswith(_GZIP) else peeked
