"""The findings for a change that is no fault, or that cannot be shown to be one."""

import numpy as np

from recanalyzer.analysis.fault.step import Step
from recanalyzer.analysis.signals.model import Signals
from recanalyzer.findings.coded import caution, note
from recanalyzer.findings.model import Finding

# No load is so lopsided that one phase carries four times another's current.
_LOPSIDED = 4
# Loads come and go by less than this share all the time.
_NOTABLE_STEP = 0.2
# A circuit that carried less than this share of its new current was dead.
_WAS_DEAD = 0.02
# A load that pulls the voltage down by this much is large for its network.
_HEAVY_DROP_PU = 0.05


def unbalanced_from_the_start(signals: Signals, step: Step) -> Finding | None:
    """Currents alone, with no load ahead of them to compare with."""
    assert step.current is not None
    sizes = np.abs(step.current.after[signals.order])
    if sizes.max() < _LOPSIDED * max(sizes.min(), signals.current_noise):
        return None
    time_s = signals.instant(step.edge)
    return caution("unbalanced_from_the_start", time_s, currents_a=sizes.tolist())


def load_change(signals: Signals, step: Step, balanced: bool) -> Finding | None:
    """Describe a step in the current; None if it is slight, or the current stops."""
    if step.current is None or not step.measured_before:
        return None
    before, after = np.abs(step.current.before).max(), np.abs(step.current.after).max()
    least, time_s = signals.least_current, signals.instant(step.edge)
    if after < least or abs(after - before) < _NOTABLE_STEP * max(after, before) + least:
        return None
    figures = {"before_a": before, "after_a": after}
    if after > before and not balanced:
        return caution("unbalanced_step", time_s, **figures)
    if before < max(least, _WAS_DEAD * after):
        return note("line_energising", time_s, **figures)
    if not step.healthy_before:
        return None
    if step.drop > _HEAVY_DROP_PU:
        return note("motor_start", time_s, **figures, drop_pu=step.drop)
    return note("load_switching", time_s, **figures, voltage_held=step.voltage is not None)
