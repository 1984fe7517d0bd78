"""The trackers that predict each sample from the ones before: CLMS, ACLMS, MLMS and ACTLMS."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from recanalyzer.arrays import Complexes, Floats
from recanalyzer.dsp.filters import window_sums
from recanalyzer.estimators import kernels
from recanalyzer.estimators.runner import Terms
from recanalyzer.estimators.tracking import (
    Tracker,
    require_positive,
    require_window,
    squared_size,
    starting_angle,
    track,
)

# An unstable ACTLMS does not overflow but wanders within its range, so it is stopped beforehand.
# Its loop gain is at most the trace of μ·XᴴX/N over ‖w‖², 1.5·μ·|v|², and must stay under 2.
_ACTLMS_STABLE_GAIN = 4 / 3


def clms(v: ArrayLike, fs: float, mu: float = 0.01, f0: float = 50.0) -> Floats:
    """Track frequency with the strictly linear complex LMS, which unbalance biases low.

    Parameters
    ----------
    v : array_like, shape (n,)
        The complex voltage; |v|² is 1.5 for a balanced set at its normal peak. [pu]
    fs : float
        Sampling rate, over four times `f0`. [Hz]
    mu : float
        Step size. The time constant is 1/(μ·|v|²) samples.
    f0 : float
        Where the estimate starts, and starts again after NaN or a stretch of zeros. [Hz]

    Returns
    -------
    ndarray, shape (n,)
        The estimate after each sample, negative for A-C-B rotation; NaN where there is none. [Hz]

    Examples
    --------
    >>> v = np.sqrt(1.5) * np.exp(2j * np.pi * 49.8 * np.arange(2000) / 5000)
    >>> round(float(clms(v, 5000)[-1]), 4)
    49.8
    """
    return track(clms_tracker(fs, mu, f0), v, fs)


def clms_tracker(fs: float, mu: float, f0: float) -> Tracker:
    """Set CLMS up."""
    omega, mu = starting_angle(fs, f0, samples_per_cycle=4), require_positive("mu", mu)

    def terms(v: Complexes) -> Terms:
        # Im w evolves without Re w, and is all that the frequency needs.
        return 1 - mu * squared_size(v[:-1]), mu * (v[1:] * v[:-1].conj()).imag

    return Tracker(
        mu=mu,
        kernel=kernels.one_weight,
        start=math.sin(omega),
        history=1,
        terms=terms,
        angle=np.arcsin,
    )


def aclms(v: ArrayLike, fs: float, mu: float = 0.01, f0: float = 50.0) -> Floats:
    """Track frequency with the augmented (widely linear) complex LMS, exact under unbalance.

    Parameters
    ----------
    v : array_like, shape (n,)
        The complex voltage; |v|² is 1.5 for a balanced set at its normal peak. [pu]
    fs, f0 : float
        Sampling rate, over four times `f0`, and where the estimate starts. [Hz]
    mu : float
        Step size. The time constant is 1/(μ·|v|²) samples.

    Returns
    -------
    ndarray, shape (n,)
        The estimate after each sample, with no sign; NaN where there is none. [Hz]

    Examples
    --------
    >>> turn = np.exp(2j * np.pi * 49.8 * np.arange(3000) / 5000)
    >>> round(float(aclms(1.1 * turn + 0.2 / turn, 5000)[-1]), 4)
    49.8
    """
    return track(aclms_tracker(fs, mu, f0), v, fs)


def aclms_tracker(fs: float, mu: float, f0: float) -> Tracker:
    """Set ACLMS up."""
    omega, mu = starting_angle(fs, f0, samples_per_cycle=4), require_positive("mu", mu)
    return Tracker(
        mu=mu,
        kernel=kernels.widely_linear,
        start=(cmath.exp(1j * omega), 0j),
        history=1,
        terms=lambda v: (v[1:], v[:-1], mu * v[:-1]),
        angle=_from_squared_sine,
    )


def mlms(v: ArrayLike, fs: float, mu: float = 0.01, f0: float = 50.0) -> Floats:
    """Track frequency from three samples in a row: exact under unbalance, biased high by noise.

    Parameters
    ----------
    v : array_like, shape (n,)
        The complex voltage; |v|² is 1.5 for a balanced set at its normal peak. [pu]
    fs, f0 : float
        Sampling rate, over twice `f0`, and where the estimate starts. [Hz]
    mu : float
        Step size. The time constant is 1/(2·μ·|v|²) samples.

    Returns
    -------
    ndarray, shape (n,)
        The estimate after each sample, with no sign; NaN where there is none. [Hz]

    Examples
    --------
    >>> turn = np.exp(2j * np.pi * 49.8 * np.arange(5000) / 5000)
    >>> round(float(mlms(1.1 * turn + 0.2 / turn, 5000)[-1]), 4)
    49.8
    """
    return track(mlms_tracker(fs, mu, f0), v, fs)


def mlms_tracker(fs: float, mu: float, f0: float) -> Tracker:
    """Set MLMS up."""
    omega, mu = starting_angle(fs, f0, samples_per_cycle=2), require_positive("mu", mu)

    def terms(v: Complexes) -> Terms:
        # The weight here is w/2, which is cos ω itself.
        middle = v[1:-1]
        return 1 - 2 * mu * squared_size(middle), mu * ((v[2:] + v[:-2]) * middle.conj()).real

    return Tracker(
        mu=mu,
        kernel=kernels.one_weight,
        start=math.cos(omega),
        history=2,
        terms=terms,
        angle=np.arccos,
    )


def actlms(v: ArrayLike, fs: float, mu: float = 0.01, f0: float = 50.0, window: int = 10) -> Floats:
    """Track frequency with the augmented complex total LMS, unbiased by unbalance and by noise.

    Parameters
    ----------
    v : array_like, shape (n,)
        The complex voltage; |v|² is 1.5 for a balanced set at its normal peak. [pu]
    fs, f0 : float
        Sampling rate, over four times `f0`, and where the estimate starts. [Hz]
    mu : float
        Step size. The time constant is 2/(μ·|v|²) samples.
    window : int
        The gradient is averaged over so many predictions, which lowers the variance.

    Returns
    -------
    ndarray, shape (n,)
        The estimate after each sample, with no sign; NaN where there is none. [Hz]

    Examples
    --------
    >>> turn = np.exp(2j * np.pi * 49.8 * np.arange(5000) / 5000)
    >>> round(float(actlms(1.1 * turn + 0.2 / turn, 5000)[-1]), 4)
    49.8
    """
    return track(actlms_tracker(fs, mu, f0, window), v, fs)


def actlms_tracker(fs: float, mu: float, f0: float, window: int) -> Tracker:
    """Set ACTLMS up."""
    omega, mu = starting_angle(fs, f0, samples_per_cycle=4), require_positive("mu", mu)
    window = require_window(window, least=1)

    def terms(v: Complexes) -> Terms:
        before, after = v[:-1], v[1:]
        scaled = before * (mu / window)
        power = window_sums(squared_size(v), window) * (mu / window)
        return (
            np.where(power[:-1] < _ACTLMS_STABLE_GAIN, power[:-1], np.nan),
            power[1:],
            window_sums(scaled * before, window),
            window_sums(scaled.conj() * after, window),
            window_sums(scaled * after, window),
        )

    return Tracker(
        mu=mu,
        kernel=kernels.total_least_squares,
        start=(cmath.exp(1j * omega), 0j),
        history=window,
        terms=terms,
        angle=_from_squared_sine,
    )


def _from_squared_sine(squared: Floats) -> Floats:
    return np.arcsin(np.sqrt(squared))
