"""The libraries that only some kinds of file need."""

import importlib
from typing import Any

from ..errors import MissingExtraError


def lab(module: str, purpose: str) -> Any:
    """Import a module of the extra `lab`, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtraError(
            f"{purpose} needs {module}, which is in the extra `lab`. Run pip install '.[lab]' in a "
            f"checkout of constrained-codec, or pip install {module}."
        ) from None
