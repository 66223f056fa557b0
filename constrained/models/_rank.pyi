from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Flags, Packed, States, Symbols

class Ranking:
    count: int
    n: int
    q: int
    width: int
    bits: int
    def words(self, indexes: Sequence[int]) -> bytes: ...
    def index(self, word: bytes) -> int | None: ...
    def encode(self, rows: Packed) -> None: ...
    def decode(self, rows: Packed) -> Flags: ...
    def tabulate(self) -> None: ...

class Listing(Ranking):
    def __init__(self, numbers: NDArray[np.uint32], n: int, q: int) -> None: ...

class Layers:
    count: int | None
    cost: int
    n: int
    q: int
    def __init__(
        self, table: States, accepts: Symbols, n: int, most: int, most_states: int
    ) -> None: ...

class Trellis(Ranking):
    def __init__(self, layers: Layers, roomy: int) -> None: ...

class Binomial(Ranking):
    def __init__(
        self, count: int, n: int, members: Symbols, terms: Sequence[tuple[int, int]]
    ) -> None: ...
