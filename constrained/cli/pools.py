"""The arguments and summaries of pools, for `encode` and `decode`."""

import argparse
from collections.abc import Iterable
from fractions import Fraction
from typing import IO, Any

from ..codec.codec import Codec
from ..constraints import values
from ..errors import ParameterError
from .terminal import progress

FORMATS = ("fasta",)
SUFFIXES = {".fasta": "fasta", ".fa": "fasta", ".fna": "fasta"}


def add_primers(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--primers", metavar="FWD,REV", help=f"both 5' to 3', as ordered: {purpose}"
    )


def add_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--repair", metavar="SHARE", help="extra oligos, to survive loss (0.1)")
    add_primers(parser, "flank each oligo with FWD and the reverse complement of REV")


def refuse_order(options: argparse.Namespace) -> None:
    if options.repair or options.primers:
        raise ParameterError("--repair and --primers need --format fasta")


def write(
    options: argparse.Namespace, file: IO[bytes], output: IO[bytes], codec: Codec, format: str
) -> str:
    """Write the pool, and return its summary."""
    from .. import pool

    repair = {"repair": values.read(options.repair, Fraction)} if options.repair else {}
    with progress(output, "write", options.quiet or output.isatty()) as watched:
        summary = pool.write(
            file, watched, codec, primers=options.primers, threads=options.threads, **repair
        )
    flanked = f" ({codec.n} between the primers)" if summary.length != codec.n else ""
    return (
        f"{summary.size:,} bytes in {summary.oligos:,} oligos of {summary.length} nt{flanked}: "
        f"{summary.density:.3f} net bits a nucleotide.\n"
        f"The pool survives the random loss of {summary.survives:.1%} of its oligos."
    )


def read(
    options: argparse.Namespace, sources: Iterable[Any], output: IO[bytes], codec: Codec | None
) -> str:
    """Recover the file, and return the summary."""
    from .. import pool

    found = pool.read(sources, output, codec, primers=options.primers)
    return (
        f"{found.size:,} bytes from {found.reads:,} reads: {found.dropped:,} dropped, "
        f"{found.duplicates:,} duplicated; {found.oligos:,} oligos found, "
        f"{found.repaired:,} repaired."
    )
