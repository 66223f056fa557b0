"""The built-in constraints. They are plugins like any other, and use only public names."""

from .avoid import Avoid
from .binary import Binary
from .gc import GC
from .polarity import Polarity
from .rll import RLL
from .runs import Runs
from .symbol import Symbol
from .window import Window

__all__ = ["GC", "RLL", "Avoid", "Binary", "Polarity", "Runs", "Symbol", "Window"]
