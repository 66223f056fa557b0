"""What the other packages need of a codec. None of it is public."""

import functools
from typing import Any

from ..bits._symbols import pack, unpack
from ..bits.arrays import Flags, Symbols
from .engine import Engine


class Core:
    """`settings` are all that it takes to build the codec again."""

    def __init__(self, engine: Engine, settings: dict[str, Any]) -> None:
        self.engine, self.settings = engine, settings
        self.parts, self.trusted, self.slow = engine.parts, engine.trusted, engine.slow
        self.reads_back = False  # whether its spec has been shown to

    @functools.cached_property
    def doubt(self) -> str:
        """To end a report of damage. A test that has changed a little keeps its fingerprint."""
        names = " or ".join(part.name for part in self.engine.tested if not part.built_in)
        return f". Or the test of {names} has changed since the data was written." if names else ""

    @functools.cached_property
    def fingerprint(self) -> int:
        """The last bit tells a rule of counts and an automaton from its counts alone."""
        halved = any(part.is_half and not part.is_operator for part in self.parts)
        return self.engine.fingerprint() ^ halved

    def try_decode(self, words: Symbols) -> tuple[Symbols, Flags]:
        engine = self.engine
        good = engine.decode(rows := pack(words, engine.symbol_bits, engine.width))
        rows[~good] = 0
        return unpack(rows, engine.digit_bits, engine.message_length), good
