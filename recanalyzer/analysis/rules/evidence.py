"""What several rules ask of a fault's waves and signals."""

import numpy as np

from recanalyzer.analysis.fault.status import Change, first_asserted
from recanalyzer.analysis.faults import Studied

# Under this a bus is dead, and over this it is well again.
_DEAD_PU, _WELL_PU = 0.2, 0.85
# The span after a breaker's last current zero in which its effect is judged.
AFTER_CYCLES = (0.5, 4.0)


def trip_of(studied: Studied) -> Change | None:
    """Return the status change that is the fault's trip."""
    trip_s = studied.fault.trip_s
    return None if trip_s is None else first_asserted(studied.bay.changes, "trip", trip_s, trip_s)


def ended_s(studied: Studied) -> float:
    """Return when the fault was cleared or, failing that, when it was last seen."""
    cleared_s = studied.fault.cleared_s
    return studied.bay.signals.seconds(studied.course.stop - 1) if cleared_s is None else cleared_s


def lasted_ms(studied: Studied) -> float:
    """Return for how long the fault was seen."""
    return 1000 * (ended_s(studied) - studied.bay.signals.seconds(studied.course.step.edge))


def outlasts(studied: Studied) -> bool:
    """Tell whether the samples end before the fault does."""
    course = studied.course
    last = studied.bay.signals.stretch_of(course.step.start)[1]
    return course.cleared is None and course.stop == last


def is_outside(studied: Studied) -> bool:
    return studied.located.noted.value.verdict in ("behind", "beyond")


def is_unearthed(studied: Studied) -> bool:
    """An earth fault that only moves the star point may be left on for hours."""
    return studied.course.last_kind.source == "neutral"


def voltage_dies(studied: Studied) -> bool:
    """Tell whether all three voltages are gone soon after the fault."""
    signals, course = studied.bay.signals, studied.course
    first, last = (course.stop + (1 + cycles) * course.step.period for cycles in AFTER_CYCLES)
    level = signals.level(first, last) if signals.voltage else None
    return level is not None and bool(level.max() < _DEAD_PU)


def sag_ends_with_the_opening(studied: Studied) -> bool:
    """Tell whether the voltage was low until this breaker opened, and well just after."""
    signals, course = studied.bay.signals, studied.course
    if not (course.poles and signals.voltage and course.step.voltage):
        return False
    opened, period = course.poles[-1].opened, course.step.period
    during = np.abs(course.step.voltage.after).min()
    middle = (during + max(np.abs(course.step.voltage.before).min(), _WELL_PU)) / 2
    before, after = (
        signals.level(opened - 2 * period, opened),
        signals.level(opened, opened + 2 * period),
    )
    return before is not None and after is not None and bool(before.min() < middle < after.min())
