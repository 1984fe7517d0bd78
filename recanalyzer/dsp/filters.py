"""Moving statistics and FIR filters. All work along the last axis and keep its length."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from recanalyzer.arrays import Bools, Complexes, Floats, Ints, Scalar


def window_sums(values: NDArray[Scalar], window: int) -> NDArray[Scalar]:
    """Return the sum of each full window, at a cost that does not depend on its length.

    >>> window_sums(np.arange(5.0), 3).tolist()
    [3.0, 6.0, 9.0]
    """
    running = np.empty(len(values) + 1, values.dtype)
    running[0] = 0
    np.cumsum(values, out=running[1:])
    return running[window:] - running[:-window]


def moving_mean(values: Floats, width: int) -> Floats:
    """Return the centred mean of `width` finite values; the window shrinks at the ends."""
    total = np.concatenate([[0.0], np.cumsum(values)])
    first = np.arange(len(values)) - width // 2
    start, stop = np.maximum(first, 0), np.minimum(first + width, len(values))
    return (total[stop] - total[start]) / (stop - start)


def moving_median(values: Floats, reach: int) -> Floats:
    """Return the median over `reach` values to each side, mirrored at the ends."""
    padded = np.pad(values, reach, mode="symmetric")
    return np.median(sliding_window_view(padded, 2 * reach + 1), axis=1)


def cosine_filter(signal: Complexes, period: int) -> Complexes:
    """Apply a causal one-cycle cosine filter; NaN until its window is full.

    Its taps are real, so an ellipse stays an ellipse of the same frequency, while the offset and
    the harmonics vanish.
    """
    taps = 2 / period * np.cos(2 * np.pi * (np.arange(period) + 0.5) / period)
    filtered = np.convolve(signal, taps)[: len(signal)]
    filtered[: period - 1] = np.nan
    return filtered


def low_pass(signal: Floats, cutoff: float) -> Floats:
    """Remove what lies above `cutoff` cycles a sample, without delay; NaN near the ends."""
    reach = int(np.ceil(2 / cutoff))
    taps = np.sinc(2 * cutoff * np.arange(-reach, reach + 1)) * np.blackman(2 * reach + 1)
    padded = np.pad(signal, reach, constant_values=np.nan)
    return np.convolve(padded, taps / taps.sum(), mode="valid")


def run_bounds(mask: Bools) -> tuple[Ints, Ints]:
    """Return where each run of True starts, and where it has stopped."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    (bounds,) = (padded[1:] != padded[:-1]).nonzero()
    return bounds[::2], bounds[1::2]


def runs(mask: Bools) -> list[tuple[int, int]]:
    """Return the start and stop of each run of True, as pairs.

    >>> runs(np.array([True, True, False, True]))
    [(0, 2), (3, 4)]
    """
    starts, stops = run_bounds(mask)
    return list(zip(starts.tolist(), stops.tolist(), strict=True))
