"""The public names of `check`, where released programs and pickles look for them."""

from ..check.survey import Survey, survey

__all__ = ["Survey", "survey"]
