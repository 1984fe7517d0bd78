"""Two things that an SEL report may have done to its waves: scaled them, and filtered them."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from recanalyzer.arrays import Floats
from recanalyzer.record import Channel, Record

# Stated and measured sizes agree within this factor, or else say nothing.
_AGREES = 1.12
# Windows above this share of the largest lie inside the fault.
_INSIDE = 0.8
# Only filtered reports are sampled this slowly.
_FILTERED_SAMPLES = 6
# A change has begun at this share of its peak; after a filter, its second cycle keeps this much.
_BEGUN, _SMEARED = 0.1, 0.35
_LEAST_CHANGE = 0.05


def samples_a_cycle(record: Record) -> int:
    return round(min((record.rates_hz or (0,))[0] / max(record.nominal_hz or 60, 1), 1e9))


def rms_by_cycle(record: Record, channel: Channel) -> Floats:
    """Return the fundamental's RMS in volts or amperes, for each window of one cycle."""
    count = samples_a_cycle(record)
    if not 3 < count < len(record.time_s):
        return np.zeros(1)
    turn = np.exp(2j * np.pi * np.arange(count) / count) * math.sqrt(2) / count
    return np.abs(np.convolve(np.nan_to_num(channel.values), turn, "valid")) * channel.si_factor


def is_scaled(record: Record, before: dict[str, float], during: dict[str, float]) -> bool | None:
    """Compare the waves with the RMS values that the relay gives by channel name."""
    for stated, first in (before, True), (during, False):
        channels = [c for c in record.analog if stated.get(c.name.upper(), 0) > 0]
        for channel in sorted(channels, key=lambda c: -stated[c.name.upper()])[:1]:
            rms = rms_by_cycle(record, channel)
            measured = rms[0] if first else np.median(rms[rms >= _INSIDE * rms.max()])
            for scaled, factor in (True, math.sqrt(2)), (False, 1):
                if 1 / _AGREES < factor * measured / stated[channel.name.upper()] < _AGREES:
                    return scaled
    return None


def is_scaled_by_rating(record: Record) -> bool | None:
    """Compare the voltage at the start with its transformer's rating, line to line or not."""
    for channel in record.analog:
        if channel.quantity == "voltage" and channel.ratings and channel.ratings[0] > 1000:
            share = rms_by_cycle(record, channel)[0] / channel.ratings[0]
            for scaled, factor in (True, math.sqrt(2)), (False, 1):
                if abs(share * factor * math.sqrt(3) - 1) < 0.08 or abs(share * factor - 1) < 0.08:
                    return scaled
    return None


def rescaled(record: Record) -> Record:
    """Return the record with its alternating voltages and currents multiplied by √2."""

    def true_size(channel: Channel) -> Channel:
        if channel.quantity is None or "DC" in channel.name.upper():
            return channel
        factor, limits = math.sqrt(2), channel.limits
        return replace(
            channel,
            resolution=factor * channel.resolution,
            limits=limits and (factor * limits[0], factor * limits[1]),
            _convert=partial(np.multiply, channel.values, factor),
            _convert_every=None,
        )

    return replace(record, analog=tuple(map(true_size, record.analog)))


def is_filtered(record: Record) -> bool:
    """A step differs from the cycle before for one cycle, and a filtered one for two."""
    count = samples_a_cycle(record)
    waves = [np.nan_to_num(c.values) for c in record.analog if c.quantity == "voltage"][:3]
    if count < _FILTERED_SAMPLES or not waves or len(record.time_s) < 4 * count:
        return 0 < count < _FILTERED_SAMPLES
    samples = np.array(waves)
    power = np.sum((samples[:, count:] - samples[:, :-count]) ** 2, axis=0)
    if not power.max() > (_LEAST_CHANGE * np.abs(samples).max()) ** 2:
        return False
    onset = int(np.argmax(power > max(_BEGUN**2 * power.max(), 4 * np.median(power))))
    first, second = (power[onset + n * count : onset + (n + 1) * count].sum() for n in (0, 1))
    return bool(second > _SMEARED * first)
