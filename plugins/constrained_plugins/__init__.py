"""The built-in constraints. They are plugins like any other, and use only public names."""

from .avoid import Avoid
from .binary import Binary
from .blocks import Blocks
from .circular import Circular
from .disparity import Disparity
from .energy import Energy
from .gc import GC
from .hairpin import Hairpin
from .joined import Joined
from .lanes import Lanes
from .nrzi import NRZI
from .polarity import Polarity
from .proportions import Proportions
from .quadruplex import Quadruplex
from .regex import Regex
from .rll import RLL
from .runs import Runs
from .sites import Sites
from .span import Span
from .symbol import Symbol
from .tandem import Tandem
from .unique import Unique
from .unlike import Unlike
from .weight import Weight
from .window import Window

__all__ = [
    "GC",
    "NRZI",
    "RLL",
    "Avoid",
    "Binary",
    "Blocks",
    "Circular",
    "Disparity",
    "Energy",
    "Hairpin",
    "Joined",
    "Lanes",
    "Polarity",
    "Proportions",
    "Quadruplex",
    "Regex",
    "Runs",
    "Sites",
    "Span",
    "Symbol",
    "Tandem",
    "Unique",
    "Unlike",
    "Weight",
    "Window",
]
