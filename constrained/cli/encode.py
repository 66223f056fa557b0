"""Encode a file as a stream of codewords, or as a pool of DNA oligos.

constrained encode FILE -c "binary(alpha=0.84)" -n 1024
tar c DIR | constrained encode -c "rll(2, 7, join=true)" --raw > channel.bin
constrained encode photo.jpg --format fasta -c "gc(0.45, 0.55) & runs(3)" -n 200
"""

import argparse
import contextlib
import os

from .. import api
from ..errors import ParameterError
from ..files.input import read_pieces
from . import pools
from .files import add_output, source, target
from .options import add_codec, codec_of
from .terminal import progress, say


def size(text: str) -> int:
    shift = {"K": 10, "M": 20}.get(text[-1:].upper(), 0)
    return int(text[:-1] if shift else text) << shift


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", default="-", metavar="INPUT", help="a file, or a pipe")
    add_output(parser)
    parser.add_argument(
        "--format",
        choices=("packed", "text", *pools.FORMATS),
        help="packed, or fasta if OUT is named so",
    )
    parser.add_argument("--raw", action="store_true", help="no header: nothing but codewords")
    parser.add_argument("--chunk-size", type=size, metavar="BYTES", help="data in a chunk (1M)")
    pools.add_order(parser)
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    named = pools.SUFFIXES.get(os.path.splitext(options.output or "")[1].lower())
    format = options.format or named or "packed"
    pool = format in pools.FORMATS
    if (options.output or "").lower().endswith(".gz"):
        raise ParameterError("the output is not compressed: pipe it through gzip, with -o -")
    if pool and (options.raw or options.chunk_size is not None):
        raise ParameterError("--raw and --chunk-size are for streams, not for --format fasta")
    if not pool:
        pools.refuse_order(options)
    codec = codec_of(options, dna=pool)
    suffix = f".{format}" if pool else ".cst"
    name = options.output or ("-" if options.input == "-" else options.input + suffix)
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(source(options.input))
        output = stack.enter_context(
            target(name, [options.input], options.force, format == "packed")
        )
        if not pool:
            settings = {key: getattr(options, key) for key in ("raw", "chunk_size", "threads")}
            stream = stack.enter_context(api.open(output, "wb", codec, format=format, **settings))
            stream.writelines(
                read_pieces(stack.enter_context(progress(file, "read", options.quiet)))
            )
            return 0
        summary = pools.write(options, file, output, codec, format)
    if not options.quiet:
        say(summary)
    return 0
