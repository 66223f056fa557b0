import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Flags, Numbers

Columns = NDArray[np.uint32]

class Field:
    def __init__(self, modulus: int) -> None: ...
    def interpolate(self, numbers: Numbers, given: Columns, count: int) -> Columns: ...
    def locate(self, numbers: Numbers, given: Columns, checks: int) -> Flags | None: ...
