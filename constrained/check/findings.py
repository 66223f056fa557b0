"""Where `pool/findings.py` still looks."""

from .survey import Survey

__all__ = ["Survey"]
