"""The ITI (CBEMA) curve of 2000: the voltages that IT equipment is expected to ride through."""

import math

# Corners as (milliseconds, per unit). The steep part under 3 ms is left out, since an RMS event
# lasts at least half a cycle.
LOWER = ((20, 0.0), (20, 0.7), (500, 0.7), (500, 0.8), (10_000, 0.8), (10_000, 0.9))
UPPER = ((3, 1.2), (500, 1.2), (500, 1.1))


def _limit_pu(corners: tuple[tuple[int, float], ...], duration_ms: float) -> float:
    return next(pu for ms, pu in (*corners, (math.inf, corners[-1][1])) if duration_ms <= ms)


def is_outside(voltage_pu: float, duration_ms: float) -> bool:
    """Tell whether an event lies outside the envelope.

    >>> is_outside(0.75, 100), is_outside(0.75, 600), is_outside(1.15, 600)
    (False, True, True)
    """
    return not _limit_pu(LOWER, duration_ms) <= voltage_pu <= _limit_pu(UPPER, duration_ms)
