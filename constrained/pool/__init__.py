"""DNA storage: a file as an unordered pool of oligos, and back from sequencing reads."""

from .findings import Survey, survey
from .reader import Recovery, read
from .writer import Summary, write

__all__ = ["Recovery", "Summary", "Survey", "read", "survey", "write"]
