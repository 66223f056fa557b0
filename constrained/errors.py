"""Every error that the library raises on purpose. Each reads as a few lines, whatever it quotes."""

import re

LINES, CHARACTERS = 12, 1200  # of a message, at most
_LIST = r"(?<![^\s(\[])(?:[^\s(\[]+, ){8,}"  # each try starts at an item, so the time is linear


def brief(text: str, most: int = CHARACTERS) -> str:
    """Text of at most `most` characters, in a few lines. What already fits is left as it is.

    Long lists and long words give way first, since they are what an input brings. Then the middle
    does, since a message opens with its cause and ends with the way out.
    """
    if len(text) > most:
        text = re.sub(_LIST, _first_items, text)
    if len(text) > most:
        text = re.sub(rf"\S{{{most // 8},}}", lambda word: _ends(word[0], most // 8), text)
    if len(lines := text.split("\n")) > LINES:
        lines[LINES - 3 : -2] = [f"... {len(lines) - LINES + 1:,} more lines"]
    if sum(map(len, lines)) + len(lines) - 1 > most:
        lines = [_ends(line, most // min(len(lines), 3) - 1) for line in lines]
    return _ends("\n".join(lines), most)


def _first_items(found: re.Match[str]) -> str:
    items = found[0].split(", ")[:-1]
    return f"{', '.join(items[:3])}, ... {len(items) - 3:,} more, "


def _ends(text: str, most: int) -> str:
    half = (most - 3) // 2
    return text if len(text) <= most else f"{text[:half]}...{text[-half:]}"


class Error(Exception):
    """The base of them all. `str` gives the message in brief, and `args` holds the whole of it."""

    def __str__(self) -> str:
        return brief(super().__str__())


class ParameterError(Error, ValueError):
    """An argument or a spec makes no sense."""


class NotBytesError(ParameterError, TypeError):
    """Text, or something else, was given in place of bytes. Catch it by either base."""


class InfeasibleError(Error, ValueError):
    """No code exists with these parameters."""


class PluginError(Error, RuntimeError):
    """A plugin is missing, broken or changed, or one of its claims is false."""


class DamagedError(Error, ValueError):
    """The input is not what an encoder wrote."""


class TruncatedError(Error, EOFError):
    """Part of the input is missing: a stream ends early, or a pool has too few oligos."""


class VersionError(Error, ValueError):
    """The input is in a format version that this release does not know."""


class LimitError(Error, ValueError):
    """A size is past one of the stated limits."""


class MissingExtraError(Error, ImportError):
    """The work needs an optional dependency that is not installed."""
