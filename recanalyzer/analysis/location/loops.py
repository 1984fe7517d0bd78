"""The measuring loop of a fault, and the clean stretches over which it is measured."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recanalyzer.analysis.fault.course import Course
from recanalyzer.analysis.fault.kinds import Kind, neutral_shift
from recanalyzer.analysis.fault.saturation import near_the_knee, saturated_samples
from recanalyzer.analysis.fault.step import RINGING_CYCLES, measure_step
from recanalyzer.analysis.signals.model import Signals, Waves
from recanalyzer.arrays import Complexes
from recanalyzer.dsp.clarke import symmetrical_components
from recanalyzer.dsp.filters import runs
from recanalyzer.dsp.phasors import fit_waves
from recanalyzer.findings.coded import note
from recanalyzer.findings.model import Finding
from recanalyzer.settings.model import Line

# Voltage transformers give 120 V at most, so a base under this is a secondary one.
_HIGHEST_SECONDARY_V = 130.0
# A longer fault changes as it burns; its first cycles are the ones that count.
_LONGEST_CYCLES = 10
# The sound samples must fit a sinusoid to this share of its peak.
_SOUND = 0.02
# What a phasor from parts of each cycle may be off by.
_PATCHED_ERROR = 0.05
# The least that gives a phasor with its offset, and the least worth keeping of a saturated fault.
_PART_CYCLES, _CLEAN_CYCLES = 1.1, 1.5


@dataclass(frozen=True, eq=False)
class Terminal:
    """One line end's RMS phasors in volts and amperes, in the order of rotation."""

    voltage: Complexes
    current: Complexes
    voltage_before: Complexes
    current_before: Complexes

    @property
    def current_change(self) -> Complexes:
        """What the fault adds to the currents."""
        return self.current - self.current_before


@dataclass(frozen=True, eq=False)
class View:
    """A fault as one end sees it."""

    signals: Signals
    course: Course
    start: int
    stop: int
    """The samples in which the fault is steady."""
    current: Waves
    """The currents, with the samples that a saturated transformer spoilt marked as clipped."""
    saturated: bool = False

    @property
    def doubt(self) -> float:
        """The share by which the currents may be off, because parts of each cycle are lost."""
        return _PATCHED_ERROR if self.current.clipped[:, self.start : self.stop].any() else 0.0

    @cached_property
    def terminal(self) -> Terminal:
        """The phasors over the whole stretch."""
        return self._measure(self.start, self.stop)

    def _measure(self, start: int, stop: int) -> Terminal:
        signals, step = self.signals, self.course.step
        assert signals.voltage and step.voltage and step.current
        window = (start, stop, step.period, step.edge)
        return Terminal(
            signals.phasors(signals.voltage, *window)[signals.order] * signals.base_rms_v,
            signals.phasors(self.current, *window)[signals.order],
            step.voltage.before * signals.base_rms_v,
            step.current.before,
        )

    def ends(self) -> list[Terminal]:
        """Measure over the first and the last part, to show how much the window matters."""
        whole = self.stop - self.start
        length = min(max(round(_PART_CYCLES * self.course.step.period), whole // 2), whole)
        return [self._measure(start, start + length) for start in (self.start, self.stop - length)]


@dataclass(frozen=True)
class LineModel:
    """A line's series impedances over its whole length."""

    length_km: float
    z1: complex
    z0: complex | None

    @classmethod
    def of(cls, line: Line) -> "LineModel":
        z0 = complex(*line.z0_ohm_per_km) * line.length_km if line.z0_ohm_per_km else None
        return cls(line.length_km, complex(*line.z1_ohm_per_km) * line.length_km, z0)

    @property
    def k0(self) -> complex:
        """The share of the earth current that an earth loop adds to its phase current."""
        return (self.z0 - self.z1) / (3 * self.z1) if self.z0 else 0j


def obstacle(signals: Signals, course: Course) -> Finding | None:
    """Tell why a fault has no loop to measure, if it has none."""
    step = course.step
    if step.struck is not None:
        return note("no_power_frequency")
    if step.voltage is None or step.current is None:
        return note("quantity_lacking", lacking="currents" if step.current is None else "voltages")
    sets = (signals.circuit.voltage, signals.circuit.current)
    secondary = any(not channel.primary for found in sets if found for channel in found.channels)
    if secondary or (signals.circuit.line and signals.base_rms_v < _HIGHEST_SECONDARY_V):
        return note("secondary_values")
    if not signals.consistent:
        return note("wired_unlike")
    if np.abs(step.current.change).max() < signals.least_current and not neutral_shift(step):
        return note("no_infeed")
    assert signals.circuit.current is not None
    if len(course.kind.phases) == 1 and not (
        signals.sees_earth and len(signals.circuit.current.channels) == 3
    ):
        return note("earth_loop_lacking")
    return None


def view_of(signals: Signals, course: Course) -> View | None:
    """Choose the samples to locate with; None if saturation leaves too few.

    Whole cycles without saturation are best. Failing that, the sound part of each cycle serves.
    """
    step, current = course.step, signals.current
    assert current is not None
    longer = measure_step(
        signals, step.edge, until=course.undisturbed_until, cycles=_LONGEST_CYCLES
    )
    start, stop = (longer or step).start, (longer or step).stop
    marked = saturated_samples(signals, step.edge, stop, step.period) & course.overcurrent
    spoilt = marked[:, start - step.edge :].sum(axis=0) > 0
    if not spoilt.any():
        return View(signals, course, start, stop, current)
    first, last = max(runs(~spoilt), key=lambda run: run[1] - run[0], default=(0, 0))
    if last - first >= _CLEAN_CYCLES * step.period:
        return View(signals, course, start + first, start + last, current, saturated=True)
    lost = current.clipped.copy()
    for phase in np.flatnonzero(marked.any(axis=1)):
        lost[phase, step.edge : stop] |= near_the_knee(current.samples[phase, step.edge : stop])
    start = step.edge + round(RINGING_CYCLES * step.period)
    sound = np.where(lost[:, start:stop], np.nan, current.samples[:, start:stop])
    peaks, residual = fit_waves(sound, step.period)
    if np.isnan(peaks).any() or np.nanstd(residual, axis=1).max() > _SOUND * np.abs(peaks).max():
        return None
    return View(signals, course, start, stop, replace(current, clipped=lost), saturated=True)


def loop(kind: Kind, phasors: Complexes, k0: complex = 0j) -> Complexes:
    """Return a loop's voltage or, with `k0`, its current; the first axis holds the phases."""
    if len(kind.phases) == 1:
        return phasors[kind.phases[0]] + k0 * phasors.sum(axis=0)
    if len(kind.phases) == 2:
        return phasors[kind.phases[0]] - phasors[kind.phases[1]]
    return symmetrical_components(phasors)[1]


def about_special_phase(kind: Kind, phasors: Complexes) -> Complexes:
    """Return the symmetrical components, referred to the phase that differs from the other two."""
    special = kind.phases[0] if len(kind.phases) != 2 else 3 - sum(kind.phases)
    return symmetrical_components(np.roll(phasors, -special))
