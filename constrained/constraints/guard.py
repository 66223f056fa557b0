"""Whatever a plugin raises or answers wrongly comes out as an error that names it."""

import contextlib
from collections.abc import Iterator

from ..errors import Error, LimitError, PluginError


def faulty(plugin: str, cause: str) -> PluginError:
    error = PluginError(f"the plugin {plugin} is faulty: {cause}")
    vars(error)["plugin"] = plugin
    return error


@contextlib.contextmanager
def blamed(plugin: str, passing: tuple[type[Error], ...] = (LimitError,)) -> Iterator[None]:
    """Put round every call into a plugin. The errors that are `passing` are no fault of its own."""
    try:
        yield
    except passing as error:
        if "plugin" in vars(error):  # an operand is named already
            raise
        named = type(error)(f"{plugin}: {error}")
        vars(named)["plugin"] = plugin
        raise named from error
    except MemoryError:
        raise
    except Exception as error:
        if isinstance(error, PluginError) and "plugin" in vars(error):  # an operand is at fault
            raise
        import traceback

        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"
        raise faulty(plugin, str(error) if isinstance(error, Error) else cause) from error
