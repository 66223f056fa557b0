"""What the other packages need of a codec. None of it is public."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..bits.arrays import Flags, Symbols
from ..constraints.part import Part
from .fingerprint import fingerprint
from .iterate import Iterate
from .plan import Engine
from .screen import Screen


class Core:
    """`settings` are all that it takes to build the codec again."""

    def __init__(self, parts: Sequence[Part], engine: Engine, settings: dict[str, Any]) -> None:
        self.parts, self.engine, self.settings = parts, engine, settings

    @property
    def slow(self) -> bool:
        """Whether a word may take so long that work should be shared out in small pieces."""
        return isinstance(self.engine, Screen) and self.engine.slots.slow

    @property
    def trusted(self) -> Sequence[Part]:
        """The parts whose tests a decoder may run."""
        if isinstance(self.engine, Screen):
            return [part for part in self.parts if part.stable]
        return self.parts

    @functools.cached_property
    def doubt(self) -> str:
        """To end a report of damage. A test that has changed a little keeps its fingerprint."""
        tested = self.parts if isinstance(self.engine, Iterate) else []
        if isinstance(self.engine, Screen) and self.engine.slots.stable:
            tested = self.engine.slots.screened
        names = " or ".join(part.name for part in tested if not part.built_in)
        return f". Or the test of {names} has changed since the data was written." if names else ""

    @functools.cached_property
    def fingerprint(self) -> int:
        return fingerprint(self.parts, self.engine)

    def try_decode(self, words: Symbols) -> tuple[Symbols, Flags]:
        results = [self.engine.decode(words[some].copy()) for some in self.slices(len(words))]
        messages = np.concatenate([rows[:, : self.engine.message_length] for rows, _ in results])
        return messages, np.concatenate([good for _, good in results])

    def slices(self, count: int) -> Iterator[slice]:
        """Batches that bound the memory taken. There is always one, even if it is empty."""
        size = min(1 << 16, (1 << 23) // max(self.parts[0].n, self.engine.width))
        return (slice(start, start + size) for start in range(0, count or 1, size))
