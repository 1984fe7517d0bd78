"""The trackers that climb the minimum-variance (MVDR) spectrum: I-MVDR and AI-MVDR."""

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

# With 1 − η² under this the locus is a line but for rounding. Both terms of the AI-MVDR step are
# then zero, and the estimate would stand still whatever the frequency.
_FLAT_LOCUS = 1e-10
# From this loop gain on the estimate swings for ever without overflowing, so it is not computed.
_STABLE_GAIN = 2.0


def i_mvdr(
    v: ArrayLike, fs: float, mu: float = 0.2, f0: float = 50.0, window: int | None = None
) -> Floats:
    """Track frequency with the iterative MVDR method, which unbalance biases low.

    Parameters
    ----------
    v : array_like, shape (n,)
        The complex voltage; |v|² is 1.5 for a balanced set at its normal peak. [pu]
    fs, f0 : float
        Sampling rate, over twice `f0`, and where the estimate starts. [Hz]
    mu : float
        Step size. The time constant is 1/(μ·|v|²) samples.
    window : int, optional
        Samples in the covariances; half a cycle at `f0` if left out.

    Returns
    -------
    ndarray, shape (n,)
        The estimate after each sample, negative for A-C-B rotation; NaN where there is none. [Hz]

    Examples
    --------
    >>> v = np.sqrt(1.5) * np.exp(2j * np.pi * 49.8 * np.arange(400) / 2000)
    >>> round(float(i_mvdr(v, 2000)[-1]), 4)
    49.8
    """
    return track(mvdr_tracker(fs, mu, f0, window, augmented=False), v, fs)


def ai_mvdr(
    v: ArrayLike, fs: float, mu: float = 0.2, f0: float = 50.0, window: int | None = None
) -> Floats:
    """Track frequency with the augmented iterative MVDR method, which corrects for unbalance.

    Parameters
    ----------
    v : array_like, shape (n,)
        The complex voltage; |v|² is 1.5 for a balanced set at its normal peak. [pu]
    fs : float
        Sampling rate, over twice `f0`. [Hz]
    mu : float
        Step size. For a balanced set the time constant is 1/(μ·|v|²) samples.
    f0 : float
        Where the estimate starts, and starts again after NaN or a stretch of zeros. [Hz]
    window : int, optional
        Samples in the covariances; half a cycle at `f0` if left out. The correction is exact
        when this is a whole number of half cycles.

    Returns
    -------
    ndarray, shape (n,)
        The estimate after each sample, negative for A-C-B rotation; NaN where there is none. [Hz]

    Examples
    --------
    >>> turn = np.exp(2j * np.pi * 50 * np.arange(400) / 2000)
    >>> round(float(ai_mvdr(1.1 * turn + 0.2 / turn, 2000, f0=50.1, window=20)[-1]), 4)
    50.0
    """
    return track(mvdr_tracker(fs, mu, f0, window, augmented=True), v, fs)


def step_terms(v: Complexes, mu: float, window: int, *, augmented: bool) -> tuple[Floats, Floats]:
    """Return μ·Im c12·(1 + r) and μ·Re c12·(1 − r) for each full window."""
    lagged = window_sums(v[1:] * v[:-1].conj(), window)
    if not augmented:
        return lagged.imag * (mu / window), lagged.real * (mu / window)
    pseudo = window_sums(v[1:] * v[1:], window)
    power = window_sums(squared_size(v[1:]), window)
    roundness = 1 - squared_size(pseudo) / power**2
    roundness[roundness < _FLAT_LOCUS] = np.nan
    # With s = √(1 − η²), 1 + r is 2/(1 + s) and 1 − r is s times that.
    s = np.sqrt(roundness)
    scale = (2 * mu / window) / (1 + s)
    return lagged.imag * scale, lagged.real * scale * s


def mvdr_tracker(
    fs: float, mu: float, f0: float, window: int | None, *, augmented: bool
) -> Tracker:
    """Set I-MVDR or AI-MVDR up."""
    omega, mu = starting_angle(fs, f0, samples_per_cycle=2), require_positive("mu", mu)
    # One sample alone always looks like a line.
    least = 2 if augmented else 1
    length = max(least, round(fs / f0 / 2)) if window is None else require_window(window, least)

    def terms(v: Complexes) -> Terms:
        sine, cosine = step_terms(v, mu, length, augmented=augmented)
        sine[sine**2 + cosine**2 >= _STABLE_GAIN**2] = np.nan
        return sine, cosine

    return Tracker(
        mu=mu,
        kernel=kernels.spectral_peak,
        start=omega,
        history=length,
        terms=terms,
        angle=np.asarray,
    )
