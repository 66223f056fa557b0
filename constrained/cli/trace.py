"""Show each step that takes one message to its codeword.

constrained trace -c "binary(alpha=1)" -n 8 1000000
"""

import argparse

from ..constraints.alphabet import spell
from .options import add_codec, codec_of
from .terminal import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("message", metavar="MESSAGE", help="in letters; for shaping, in bits")
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    codec = codec_of(options)
    words = codec.trace(options.message)
    first = 0 if codec.method == "iterate" else 1
    for step, text in enumerate(spell(words, codec.alphabet), first):
        show(f"{step}  {text}  {'; '.join(codec.explain(text)) or 'valid'}")
    return 0
