"""The files that arguments name."""

import argparse
import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterator, Sequence
from typing import IO

from ..errors import ParameterError
from ..files.device import is_own_terminal
from ..files.input import reading, seekable
from ..files.output import writing
from ..stream.bitorder import BIT_ORDERS
from .terminal import progress

COMPRESSED = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}


def size(text: str) -> int:
    """Bytes, as in 4096, 64K, 2M or 1GiB."""
    if not (match := re.fullmatch(r"(?i)\s*([-+]?[\d_]+)\s*(?:([KMG])i?)?B?\s*", text)):
        raise ValueError(text)
    return int(match[1]) << {"": 0, "K": 10, "M": 20, "G": 30}[(match[2] or "").upper()]


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help="a file, or - for standard output")
    parser.add_argument("-f", "--force", action="store_true", help="overwrite the output")
    parser.add_argument(
        "-T", "--threads", type=int, metavar="N", help="0 for one a core (by default, up to 4)"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="no progress and no summary")


def add_link(parser: argparse.ArgumentParser, live: str) -> None:
    parser.add_argument("--live", action="store_true", help=live)
    parser.add_argument(
        "--bit-order",
        choices=BIT_ORDERS,
        default="big",
        help="little: the link sends the low bit of each byte first",
    )


def source(name: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    if name == "-" and (not sys.stdin or is_own_terminal(sys.stdin)):
        raise ParameterError("no input: name a file, or pipe one in")
    return reading(sys.stdin.buffer if name == "-" else name)


@contextlib.contextmanager
def watched(name: str, quiet: bool) -> Iterator[IO[bytes]]:
    """An input with a progress bar. A pipe is read unbuffered, so as to get what has arrived."""
    with source(name) as file:
        unbuffered = file if seekable(file) else getattr(file, "raw", file)
        with progress(unbuffered, "read", quiet) as shown:
            yield shown


@contextlib.contextmanager
def target(
    name: str, inputs: Sequence[str], force: bool, binary: bool, live: bool = False
) -> Iterator[IO[bytes]]:
    """The output, which may be none of the inputs, and is no more open to others than they are."""
    refuse_overwrite(name, inputs)
    permissions = 0o666
    for path in inputs:
        if os.path.isdir(path):
            permissions &= os.stat(path).st_mode | 0o600
        elif status := _status(path, sys.stdin):
            permissions &= status.st_mode | 0o600
    output = sys.stdout.buffer if name == "-" else name
    with writing(output, "w" if force else "x", permissions, live) as file:
        if binary and not force and is_own_terminal(file):
            raise ParameterError("binary is not written to a terminal: use -o FILE, a pipe, or -f")
        yield file


def refuse_overwrite(name: str, inputs: Sequence[str]) -> None:
    existing = _status(name, sys.stdout)
    for status in filter(None, (_status(path, sys.stdin) for path in inputs)):
        if existing and os.path.samestat(status, existing):
            raise ParameterError("the output would overwrite the input")


def _status(name: str, standard: IO[str] | None) -> os.stat_result | None:
    """Of a regular file, whether it is named or behind a standard stream."""
    with contextlib.suppress(OSError, ValueError):
        status = os.stat(standard.fileno() if name == "-" and standard else name)
        return status if stat.S_ISREG(status.st_mode) else None
    return None
