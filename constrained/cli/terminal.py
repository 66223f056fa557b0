"""What reaches the terminal. Any of it may come from a file, so all of it is escaped."""

import contextlib
import os
import stat
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..errors import brief


def escaped(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def show(text: str = "") -> None:
    """Print a result."""
    encoding = sys.stdout.encoding or "utf-8"
    print(escaped(text).encode(encoding, "backslashreplace").decode(encoding))


def say(text: str) -> None:
    """Print a message, away from the data."""
    print(escaped(brief(text)), file=sys.stderr)


@contextlib.contextmanager
def progress(file: IO[bytes], action: str, quiet: bool) -> Iterator[Any]:
    """The file, with a bar on its `read` or `write` if the work is long and someone is watching."""
    if quiet or not sys.stderr.isatty():
        yield file
        return
    from tqdm import tqdm

    status = os.fstat(file.fileno())
    total = status.st_size if action == "read" and stat.S_ISREG(status.st_mode) else None
    units = {"unit": "B", "unit_scale": True}
    with tqdm.wrapattr(
        file, action, total, bytes=False, delay=0.5, leave=False, **units
    ) as watched:
        yield watched


@contextlib.contextmanager
def stages(quiet: bool) -> Iterator[Callable[[str, int, int | None], None] | None]:
    """What to tell of each stage's progress, so that it gets a bar if someone is watching."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(delay=0.5, leave=False, unit="", miniters=0) as bar:

        def show(stage: str, done: int, total: int | None) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.total = total
            bar.update(done - bar.n)

        yield show
