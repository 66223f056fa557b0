"""What a survey finds."""

import collections

import attrs
import numpy as np

from ..bits.arrays import Symbols
from ..files.input import Path
from .plot import draw


@attrs.define
class Survey:
    """`faults` holds the first 1,000 messages. `gc` and `runs` count DNA words by their share of G
    and C, and by their longest run. `band` is the share of G and C that the constraint allows."""

    spec: str | None = None
    words: int = 0
    invalid: int = 0
    faults: list[str] = attrs.Factory(list)
    lengths: collections.Counter[int] = attrs.Factory(collections.Counter)
    gc: collections.Counter[float] = attrs.Factory(collections.Counter)
    runs: collections.Counter[int] = attrs.Factory(collections.Counter)
    band: tuple[float, float] | None = None

    def plot(self, path: Path) -> None:
        """Draw the two histograms into an image file. Needs the extra `plot`."""
        title = f"{self.words:,} words, {self.invalid:,} invalid: {self.spec or 'ACGT'}"
        step = 100 / max(self.lengths) if len(self.lengths) == 1 else 1.0
        draw(path, title, self.gc, self.runs, self.band, step)

    def _count_dna(self, words: Symbols) -> None:
        n = words.shape[1]
        self.gc.update((((words == 1) | (words == 2)).sum(axis=1) / n).tolist())
        opens = np.ones(words.shape, np.bool_)
        opens[:, 1:] = words[:, 1:] != words[:, :-1]
        starts = np.flatnonzero(opens)
        runs = np.diff(starts, append=words.size)
        self.runs.update(np.maximum.reduceat(runs, np.flatnonzero(starts % n == 0)).tolist())
