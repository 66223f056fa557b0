"""The command line: arguments and display only."""

import argparse
import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from ..errors import Error, InfeasibleError, ParameterError, brief
from . import check, decode, encode, info, listing, trace, words
from .terminal import escaped, say

COMMANDS = {
    "encode": encode,
    "decode": decode,
    "check": check,
    "info": info,
    "words": words,
    "trace": trace,
    "list": listing,
}
DESCRIPTION = """Turn any data into words that a constrained channel accepts, and back.

  constrained encode FILE -c "binary(alpha=0.84)" -n 1024     writes FILE.cst
  constrained decode FILE.cst -o COPY
  constrained encode FILE --format fasta -c "gc(45%, 55%) & runs(3)" -n 200
  constrained info -c "rll(2, 7)"
"""


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print("constrained", version("constrained-codec"))
        parser.exit()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(escaped(brief(message)))


def _parser() -> argparse.ArgumentParser:
    plain = argparse.RawDescriptionHelpFormatter
    parser = _Parser("constrained", description=DESCRIPTION, formatter_class=plain)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    parser.add_argument("--debug", action="store_true", help="show a traceback on an error")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        text = module.__doc__ or ""
        command = commands.add_parser(
            name, help=text.split("\n")[0], description=text, formatter_class=plain
        )
        module.add_arguments(command)
        command.add_argument(
            "--debug",
            action="store_true",
            default=argparse.SUPPRESS,
            help="show a traceback on an error",
        )
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0; 1 for bad data or I/O; 2 for bad usage; 130 on interrupt."""
    options = _parser().parse_args(arguments)
    if arguments is None:
        _prepare_process()
    try:
        with warnings.catch_warnings():  # they bear on the result, so nothing may hide them
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_: say(f"constrained: warning: {message}")
            status: int = options.run(options)
        sys.stdout.flush()
        return status
    except (KeyboardInterrupt, Error, OSError, MemoryError) as error:
        if options.debug:
            raise
        return _failed(error)


def _prepare_process() -> None:
    gc.freeze()  # searching the imported modules for cycles is a sixth of a short run
    atexit.register(gc.freeze)
    # End as an exception would, so that no draft is left behind and no device is left raw.
    for name in "SIGTERM", "SIGHUP", "SIGQUIT":
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    # A stream may be closed. Messages to it can go, but a result must fail to be written.
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    sys.stdout = sys.stdout or open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115


def _failed(error: BaseException) -> int:
    if isinstance(error, KeyboardInterrupt):
        return 130
    if isinstance(error, OSError):
        try:
            sys.stdout.flush()
        except OSError:  # or Python would try again on its way out, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            hint = ". Use -f to overwrite it." if isinstance(error, FileExistsError) else ""
            name = f"{error.filename}: " if error.filename else ""
            say(f"constrained: {name}{error.strerror or error}{hint}")
        return 1
    say(f"constrained: {str(error) or 'out of memory'}")
    return 2 if isinstance(error, ParameterError | InfeasibleError) else 1
