"""List the constraints that are installed, with their parameters and origin."""

import argparse
import inspect

from ..constraints.registry import installed
from ..constraints.spec import usage
from .terminal import say, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def run(options: argparse.Namespace) -> int:
    for kind, origin in installed().kinds.values():
        show(f"{usage(kind)}  [{origin}]")
        if kind.__doc__:
            show("    " + inspect.cleandoc(kind.__doc__).split("\n")[0])
    for problem in installed().problems:
        say(f"constrained: warning: {problem}")
    return 0
