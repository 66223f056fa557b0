"""File objects that lose nothing when a read stalls.

Python's own drop the part of a line, or of a `read(size)`, that they have gathered when the file
below them raises. So these take nothing until all that they need is there.
"""

import codecs
import io
import re
import sys
from typing import Any

from .file import DataFile


class PatientReader(io.BufferedReader):
    raw: DataFile

    def read(self, size: int | None = -1, /) -> bytes:
        self.raw.gather(self._reach(size))
        return super().read(size)

    def readinto(self, buffer: Any, /) -> int:
        self.raw.gather(self._reach(memoryview(buffer).nbytes))
        return super().readinto(buffer)

    def readinto1(self, buffer: Any, /) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read1(len(view))
        view[: len(data)] = data
        return len(data)

    def readline(self, size: int | None = -1, /) -> bytes:
        if not self.raw.line_ahead:
            self.raw.gather(self._reach(size), line=self.tell())
        return io.BufferedReader.readline(self, size)  # quicker than `super`

    def readlines(self, hint: int | None = -1, /) -> list[bytes]:
        self.raw.gather(sys.maxsize, line=self._reach(hint or None))
        return super().readlines(hint or -1)

    def _reach(self, size: int | None) -> int:
        return sys.maxsize if size is None or size < 0 else self.tell() + size


class PatientText(io.TextIOWrapper):
    def __init__(self, buffer: PatientReader, **options: Any) -> None:
        super().__init__(buffer, **options)
        self._reader, self._newline = buffer, options["newline"]
        self._text, self._at = "", 0
        self._decoder: Any = None

    def reconfigure(self, **options: Any) -> None:
        if self._decoder and options.keys() & {"encoding", "errors", "newline"}:
            raise io.UnsupportedOperation("the encoding and newline are fixed by the first read")
        super().reconfigure(**options)
        self._newline = options.get("newline", self._newline)

    def close(self) -> None:
        self._text = ""
        super().close()

    def read(self, size: int | None = -1, /) -> str:
        size = sys.maxsize if size is None or size < 0 else size
        while len(self._text) - self._at < size and self._more(all=size == sys.maxsize):
            pass
        return self._take(size)

    def readline(self, size: int | None = -1, /) -> str:  # type: ignore[override]
        at = self._at
        if size == -1 and self._newline is None and (end := self._text.find("\n", at) + 1):
            self._at = end
            return self._text[at:end]
        size = sys.maxsize if size is None or size < 0 else size
        return self._take(self._line(0, size))

    def readlines(self, hint: int | None = -1, /) -> list[str]:  # type: ignore[override]
        sizes, total, most = [], 0, hint if hint and hint > 0 else sys.maxsize
        while total <= most and (end := self._line(total, sys.maxsize)) > total:
            sizes.append(end - total)
            total = end
        return [self._take(size) for size in sizes]

    def _line(self, start: int, most: int) -> int:
        """Where the line from `start` ends, both counted from what is next to be taken."""
        ending = _ENDINGS[self._newline]
        while not (end := ending.search(self._text, self._at + start)):
            if len(self._text) - self._at >= most or not self._more():
                return min(most, len(self._text) - self._at)
        return min(most, end.end() - self._at)

    def _take(self, size: int) -> str:
        self._checkClosed()
        text = self._text[self._at : self._at + size]
        self._at += len(text)
        return text

    def _more(self, all: bool = False) -> bool:
        if not self._decoder:
            self._decoder = codecs.getincrementaldecoder(self.encoding)(self.errors or "strict")
            if not self._newline:
                self._decoder = io.IncrementalNewlineDecoder(self._decoder, self._newline is None)
        data = self._reader.read() if all else self._reader.read1(1 << 20)
        text = self._decoder.decode(data, not data)
        self._text, self._at = self._text[self._at :] + text, 0
        return bool(data or text)


_ENDINGS = {None: re.compile("\n"), "": re.compile("\r\n?|\n")}
_ENDINGS |= {newline: re.compile(newline) for newline in ("\n", "\r", "\r\n")}
