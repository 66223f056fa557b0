"""Turn any data into words that a constrained channel accepts, and back."""

from .api import decode, encode, open, salvage
from .automata.automaton import Automaton
from .codec.codec import Codec
from .codec.words import Words
from .constraints.constraint import Constraint
from .constraints.endless import capacity
from .constraints.predicate import Predicate
from .constraints.registry import hookimpl, register
from .constraints.rule import Case, Count, Rule
from .errors import (
    DamagedError,
    Error,
    InfeasibleError,
    LimitError,
    MissingExtraError,
    ParameterError,
    PluginError,
    TruncatedError,
    VersionError,
)
from .models.counting import Counting
from .models.memoryless import Memoryless
from .models.model import Model
from .stream.decoder import Decoder
from .stream.encoder import Encoder
from .stream.salvage import Salvaged

__all__ = [
    "Automaton",
    "Case",
    "Codec",
    "Constraint",
    "Count",
    "Counting",
    "DamagedError",
    "Decoder",
    "Encoder",
    "Error",
    "InfeasibleError",
    "LimitError",
    "Memoryless",
    "MissingExtraError",
    "Model",
    "ParameterError",
    "PluginError",
    "Predicate",
    "Rule",
    "Salvaged",
    "TruncatedError",
    "VersionError",
    "Words",
    "capacity",
    "decode",
    "encode",
    "hookimpl",
    "open",
    "register",
    "salvage",
]
