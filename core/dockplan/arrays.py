"""Names for the numpy arrays that algorithms pass around, for type annotations.

`Floats` holds float64, `Ints` int64, `Indices` int32 and `Flags` bool. numba compiles a function afresh for each type,
so keeping to these few also keeps compilation short.
"""

import numpy as np
from numpy.typing import NDArray

__all__ = ["Flags", "Floats", "Indices", "Ints"]

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
