"""Short names for the array types used throughout, and the range of an array."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Scalar = TypeVar("Scalar", np.float64, np.complex128)

_BLOCK = 2**16


def extremes(values: Floats) -> tuple[float, float]:
    """Return the lowest and highest finite value; zeros if there is none."""
    values = np.asarray(values, dtype=float)
    finite = np.isfinite(values)
    low, high = values.min(where=finite, initial=np.inf), values.max(where=finite, initial=-np.inf)
    return (float(low), float(high)) if low <= high else (0.0, 0.0)


Numbers = Any
"""One number or an array of them, real or complex, to be broadcast."""


def blocks(count: int) -> Iterator[slice]:
    """Divide a long record, so that what is computed on the way takes little memory."""
    return (slice(first, min(first + _BLOCK, count)) for first in range(0, count, _BLOCK))
