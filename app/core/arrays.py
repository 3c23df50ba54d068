"""Names for the array types that the core passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]
HalfWords = NDArray[np.uint32]
Complexes = NDArray[np.complex128]
