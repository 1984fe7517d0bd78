"""Phasors by least squares, with the harmonics and a decaying offset fitted alongside."""

import numpy as np

from recanalyzer.arrays import Complexes, Floats

# Time constants that span X/R from 4 to 40, and the window lengths from which each can be fitted.
_OFFSET_CYCLES = (2.0, 0.7, 6.0)
_AFFORDED_FROM_CYCLES = (0.9, 1.6, 5)
# Each harmonic has two unknowns and gets twice as many samples, after those for the offset.
_SAMPLES_AN_ORDER, _SPARE_SAMPLES = 4, 6
# With a smaller share of its samples, a phasor is mostly guessed.
_LEAST_KNOWN = 0.3


def wave_columns(angle: Floats, orders: int) -> Floats:
    """Return the cosines, then the sines, of orders 1 to `orders`, as columns."""
    waves = np.cumprod(np.repeat(np.exp(1j * angle)[:, None], orders, axis=1), axis=1)
    return np.hstack([waves.real, waves.imag])


def offset_columns(count: int, period: float) -> Floats:
    """Return columns that span a decaying offset; a longer window affords more of them."""
    cycles = np.arange(count) / period
    time_constants = _OFFSET_CYCLES[: int(np.searchsorted(_AFFORDED_FROM_CYCLES, count / period))]
    return np.column_stack([np.ones(count), *(np.exp(-cycles / tau) for tau in time_constants)])


def highest_order(period: float, count: int, most: int) -> int:
    """Return how many harmonics can be fitted below half the sampling rate."""
    return max(1, min(most, int(period / 2 - 0.5), (count - _SPARE_SAMPLES) // _SAMPLES_AN_ORDER))


def solver_of(basis: Floats) -> Floats:
    """Return the matrix that gives least-squares coefficients for columns of about unit size."""
    gram = basis.T @ basis
    return np.linalg.inv(gram + 1e-10 * np.eye(len(gram))) @ basis.T


def fit_waves(
    samples: Floats, period: float, *, origin: float = 0.0, orders: int = 1
) -> tuple[Complexes, Floats]:
    """Fit harmonics and an offset to each row of `samples`, passing over NaN.

    Returns the peak phasors, shape (rows, orders), with their angles taken at the sample
    `origin`, and the residual. A row with too few samples gives NaN.

    >>> wave = 3 * np.cos(2 * np.pi * np.arange(40) / 20 + 0.5) + 1
    >>> phasor = fit_waves(wave[None], 20)[0].item()
    >>> round(abs(phasor), 6), round(float(np.angle(phasor)), 6)
    (3.0, 0.5)
    """
    count = samples.shape[1]
    angle = 2 * np.pi * (np.arange(count) - origin) / period
    basis = np.hstack([wave_columns(angle, orders), offset_columns(count, period)])
    known = np.isfinite(samples)
    coefficients = np.where(known, samples, 0) @ solver_of(basis).T
    for row in np.flatnonzero(~known.all(axis=1)):
        rows = known[row]
        enough = rows.sum() > max(basis.shape[1], _LEAST_KNOWN * count)
        coefficients[row] = solver_of(basis[rows]) @ samples[row, rows] if enough else np.nan
    phasors = coefficients[:, :orders] - 1j * coefficients[:, orders : 2 * orders]
    return phasors, samples - coefficients @ basis.T
