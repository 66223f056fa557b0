import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Numbers, Packed

def rows_at(wire: bytearray, origin: int, scale: int, positions: Numbers, bits: int) -> Packed: ...
def surviving(
    wire: bytearray,
    origin: int,
    scale: int,
    positions: Numbers,
    table: NDArray[np.uint16],
    stride: int,
    steps: int,
) -> Numbers: ...
