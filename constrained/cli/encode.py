"""Encode a file as a stream of codewords, or as a pool of DNA oligos.

constrained encode FILE -c "binary(alpha=0.84)" -n 1024
constrained encode FILE -c "rll(1, 3, join=true)" --repair 0.08
tar c DIR | constrained encode -c "rll(2, 7, join=true)" --raw > channel.bin
tail -f LOG | constrained encode -c "binary(alpha=1)" -n 64 --live > /dev/ttyUSB0
constrained encode photo.jpg --format fasta -c "gc(0.45, 0.55) & runs(3)" -n 200
"""

import argparse
import contextlib
import os
from typing import IO

from ..codec.codec import Codec, core_of
from ..errors import ParameterError
from ..files.device import untranslated
from ..files.input import PIECE, read_pieces
from ..files.workers import Workers
from ..stream.encoder import Encoding
from ..stream.file import Writer
from . import pools
from .files import COMPRESSED, add_link, add_output, size, source, target, watched
from .options import add_codec, codec_of
from .terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", default="-", metavar="INPUT", help="a file, or a pipe")
    add_output(parser)
    parser.add_argument(
        "--format",
        choices=("packed", "text", *pools.FORMATS),
        help="packed, or the format of a pool if OUT is named so",
    )
    parser.add_argument("--raw", action="store_true", help="no header: nothing but codewords")
    parser.add_argument("--chunk-size", type=size, metavar="BYTES", help="data in a chunk (1M)")
    add_link(parser, "send what has arrived at once, without waiting for a full chunk")
    pools.add_order(parser)
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    extension = os.path.splitext(options.output or "")[1].lower()
    if extension in COMPRESSED:
        tool = COMPRESSED[extension]
        raise ParameterError(f"the output is not compressed: pipe it through {tool}, with -o -")
    format = options.format or pools.SUFFIXES.get(extension, "packed")
    pool = format in pools.FORMATS
    shapes_stream = options.raw or options.live or options.chunk_size is not None
    if pool and (shapes_stream or options.bit_order != "big"):
        raise ParameterError(
            "--raw, --chunk-size, --live and --bit-order are for streams, "
            f"not for --format {format}"
        )
    if not pool:
        pools.refuse_order(options)
        _warn_of_slips(options, extension)
    codec = codec_of(options, dna=pool)
    name = options.output or options.input
    if not options.output and name != "-":
        name += f".{format}" if pool else ".cst"
    binary = format in ("packed", "xlsx")
    output = target(name, [options.input], options.force, binary, options.live)
    if not pool:
        _stream(options, output, codec, format)
        return 0
    with source(options.input) as file, output as sheet:
        summary = pools.write(options, file, sheet, codec, format)
    if not options.quiet:
        say(summary)
    return 0


def _warn_of_slips(options: argparse.Namespace, extension: str) -> None:
    if extension in (".txt", ".fastq", ".fq") and not (options.format or options.quiet):
        say(
            f"constrained: warning: {options.output} will be a packed, binary stream. "
            "For letters add --format text, and for oligos --format fasta."
        )
    if (share := pools.amount(options).get("repair", 0)) and share >= 2:
        say(f"constrained: warning: --repair {share} is {100 * share}%. Did you mean {share}%?")


def _stream(
    options: argparse.Namespace,
    output: contextlib.AbstractContextManager[IO[bytes]],
    codec: Codec,
    format: str,
) -> None:
    step = 1 << 12 if core_of(codec).slow else PIECE  # so that the progress bar moves
    workers = Workers(options.threads, None)
    shape = format, options.raw, options.chunk_size, options.bit_order
    encoding = Encoding(codec, *shape, workers, pools.amount(options).get("repair"))
    with (
        watched(options.input, options.quiet) as file,
        output as sent,
        untranslated(sent) if format == "packed" else contextlib.nullcontext(),
        Writer(contextlib.nullcontext(sent), encoding, options.live) as sink,
    ):
        for piece in read_pieces(file, step):
            sink.write(piece)
            sink.flush()
