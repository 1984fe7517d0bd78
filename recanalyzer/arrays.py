"""Short names for the array types used throughout, and the range of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def extremes(values: Floats) -> tuple[float, float]:
    """Return the lowest and highest finite value; zeros if there is none."""
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


Numbers = Any
"""One number or an array of them, real or complex, to be broadcast."""
