"""The built-in constraints. They are plugins like any other, and use only public names."""

from .avoid import Avoid
from .binary import Binary
from .disparity import Disparity
from .energy import Energy
from .gc import GC
from .hairpin import Hairpin
from .polarity import Polarity
from .proportions import Proportions
from .quadruplex import Quadruplex
from .rll import RLL
from .runs import Runs
from .sites import Sites
from .symbol import Symbol
from .tandem import Tandem
from .unique import Unique
from .unlike import Unlike
from .weight import Weight
from .window import Window

__all__ = [
    "GC",
    "RLL",
    "Avoid",
    "Binary",
    "Disparity",
    "Energy",
    "Hairpin",
    "Polarity",
    "Proportions",
    "Quadruplex",
    "Runs",
    "Sites",
    "Symbol",
    "Tandem",
    "Unique",
    "Unlike",
    "Weight",
    "Window",
]
