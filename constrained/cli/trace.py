"""Show each step that takes one message to its codeword.

constrained trace -c "binary(alpha=1)" -n 8 1000000
"""

import argparse

from ..codec.codec import core_of
from ..constraints.alphabet import spell
from .options import add_codec, codec_of
from .terminal import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "message", metavar="MESSAGE", help="in letters to iterate; for any other method, in bits"
    )
    add_codec(parser, required=True)


def run(options: argparse.Namespace) -> int:
    codec = codec_of(options)
    words = codec.trace(options.message)
    first = core_of(codec).engine.first_step
    for step, text in enumerate(spell(words, codec.alphabet), first):
        verdict = "; ".join(codec.explain(text)) or "valid"
        if verdict == "valid" and step - first + 1 < len(words):
            verdict = "valid, but it serves another message"
        show(f"{step}  {text}  {verdict}")
    return 0
