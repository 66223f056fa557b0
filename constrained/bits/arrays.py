"""Names for the arrays that pass between the layers."""

import numpy as np
from numpy.typing import NDArray

Symbols = NDArray[np.uint8]  # one word a row, one symbol a byte
Packed = NDArray[np.uint8]  # one word a row, as few bits a symbol as hold it, then zeros
Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]
Edges = NDArray[np.uint64]  # cumulative probabilities, from 0 to 2^63
States = NDArray[np.int32]
