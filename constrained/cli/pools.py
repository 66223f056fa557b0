"""The arguments and summaries of pools, for `encode`, `decode` and `info`."""

import argparse
from collections.abc import Iterable
from fractions import Fraction
from typing import IO, TYPE_CHECKING, Any

import attrs

from ..codec.codec import Codec
from ..constraints import values
from ..errors import ParameterError
from ..sequences.suffixes import FORMATS, SUFFIXES
from .terminal import stages

if TYPE_CHECKING:
    from ..pool import Recovery, Summary

__all__ = ["FORMATS", "SUFFIXES"]


def add_primers(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--primers", metavar="FWD,REV", help=f"both 5' to 3', as ordered: {purpose}"
    )


def add_amount(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repair",
        metavar="SHARE",
        help="spend that share more to survive errors: on parity for a stream (0), on extra oligos "
        "for a pool (0.1)",
    )
    parser.add_argument("--oligos", type=int, metavar="N", help="fill an order of N with repair")
    add_primers(parser, "flank each oligo with FWD and the reverse complement of REV")


def add_order(parser: argparse.ArgumentParser) -> None:
    add_amount(parser)
    parser.add_argument("--name", metavar="PREFIX", help="what comes before each oligo's number")


def amount(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of a pool that were given."""
    repair = values.read(options.repair, Fraction) if options.repair else None
    given = {"repair": repair, "oligos": options.oligos, "primers": options.primers}
    return {key: value for key, value in given.items() if value is not None}


def refuse_order(options: argparse.Namespace) -> None:
    if amount(options).keys() - {"repair"} or options.name is not None:
        raise ParameterError(
            "--oligos, --primers and --name are for a pool: add --format fasta, csv, tsv or xlsx"
        )


def planned(options: argparse.Namespace, codec: Codec) -> dict[str, Any]:
    """The summary of the pool for a file of the size given, and its bases."""
    from ..pool.writer import foresee

    summary = foresee(options.size, codec, **amount(options))
    return attrs.asdict(summary) | {"bases": summary.oligos * summary.length}


def write(
    options: argparse.Namespace, file: IO[bytes], output: IO[bytes], codec: Codec, format: str
) -> str:
    """Write the pool, and return its summary."""
    from .. import pool

    settings: dict[str, Any] = amount(options)
    settings |= {"threads": options.threads, "name": options.name or ""}
    with stages(options.quiet) as show:
        summary = pool.write(file, output, codec, format=format, on_progress=show, **settings)
    return _written(summary, codec.n)


def _written(summary: "Summary", n: int) -> str:
    flanked = f" ({n} between the primers)" if summary.length != n else ""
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

    settings = {"primers": options.primers, "threads": options.threads}
    with stages(options.quiet) as show:
        return _recovered(pool.read(sources, output, codec, on_progress=show, **settings))


def _recovered(found: "Recovery") -> str:
    lines = [
        f"{found.size:,} bytes from {found.reads:,} reads: {found.dropped:,} dropped, "
        f"{found.duplicates:,} duplicated; {found.oligos:,} oligos found, "
        f"{found.repaired:,} repaired.",
        f"Found exactly: {found.exact:,}; by consensus: {found.consensus:,}; by guessing: "
        f"{found.guessed:,}. "
        f"The margin left is at least {found.margin:,} oligos.",
    ]
    if found.substitutions or found.deletions or found.insertions:
        lines.append(
            f"Errors seen: {found.substitutions:.2%} substitutions, {found.deletions:.2%} "
            f"deletions, {found.insertions:.2%} insertions."
        )
    if found.bad_records:
        lines.append(f"Bad or empty records: {found.bad_records:,}. `check` names them.")
    if found.other_files:
        lines.append(f"Other files whose oligos were passed over: {found.other_files:,}.")
    return "\n".join(lines)
