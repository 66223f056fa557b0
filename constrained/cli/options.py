"""The arguments that choose a code."""

import argparse
import contextlib
import functools
import pathlib
import re
import sys
from collections.abc import Iterator
from typing import Any

from ..codec.codec import METHODS, Codec, restore
from ..codec.rate import watcher
from ..constraints.alphabet import DNA
from ..constraints.constraint import Constraint, all_of, alphabet_of
from ..constraints.motifs import avoiding
from ..constraints.registry import installed
from ..constraints.spec import parse
from ..errors import InfeasibleError, LimitError, ParameterError
from .terminal import say


class _Avoid(argparse.Action):
    """Adds a file to the specs, so that it serves wherever one does. It is read later."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        namespace.constraint = [*(namespace.constraint or []), pathlib.Path(values)]
        self.const.required = False  # that is -c


def add_codec(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_argument_group("the code")
    add_constraint(group, required)
    group.add_argument("-n", type=int, help="symbols in a word (1024; over ACGT, 200)")
    group.add_argument("--method", choices=METHODS, help="by default, the best that fits")
    group.add_argument(
        "--redundancy", type=int, metavar="R", help="extra symbols to iterate, or bits to screen"
    )


def add_constraint(group: argparse._ActionsContainer, required: bool) -> None:
    specs = group.add_argument(
        "-c",
        "--constraint",
        action="append",
        metavar="SPEC",
        required=required,
        help='such as "gc(0.45, 0.55) & runs(3)"; repeat it to combine',
    )
    group.add_argument(
        "--avoid",
        action=_Avoid,
        const=specs,
        metavar="FILE",
        help="ban the motifs in a FASTA file or a list; decoding does not need the file",
    )
    group.add_argument("--alphabet", help="the letters, unless the constraint names them (01)")


def constraint_of(options: argparse.Namespace) -> Constraint | None:
    if not options.constraint:
        return None
    specs = (spec if isinstance(spec, str) else avoiding(spec) for spec in options.constraint)
    constraint = all_of(map(parse, specs))
    for problem in installed().problems:
        say(f"constrained: warning: {problem}")
    if re.fullmatch(r"(?!10$)[1-9]\d{1,2}|\w(,\w)+|\w-\w", letters := options.alphabet or ""):
        say(f"constrained: warning: the alphabet is the {len(letters)} letters {' '.join(letters)}")
    return constraint


def codec_of(options: argparse.Namespace, dna: bool = False, reading: bool = False) -> Codec:
    """A codec for `reading` takes the pass rate on trust, and so never runs an unstable test."""
    try:
        constraint = constraint_of(options)
        assert constraint
        alphabet = alphabet_of(constraint, options.alphabet, DNA if dna else "01")
        method, redundancy = options.method, options.redundancy
        with sampling(options):
            if reading:
                with contextlib.suppress(InfeasibleError):  # built again below, for the advice
                    return restore(constraint, options.n, alphabet, method, redundancy)
            return Codec(
                constraint, options.n, alphabet=alphabet, method=method, redundancy=redundancy
            )
    except LimitError as error:  # asked for on the command line, so it is bad usage
        raise ParameterError(str(error)) from error


@contextlib.contextmanager
def sampling(options: argparse.Namespace) -> Iterator[None]:
    """Count the words that a slow test is given, if that takes long and someone is watching."""
    if getattr(options, "quiet", False) or not sys.stderr.isatty():
        yield
        return
    with contextlib.ExitStack() as stack:

        @functools.cache
        def bar() -> Any:
            from tqdm import tqdm

            return stack.enter_context(tqdm(desc="sampling", unit=" words", delay=0.3, leave=False))

        stack.callback(watcher.reset, watcher.set(lambda count: bar().update(count)))
        yield
