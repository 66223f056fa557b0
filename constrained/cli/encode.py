"""Encode a file as a stream of codewords, or as a pool of DNA oligos.

constrained encode FILE -c "binary(alpha=0.84)" -n 1024
tar c DIR | constrained encode -c "rll(2, 7, join=true)" --raw > channel.bin
constrained encode photo.jpg --format fasta -c "gc(0.45, 0.55) & runs(3)" -n 200
"""

import argparse
import contextlib
from fractions import Fraction

from ..constraints import values
from ..errors import ParameterError
from ..stream import files
from ..stream.transfer import read_pieces
from .options import FORMATS, add_codec, add_output, add_primers, codec_of, source, target
from .terminal import progress, say


def size(text: str) -> int:
    shift = {"K": 10, "M": 20}.get(text[-1:].upper(), 0)
    return int(text[:-1] if shift else text) << shift


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", default="-", metavar="INPUT", help="a file, or a pipe")
    add_output(parser)
    parser.add_argument("--format", choices=FORMATS, help="packed, or fasta if OUT is named so")
    parser.add_argument("--raw", action="store_true", help="no header: nothing but codewords")
    parser.add_argument("--chunk-size", type=size, metavar="BYTES", help="data in a chunk (1M)")
    parser.add_argument("--repair", metavar="SHARE", help="extra oligos, to survive loss (0.1)")
    add_primers(parser, "flank each oligo with FWD and the reverse complement of REV")
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    named = (options.output or "").lower().endswith((".fasta", ".fa", ".fna"))
    format = options.format or ("fasta" if named else "packed")
    pool = format == "fasta"
    if (options.output or "").lower().endswith(".gz"):
        raise ParameterError("the output is not compressed: pipe it through gzip, with -o -")
    if pool and (options.raw or options.chunk_size is not None):
        raise ParameterError("--raw and --chunk-size are for streams, not for --format fasta")
    if not pool and (options.repair or options.primers):
        raise ParameterError("--repair and --primers need --format fasta")
    codec = codec_of(options, dna=pool)
    suffix = ".fasta" if pool else ".cst"
    name = options.output or ("-" if options.input == "-" else options.input + suffix)
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(source(options.input))
        output = stack.enter_context(
            target(name, [options.input], options.force, format == "packed")
        )
        if not pool:
            settings = {key: getattr(options, key) for key in ("raw", "chunk_size", "threads")}
            stream = stack.enter_context(files.open(output, "wb", codec, format=format, **settings))
            stream.writelines(
                read_pieces(stack.enter_context(progress(file, "read", options.quiet)))
            )
            return 0
        from ..pool import write

        repair = {"repair": values.read(options.repair, Fraction)} if options.repair else {}
        watched = stack.enter_context(progress(output, "write", options.quiet or name == "-"))
        summary = write(
            file, watched, codec, primers=options.primers, threads=options.threads, **repair
        )
    if not options.quiet:
        flanked = f" ({codec.n} between the primers)" * (summary.length != codec.n)
        say(
            f"{summary.size:,} bytes in {summary.oligos:,} oligos of {summary.length} nt{flanked}: "
            f"{summary.density:.3f} net bits a nucleotide.\n"
            f"The pool survives the random loss of {summary.survives:.1%} of its oligos."
        )
    return 0
