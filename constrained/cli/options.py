"""Arguments that several commands share, and the files that they name."""

import argparse
import contextlib
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from typing import IO

from ..codec.codec import METHODS, Codec
from ..constraints.alphabet import DNA
from ..constraints.constraint import Constraint, alphabet_of
from ..constraints.registry import installed
from ..constraints.spec import parse
from ..errors import LimitError, ParameterError
from ..stream.transfer import reading, writing
from .terminal import say

FORMATS = ("packed", "text", "fasta")


def add_codec(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_argument_group("the code")
    group.add_argument(
        "-c",
        "--constraint",
        action="append",
        metavar="SPEC",
        required=required,
        help='such as "gc(0.45, 0.55) & runs(3)"; repeat it to combine',
    )
    group.add_argument("-n", type=int, help="symbols in a word (1024; over ACGT, 200)")
    group.add_argument("--alphabet", help="the letters, unless the constraint names them (01)")
    group.add_argument("--method", choices=METHODS, help="by default, the best that fits")
    group.add_argument("--redundancy", type=int, metavar="R", help="iterate, with R extra symbols")


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help="a file, or - for standard output")
    parser.add_argument("-f", "--force", action="store_true", help="overwrite the output")
    parser.add_argument(
        "-T", "--threads", type=int, metavar="N", help="0 for one a core (by default, up to 4)"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="no progress and no summary")


def add_primers(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--primers", metavar="FWD,REV", help=f"both 5' to 3', as ordered: {purpose}"
    )


def constraint_of(options: argparse.Namespace) -> Constraint | None:
    if not options.constraint:
        return None
    constraint = parse(" & ".join(options.constraint))
    for problem in installed().problems:
        say(f"constrained: warning: {problem}")
    return constraint


def codec_of(options: argparse.Namespace, dna: bool = False) -> Codec:
    try:
        constraint = constraint_of(options)
        assert constraint
        alphabet = alphabet_of(constraint, options.alphabet, DNA if dna else "01")
        return Codec(
            constraint,
            options.n,
            alphabet=alphabet,
            method=options.method,
            redundancy=options.redundancy,
        )
    except LimitError as error:  # asked for on the command line, so it is bad usage
        raise ParameterError(str(error)) from error


def source(name: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    if name == "-" and (not sys.stdin or sys.stdin.isatty()):
        raise ParameterError("no input: name a file, or pipe one in")
    return reading(sys.stdin.buffer if name == "-" else name)


@contextlib.contextmanager
def target(name: str, inputs: Sequence[str], force: bool, binary: bool) -> Iterator[IO[bytes]]:
    """The output, which may be none of the inputs, and is no more open to others than they are."""
    if name == "-" and binary and sys.stdout.isatty() and not force:
        raise ParameterError("binary is not written to a terminal: use -o FILE, a pipe, or -f")
    refuse_overwrite(name, inputs)
    permissions = 0o666
    for status in filter(None, (_status(path, sys.stdin) for path in inputs)):
        permissions &= status.st_mode | 0o600
    with writing(
        sys.stdout.buffer if name == "-" else name, "w" if force else "x", permissions
    ) as file:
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
