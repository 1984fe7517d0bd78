"""Choosing how a channel's primary values are stored in a data file."""

from typing import NamedTuple

import numpy as np

from recanalyzer.arrays import Floats, extremes
from recanalyzer.record import Channel

# How far from a whole number of steps a value may lie and still be taken as one.
_STEP_TOLERANCE = 1e-4


class Scale(NamedTuple):
    """A stored number stands for `gain * raw + offset`."""

    gain: float
    offset: float

    def raw(self, values: Floats) -> Floats:
        return (values - self.offset) / self.gain


def raw_range(data_format: str, revision: int) -> tuple[int, int]:
    """Return the whole numbers that a format can hold beside its missing-value code."""
    if data_format == "ASCII":
        return -99_998, 99_998
    if data_format == "BINARY":
        # 1991 marks a missing sample with -1, so its values keep to one side of that.
        return (0 if revision == 1991 else 1 - 2**15), 2**15 - 1
    return 1 - 2**31, 2**31 - 1


def exact(channel: Channel, span: tuple[int, int]) -> Scale | None:
    """Return a scale that keeps the converter's own steps, if they fit in `span`."""
    step = channel.resolution
    if not step:
        return None
    low, high = extremes(channel.values)
    offset = low - round(low / step) * step
    if abs(offset) < _STEP_TOLERANCE**2 * step:
        offset = 0.0
    for scale in Scale(step, offset), Scale(step, low - span[0] * step):
        raw = scale.raw(channel.values)
        fits = (
            span[0]
            <= round((low - scale.offset) / step)
            <= round((high - scale.offset) / step)
            <= span[1]
        )
        if fits and not np.any(abs(raw - np.rint(raw)) > _STEP_TOLERANCE):
            return scale
    return None


def fitted(channel: Channel, span: tuple[int, int]) -> Scale:
    """Return the finest scale that fits the values in `span`, with zero on a step."""
    peak = max(map(abs, extremes(channel.values)))
    middle = (span[0] + span[1]) // 2
    # A gain too small for a float belongs to values that are zero for any purpose.
    gain = peak / (middle - span[0]) if peak > 1e-200 else 1.0
    return Scale(gain, -middle * gain or 0.0)
