"""Count the words that a constraint allows, list them in order, or draw a uniform sample.

constrained words -c "rll(2, 7)" -n 64 --count
constrained words -c "circular(avoid(11))" -n 8 --list
constrained words -c "gc(0.4, 0.6) & runs(3)" -n 20 --sample 96 --seed 1
"""

import argparse
import decimal
import itertools
import sys

from ..codec.words import Words, samples
from ..errors import LimitError, ParameterError
from .options import add_constraint, constraint_of
from .terminal import say

PIECE = 1 << 16  # letters that are written at a time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--count", action="store_true", help="print their number (the default)")
    action.add_argument("--list", action="store_true", help="print all, in the alphabet's order")
    action.add_argument(
        "--sample", type=int, metavar="K", help="print K, each drawn uniformly; they may repeat"
    )
    parser.add_argument("--seed", type=int, help="the same seed gives the same sample")
    group = parser.add_argument_group("the words")
    add_constraint(group, required=True)
    group.add_argument("-n", type=int, required=True, help="symbols in a word")


def run(options: argparse.Namespace) -> int:
    if options.seed is not None and options.sample is None:
        raise ParameterError("--seed is for --sample")
    try:
        constraint = constraint_of(options)
        assert constraint
        words = Words(constraint, options.n, options.alphabet)
        if options.sample is None and not options.list:
            print(decimal.Decimal(words.count))  # an int refuses to print over 4,300 digits
            if not words:
                say(f"The spec was read as {words.constraint}, over {words.alphabet}.")
            return 0
        lines = iter(words) if options.list else samples(words, options.sample, options.seed)
        while piece := list(itertools.islice(lines, 1 + PIECE // words.n)):
            sys.stdout.buffer.write("\n".join([*piece, ""]).encode())
            sys.stdout.buffer.flush()
    except LimitError as error:  # asked for on the command line, so it is bad usage
        raise ParameterError(str(error)) from error
    return 0
