from ..bits.arrays import Edges, Flags, Numbers, Symbols

class Kernel:
    n: int
    q: int
    def compress(
        self,
        words: Symbols,
        bodies: Symbols,
        rows: Numbers,
        radix: int,
        length: int,
        lead: int,
        picks: int,
        packed: bool = False,
    ) -> tuple[Numbers, Flags]: ...
    def expand(
        self,
        bodies: Symbols,
        words: Symbols,
        rows: Numbers,
        radix: int,
        length: int,
        lead: int,
        picks: int,
        pick: Numbers,
        packed: bool = False,
    ) -> Flags: ...
    def width(self, word: Symbols) -> tuple[int, int]: ...

class MemorylessKernel(Kernel):
    def __init__(
        self,
        n: int,
        q: int,
        several: tuple[int, Edges, Symbols],
        single: tuple[int, Edges, Symbols],
    ) -> None: ...

class CountingKernel(Kernel):
    def __init__(self, counts: Edges, members: Symbols) -> None: ...

class CompositionKernel(Kernel):
    def __init__(self, counts: list[int]) -> None: ...

class GraphKernel(Kernel):
    def __init__(self, n: int, q: int, nodes: Edges) -> None: ...
