"""Decode streams, or recover a file from the sequencing reads of a pool.

constrained decode FILE.cst
constrained decode channel.bin --raw -c "rll(2, 7, join=true)" -o FILE
constrained decode R1.fq.gz R2.fq.gz -c "gc(0.45, 0.55) & runs(3)" -n 200 -o photo.jpg
constrained decode damaged.cst --salvage -o FILE
"""

import argparse
import contextlib
import itertools
import os
from collections.abc import Generator, Iterator
from typing import IO, Any

from ..codec.codec import Codec
from ..errors import DamagedError, ParameterError, TruncatedError
from ..files.input import read_pieces
from ..files.output import write_all
from ..stream.decoder import Decoder
from . import pools
from .files import add_output, source, target
from .options import add_codec, codec_of
from .terminal import progress, say

SUFFIXES = (".cst", ".fasta")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help="files, or a pipe")
    add_output(parser)
    parser.add_argument(
        "--format",
        choices=("packed", "text", *pools.FORMATS),
        help="by default, told from the content",
    )
    parser.add_argument("--raw", action="store_true", help="the input is a stream with no header")
    parser.add_argument("--salvage", action="store_true", help="keep what is intact of a stream")
    pools.add_primers(parser, "not needed, but shortens the search")
    add_codec(parser, required=False)


def run(options: argparse.Namespace) -> int:
    needs_spec = [options.raw, options.n, options.alphabet, options.method, options.redundancy]
    if any(needs_spec) and not options.constraint:
        raise ParameterError("--raw, -n, --alphabet, --method and --redundancy go with -c")
    inputs = options.inputs or ["-"]
    groups = [inputs] if options.output else [[name] for name in inputs]
    outputs = [options.output or _output_for(group[0]) for group in groups]
    return max(
        _decode(options, group, output) for group, output in zip(groups, outputs, strict=True)
    )


def _output_for(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    if name != "-" and suffix not in SUFFIXES:
        raise ParameterError(f"{name} does not end in .cst or .fasta, so name the output with -o")
    return stem


def _decode(options: argparse.Namespace, names: list[str], output_name: str) -> int:
    from ..pool.sniff import holds_dna, holds_reads

    with (
        contextlib.closing(_contents(options, names)) as contents,
        target(output_name, names, options.force, binary=True) as output,
    ):
        opening = [next(contents)]
        while not opening[-1].start and (following := next(contents, None)):  # an empty lane
            opening.append(following)
        first, files = opening[-1], itertools.chain(opening, contents)
        dna = options.format == "fasta" or holds_dna(first.start)
        codec = codec_of(options, dna) if options.constraint else None
        sniffed = not (options.format or options.raw) and holds_reads(first.start, codec)
        if options.format != "fasta" and not sniffed:
            return _streams(options, names, files, output, codec)
        if options.salvage:
            raise ParameterError(
                "--salvage is for streams: a pool gives the whole file, or nothing"
            )
        summary = pools.read(options, files, output, codec)
    if not options.quiet:
        say(summary)
    return 0


def _contents(options: argparse.Namespace, names: list[str]) -> Generator[Any, None, None]:
    from ..files.compression import opened
    from ..files.input import Peeked
    from ..pool.sniff import START

    for name in names:
        with source(name) as file, progress(file, "read", options.quiet) as watched:
            yield (Peeked if options.raw else opened)(watched, START)


def _streams(
    options: argparse.Namespace,
    names: list[str],
    files: Iterator[Any],
    output: IO[bytes],
    codec: Codec | None,
) -> int:
    from ..stream.salvage import salvage

    if options.salvage:
        if len(names) > 1:
            raise ParameterError("--salvage takes one input at a time")
        result = salvage(next(files), output, codec, format=options.format)
        for start, stop in result.lost:
            end = "on: the end of the stream is missing" if stop is None else f"to {stop - 1}"
            say(f"lost: bytes {start} {end}")
        if result.damaged:
            say(f"constrained: the stream is damaged; {result.recovered:,} bytes were salvaged")
        return int(result.damaged)
    for name, file in zip(names, files, strict=True):
        decoder = Decoder(codec, format=options.format, threads=options.threads)
        try:
            for piece in decoder._through(read_pieces(file)):
                write_all(output, piece)
        except (DamagedError, TruncatedError) as error:
            raise type(error)(f"{'standard input' if name == '-' else name}: {error}") from error
    return 0
