"""The public names of `check`, where released programs and pickles look for them."""

from ..check.findings import Survey
from ..check.survey import survey

__all__ = ["Survey", "survey"]
