import numpy as np
from numpy.typing import NDArray

from ..bits.arrays import Flags, Numbers

def interpolate(numbers: Numbers, given: NDArray[np.uint16], count: int) -> NDArray[np.uint16]: ...
def locate(numbers: Numbers, given: NDArray[np.uint16], checks: int) -> Flags | None: ...
