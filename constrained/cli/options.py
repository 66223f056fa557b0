"""The arguments that choose a code."""

import argparse

from ..codec.codec import METHODS, Codec
from ..constraints.alphabet import DNA
from ..constraints.constraint import Constraint, alphabet_of
from ..constraints.registry import installed
from ..constraints.spec import parse
from ..errors import LimitError, ParameterError
from .terminal import say


def add_codec(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_argument_group("the code")
    group.add_argument(
        "-c",
        "--constraint",
        action="append",
        metavar="SPEC",
        required=required,
        help='such as "gc(0.45, 0.55) & runs(3)"; repeat it to combine',
    )
    group.add_argument("-n", type=int, help="symbols in a word (1024; over ACGT, 200)")
    group.add_argument("--alphabet", help="the letters, unless the constraint names them (01)")
    group.add_argument("--method", choices=METHODS, help="by default, the best that fits")
    group.add_argument("--redundancy", type=int, metavar="R", help="iterate, with R extra symbols")


def constraint_of(options: argparse.Namespace) -> Constraint | None:
    if not options.constraint:
        return None
    constraint = parse(" & ".join(options.constraint))
    for problem in installed().problems:
        say(f"constrained: warning: {problem}")
    return constraint


def codec_of(options: argparse.Namespace, dna: bool = False) -> Codec:
    try:
        constraint = constraint_of(options)
        assert constraint
        alphabet = alphabet_of(constraint, options.alphabet, DNA if dna else "01")
        return Codec(
            constraint,
            options.n,
            alphabet=alphabet,
            method=options.method,
            redundancy=options.redundancy,
        )
    except LimitError as error:  # asked for on the command line, so it is bad usage
        raise ParameterError(str(error)) from error
