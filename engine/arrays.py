"""The types of array that the engine works on."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
SmallInts = NDArray[np.int32]
Unsigned = NDArray[np.uint32]  # as indices, these need no check for wrapping round
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
