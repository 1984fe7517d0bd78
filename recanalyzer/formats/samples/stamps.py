"""Times from time stamps alone: unwrapped, filled in, and freed of coarse rounding."""

import numpy as np

from recanalyzer.arrays import Floats
from recanalyzer.formats.comtrade.layout import Numbers
from recanalyzer.formats.log import Log
from recanalyzer.text import counted

_BLANK = 0xFFFFFFFF
_WRAPS = (2**16, 10**6, 2**24, 6 * 10**7, 10**9, 2**31, 2**32, 10**10)
_LARGEST_STAMP = 2.0**61
# Rounding finer than this share of a step is left alone; coarser rounding would distort a wave.
_COARSE_SHARE = 0.02
# Rounding makes odd steps all along a record. A rare odd step is a lost sample.
_ROUNDING_SHARE = 0.01
_FEWEST_ROUNDED = 3
_MAX_REPAIRED_SHARE = 0.05


def as_ticks(stamps: Numbers) -> Floats:
    """Return the stamps as floats with wrapping undone, NaN where one is blank."""
    ticks = stamps.astype(float)
    if stamps.dtype.kind == "f":
        ticks = bounded(ticks)
    elif stamps.dtype.kind == "u":
        ticks[stamps == _BLANK] = np.nan
    if not np.any(ticks[1:] < ticks[:-1]):
        return ticks
    steps = np.diff(ticks)
    forward = steps[steps >= 0]
    if len(forward):
        falls = np.flatnonzero(steps < 0)
        turns = np.zeros(len(ticks))
        for wrap in _WRAPS:
            after = steps[falls] + wrap
            fits = (after > 0) & (after <= 2 * np.median(forward) + 1) & (ticks[falls] < wrap)
            turns[falls[fits] + 1] = wrap
        ticks += np.cumsum(turns)
    return ticks


def bounded(ticks: Floats) -> Floats:
    """Blank the stamps that are too large to be a time."""
    return np.where(abs(ticks) < _LARGEST_STAMP, ticks, np.nan)


def usable(ticks: Floats) -> bool:
    """Tell whether the stamps advance at all."""
    known = ticks[~np.isnan(ticks)]
    return len(known) > 1 and bool(np.any(known[1:] > known[:-1]))


def longer_neighbour(steps: Floats) -> Floats:
    """Return the longer of the steps before and after each, against which a gap shows."""
    return np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))


def to_times(ticks: Floats, tick_s: float, log: Log) -> Floats:
    """Return strictly rising seconds from the first sample."""
    if len(ticks) == 1:
        return np.zeros(1)
    if not usable(ticks):
        raise log.error("it has neither a sampling rate nor time stamps that advance")
    ticks = _filled(_restarts_undone(ticks, log), log)
    ticks = _without_rounding(ticks - ticks[0], log)
    return ticks * tick_s


def _restarts_undone(ticks: Floats, log: Log) -> Floats:
    """Carry on where the stamps start again from zero, at a count that is no usual one."""
    steps = np.diff(ticks)
    falls = np.flatnonzero(steps[:-1] < 0)
    if not len(falls) or len(falls) > _MAX_REPAIRED_SHARE * len(ticks) or not np.any(steps > 0):
        return ticks
    step = float(np.median(steps[steps > 0]))
    even = (np.abs(steps[falls + 1] - step) < step / 2) & (
        np.abs(steps[falls - 1] - step) < step / 2
    )
    from_zero = (ticks[falls + 1] - min(ticks[0], 0) <= 2 * step) | (ticks[falls + 1] == ticks[0])
    turns = np.zeros(len(ticks))
    restarts = falls[even & from_zero]
    turns[restarts + 1] = np.rint(step - steps[restarts])
    for at in restarts:
        sentence = (
            "The time starts again from zero at sample {}; it was taken to run on with no gap."
        )
        log.warn_about(f"{at + 2:,}", sentence)
    return ticks + np.cumsum(turns)


def _through(ticks: Floats, known: Numbers) -> Floats:
    """Draw straight lines through the stamps at the indices `known`, and on past both ends."""
    rows = np.arange(len(ticks))
    slope = np.median(np.diff(ticks[known]) / np.diff(known))
    beyond = rows - np.clip(rows, known[0], known[-1])
    return np.interp(rows, known, ticks[known]) + slope * beyond


def _filled(ticks: Floats, log: Log) -> Floats:
    """Replace stamps that are blank, or out of order on their own."""
    if np.all(ticks[1:] >= ticks[:-1]):
        return ticks
    known = np.flatnonzero(~np.isnan(ticks))
    values = ticks[known]
    # The stamps that are in order with all before them, or else with all after them.
    in_order = max(
        values >= np.maximum.accumulate(values),
        values <= np.minimum.accumulate(values[::-1])[::-1],
        _agree_with_neighbours(values),
        key=lambda kept: np.count_nonzero(kept) * np.all(np.diff(values[kept]) >= 0),
    )
    kept = known[in_order]
    if len(known) - len(kept) > max(1, _MAX_REPAIRED_SHARE * len(known)) or not usable(ticks[kept]):
        row = known[np.flatnonzero(np.diff(values) < 0)[0] + 1] + 1
        raise log.error(f"time runs backwards at sample {row:,}, and no sampling rate is given")
    lost = counted(len(ticks) - len(kept), "sample")
    log.warn(f"The time of {lost} is blank or out of order, and was interpolated.")
    return _through(ticks, kept)


def _agree_with_neighbours(values: Floats) -> Numbers:
    rising = np.diff(values) >= 0
    return np.append(True, rising) & np.append(rising, True)


def _without_rounding(ticks: Floats, log: Log) -> Floats:
    """Space samples evenly where their stamps are an even rate, coarsely rounded."""
    steps = np.diff(ticks)
    quantum = float(np.gcd.reduce(np.rint(steps).astype(np.int64))) or 1.0
    if quantum <= _COARSE_SHARE * steps.min() or steps.min() == steps.max():
        return ticks
    around = longer_neighbour(steps)
    edges = np.flatnonzero(steps > 1.5 * around + quantum) + 1
    if len(edges) < _ROUNDING_SHARE * len(ticks):
        stretches = [_evened(stretch, quantum) for stretch in np.split(ticks, edges)]
        evened = np.concatenate(stretches)
        if np.all(np.diff(evened) > 0) and not np.array_equal(evened, ticks):
            log.warn("The time stamps are coarsely rounded; the samples were spaced evenly.")
            return evened - evened[0]
    if steps.min() > 0:
        return ticks
    log.warn("Some samples share a time stamp; they were spread between the stamps that differ.")
    return _through(ticks, np.flatnonzero(np.append(True, steps > 0)))


def _evened(ticks: Floats, quantum: float) -> Floats:
    steps = np.diff(ticks)
    odd = np.count_nonzero(steps != np.median(steps)) if len(steps) else 0
    if odd < max(_FEWEST_ROUNDED, _ROUNDING_SHARE * len(steps)):
        return ticks
    rows = np.arange(len(ticks)) - (len(ticks) - 1) / 2
    line = ticks.mean() + rows * (rows @ (ticks - ticks.mean())) / (rows @ rows)
    return line if abs(line - ticks).max() <= quantum else ticks
