"""Decode streams, or recover a file from the sequencing reads of a pool.

constrained decode FILE.cst
constrained decode channel.bin --raw -c "rll(2, 7, join=true)" -o FILE
constrained decode R1.fq.gz R2.fq.gz -c "gc(0.45, 0.55) & runs(3)" -n 200 -o photo.jpg
constrained decode damaged.cst --salvage -o FILE
constrained decode --resync -c "binary(alpha=1)" -n 64 < /dev/ttyUSB0 | tee LOG
"""

import argparse
import contextlib
import functools
import itertools
import math
import os
from collections.abc import Generator
from typing import IO

from ..errors import DamagedError, ParameterError, TruncatedError
from ..files.output import flush, write_all
from ..files.workers import Workers
from ..inputs.readers import POOL, READERS, decoded
from ..inputs.source import Source
from ..limits import Budget
from ..stream.decoder import Decoding
from ..stream.repair.parcel import Mended
from ..stream.resync import Lost
from ..stream.streams import Expected, nothing_found
from . import pools
from .files import COMPRESSED, add_link, add_output, size, target, watched
from .options import add_codec, codec_of
from .terminal import say

SUFFIXES = (".cst", *pools.SUFFIXES, ".fastq", ".fq")
THIN = 0.25  # a margin below this gets a warning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help="files, folders, or a pipe")
    add_output(parser)
    parser.add_argument(
        "--format",
        choices=("packed", "text", *pools.FORMATS),
        help="by default, told from the content",
    )
    parser.add_argument("--raw", action="store_true", help="the input is a stream with no header")
    parser.add_argument("--salvage", action="store_true", help="keep what is intact of a stream")
    parser.add_argument(
        "--resync", action="store_true", help="join a stream at any bit, and go on after damage"
    )
    add_link(parser, "write OUT in place as data arrives, not once it is whole")
    parser.add_argument(
        "--max-memory",
        type=size,
        metavar="BYTES",
        help="refuse input that needs more, such as 200M",
    )
    pools.add_primers(parser, "choose a file among several in the tube")
    add_codec(parser, required=False)


def run(options: argparse.Namespace) -> int:
    needs_spec = [options.raw, options.n, options.alphabet, options.method, options.redundancy]
    if any(needs_spec) and not options.constraint:
        raise ParameterError("--raw, -n, --alphabet, --method and --redundancy go with -c")
    if options.salvage and (options.resync or options.live):
        raise ParameterError(
            "--salvage reads all of its input first: leave out --resync and --live"
        )
    inputs = options.inputs or ["-"]
    if options.output:
        if options.salvage and len(inputs) > 1:
            raise ParameterError("--salvage takes one input at a time")
        return _decode(options, inputs, options.output)
    outputs = [_output_for(name) for name in inputs]
    return max(_decode(options, [name], out) for name, out in zip(inputs, outputs, strict=True))


def _output_for(name: str) -> str:
    stem, suffix = os.path.splitext(name)
    if suffix.lower() in COMPRESSED:
        stem, suffix = os.path.splitext(stem)
    if name != "-" and suffix.lower() not in SUFFIXES:
        known = f"{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}"
        raise ParameterError(f"{name} does not end in {known}, so name the output with -o")
    return stem


def _decode(options: argparse.Namespace, names: list[str], output_name: str) -> int:
    """The first input that is not empty tells whether all are reads."""
    with contextlib.ExitStack() as stack:
        sources = stack.enter_context(contextlib.closing(_inputs(options, names)))
        opening = [next(sources)]
        device = opening[0].is_device
        live = options.live or (options.resync and device)  # such a transfer never ends
        open_output = functools.cache(
            lambda: stack.enter_context(target(output_name, names, options.force, True, live))
        )
        if device:  # a line does not wait, so be ready for it, or fail before it is used
            if opening[0].codec_for:
                opening[0].codec_for(False)
            open_output()
        while opening[-1].empty and (following := next(sources, None)):
            opening.append(following)
        first, inputs = opening[-1], itertools.chain(opening, sources)
        reads, expected = READERS[first.look().kind] is POOL, first.expected
        output = open_output()
        if options.salvage:
            return _salvage(_called(names[0]), first, output, options.quiet)
        if not reads:
            named = zip(names, inputs, strict=True)
            return max(_streams(options, *each, expected, output) for each in named)
        with Budget(options.max_memory).charged("the pool"):
            files = (file for each in inputs for file in each.reads())
            summary = pools.read(options, files, output, expected.codec)
    if not options.quiet:
        say(summary)
    return 0


def _inputs(options: argparse.Namespace, names: list[str]) -> Generator[Source, None, None]:
    expected = Expected(None, options.format, options.bit_order, options.max_memory)
    flags = {key: getattr(options, key) for key in ("raw", "resync", "salvage")}
    codec_for = None
    if options.constraint:
        codec_for = functools.cache(functools.partial(codec_of, options, reading=True))
    for name in names:
        folder = name != "-" and os.path.isdir(name)
        endless = options.resync and not os.path.isfile(name)  # a bar would only garble its output
        shown = watched(name, options.quiet or endless)
        with contextlib.nullcontext(name) if folder else shown as file:
            yield Source(file, expected, codec_for=codec_for, **flags)


def _streams(
    options: argparse.Namespace, name: str, source: Source, expected: Expected, output: IO[bytes]
) -> int:
    if source.is_pool:
        raise ParameterError(f"{name} is a folder, which can hold only reads")
    source.expected, source.codec_for = expected, None  # the first input chose the alphabet
    source.look()
    lost: Lost = []
    decoding = Decoding(expected, Workers(options.threads, None), lost if options.resync else None)
    status = found = 0
    name = _called(name)
    try:
        for piece in itertools.chain(decoded(source, decoding), [b""]):
            if lost:
                status = 1
                _report(lost)
                lost.clear()
            found += len(piece)
            write_all(output, piece)
            flush(output)
    except (DamagedError, TruncatedError) as error:
        way = "\nTo keep what is intact, use --salvage." if found else ""
        raise type(error)(f"{name}: {error}{way}") from error
    except KeyboardInterrupt:  # the usual end of a link that is being followed
        _report_mended(name, decoding.mended, options.quiet, whole=not status)
        if (options.resync or source.is_device) and not decoding.edges.latest.last:
            advice = "" if found else ". If any was sent, check its codec (-c and -n)."
            say(f"{name}: stopped after {found:,} bytes of data, before a stream's end{advice}")
        raise
    _report_mended(name, decoding.mended, options.quiet, whole=not status)
    if status and not found:
        say(f"constrained: {nothing_found(expected)}")
    return status


def _salvage(name: str, source: Source, output: IO[bytes], quiet: bool) -> int:
    result = READERS[source.look().kind].salvage(source, output)
    _report(result.lost)
    _report_mended(name, source.mended, quiet, whole=not result.lost)
    if result.damaged:
        say(f"constrained: the stream is damaged; {result.recovered:,} bytes were salvaged")
    return int(result.damaged)


def _called(name: str) -> str:
    return "standard input" if name == "-" else name


def _report_mended(name: str, mended: Mended, quiet: bool, whole: bool) -> None:
    """Where data was lost, the margin of the rest would only mislead."""
    margin = mended.margin if whole else None
    if not mended.bits and margin in (None, 1):
        return
    text = f"{name}: corrected {mended.bits:,} bit{'s' * (mended.bits != 1)}"
    if margin is not None:
        text += f"; the margin left is {math.floor(100 * margin)}%"
    if margin is not None and margin < THIN:
        say(f"constrained: warning: {text}. Make a new copy, or use more --repair.")
    elif not quiet:
        say(text)


def _report(lost: Lost) -> None:
    for start, stop in lost:
        end = (
            "on: the end of the stream is missing, or a whole stream"
            if stop is None
            else f"to {stop - 1}"
        )
        say(f"lost: bytes {start} {end}")
