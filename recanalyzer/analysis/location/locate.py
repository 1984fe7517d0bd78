"""The verdict on where a fault was, or on why that cannot be told."""

from dataclasses import dataclass, replace

import numpy as np

from recanalyzer.analysis.circuits.pairing import Circuit
from recanalyzer.analysis.fault.course import Course
from recanalyzer.analysis.fault.kinds import neutral_shift
from recanalyzer.analysis.location.far_end import FarEnd
from recanalyzer.analysis.location.loops import (
    LineModel,
    View,
    loop,
    obstacle,
    view_of,
)
from recanalyzer.analysis.location.one_ended import Estimate, locate_one_ended
from recanalyzer.analysis.location.two_ended import locate_two_ended
from recanalyzer.analysis.signals.model import Signals, Waves
from recanalyzer.analysis.survey import Bay
from recanalyzer.arrays import Complexes
from recanalyzer.dsp.phasors import fit_waves
from recanalyzer.findings.coded import Noted, caution, note
from recanalyzer.findings.model import Distance, Fault, Finding, Location

# Earthing resistors pass more than this.
_LEAST_EARTH_CURRENT_A = 20.0
_PATH_CYCLES, _PATH_POINTS_A_CYCLE = 8, 16
# Earth current within these angles of a right angle to its voltage is capacitive.
_QUADRATURE_DEG = (70, 120)


@dataclass(frozen=True, eq=False)
class Located:
    """A fault's location, and its loop's impedance from before the fault to its end."""

    noted: Noted[Location]
    path_ohm: Complexes | None

    def applied_to(self, fault: Fault) -> Fault:
        return with_location(fault, self.noted.value)


# A loop without current gives NaN, which ends as "not locatable".
@np.errstate(divide="ignore", invalid="ignore")
def locate(bay: Bay, number: int, far: FarEnd | None, twin: Circuit | None) -> Located:
    """Locate one of a circuit's faults with the line data that apply to it."""
    course = bay.judged.faults[number]
    noted = _locate(bay, number, far, twin)
    noted = replace(noted, value=replace(noted.value, direction=course.direction))
    return Located(noted, impedance_path(bay.signals, course) if noted.value.loop else None)


def _locate(bay: Bay, number: int, far: FarEnd | None, twin: Circuit | None) -> Noted[Location]:
    signals, course = bay.signals, bay.judged.faults[number]
    nowhere = Location(verdict="not_locatable")
    if cause := obstacle(signals, course):
        return Noted(nowhere, grounds=(cause,))
    view = view_of(signals, course)
    if view is None or not np.isfinite(view.terminal.current).all():
        return Noted(nowhere, grounds=(note("too_saturated"),))
    if _is_unearthed(view):
        return Noted(nowhere, grounds=(note("unearthed"),))
    line = LineModel.of(signals.circuit.line) if signals.circuit.line else None
    location, one_phase = _measured(view, line), len(course.kind.phases) == 1
    if twin:
        return Noted(nowhere, grounds=(note("second_breaker", other=twin.name),))
    if course.direction == "reverse":
        return Noted(replace(location, verdict="behind"), grounds=(note("behind"),))
    if line is None or (one_phase and line.z0 is None):
        lack = note("no_z0") if line else note("no_line_data", earth_return=one_phase)
        return Noted(location, grounds=(lack,))
    estimates, doubts = locate_one_ended(view, line), []
    theirs = far.counterpart(bay, number) if far else None
    other: View | Finding | None = None if isinstance(theirs, Course) else theirs
    if far and isinstance(theirs, Course):
        if far.bay.signals.order != signals.order or obstacle(far.bay.signals, theirs):
            other = caution("far_end_unusable", file=far.identity.file)
        else:
            other = view_of(far.bay.signals, theirs) or caution(
                "far_end_saturated", file=far.identity.file
            )
    if isinstance(other, Finding):
        doubts.append(other)
    elif far and other:
        if other.course.direction == "reverse":
            location = replace(location, remote=far.identity, verdict="beyond")
            return Noted(location, grounds=(note("through_both_ends"),))
        if both := locate_two_ended(view, other, line):
            location = replace(location, remote=far.identity)
            estimates.insert(0, both)
        else:
            doubts.append(caution("far_end_misfit", file=far.identity.file))
    return replace(_concluded(location, view, line, estimates), notes=tuple(doubts))


def with_location(fault: Fault, location: Location) -> Fault:
    """Give the fault its location, and the chosen method's answer kept on the line."""
    fault = replace(fault, location=location)
    for answer in location.methods:
        if answer.chosen and answer.interval_km and location.line_length_km:
            low, high = answer.interval_km
            distance_km = min(max(answer.distance_km, 0.0), location.line_length_km)
            interval_km = [min(max(low, 0.0), distance_km), high]
            return replace(
                fault,
                distance_km=distance_km,
                distance_interval_km=interval_km,
                distance_pu=distance_km / location.line_length_km,
            )
    return fault


def impedance_path(signals: Signals, course: Course) -> Complexes | None:
    """Return the loop's impedance over a sliding cycle, from before the fault to its end."""
    step = course.step
    if signals.voltage is None or signals.current is None or obstacle(signals, course):
        return None
    cycle = round(step.period) + 1
    first = max(step.edge - cycle - 1, signals.stretch_of(step.edge)[0])
    last = min(course.undisturbed_until - 1, step.edge + _PATH_CYCLES * cycle) - cycle
    windows = np.arange(first, last, max(cycle // _PATH_POINTS_A_CYCLE, 1))[:, None] + np.arange(
        cycle
    )
    if not len(windows):
        return None

    def phasors(waves: Waves) -> Complexes:
        cycles = waves.samples[:, windows][signals.order].reshape(-1, cycle)
        return fit_waves(cycles, step.period)[0].reshape(3, -1)

    voltage, current = phasors(signals.voltage), phasors(signals.current)
    k0 = LineModel.of(signals.circuit.line).k0 if signals.circuit.line else 0j
    flowing = loop(course.kind, current, k0)
    flowing = np.where(np.abs(flowing) > signals.least_current, flowing, 1)
    path = loop(course.kind, voltage) * signals.base_rms_v * np.sqrt(2) / flowing
    return path[flowing != 1]


def _is_unearthed(view: View) -> bool:
    """Tell an earth fault whose current is capacitive, or next to none."""
    if len(view.course.kind.phases) > 1 or not neutral_shift(view.course.step):
        return False
    terminal = view.terminal
    earth = terminal.current_change.sum()
    if abs(earth) < _LEAST_EARTH_CURRENT_A:
        return True
    angle = np.angle(-terminal.voltage.sum() / earth, deg=True)
    capacitive = _QUADRATURE_DEG[0] < abs(angle) < _QUADRATURE_DEG[1]
    return bool(capacitive and (angle < 0 or not view.course.overcurrent))


def _measured(view: View, line: LineModel | None) -> Location:
    kind, terminal = view.course.kind, view.terminal
    impedance = loop(kind, terminal.voltage) / loop(kind, terminal.current, line.k0 if line else 0j)
    name = kind.name(view.signals)
    return Location(
        verdict="no_line_data",
        loop=name.rstrip("G") if len(kind.phases) == 2 else name,
        loop_resistance_ohm=float(impedance.real),
        loop_reactance_ohm=float(impedance.imag),
        line_length_km=line.length_km if line else None,
        line_impedance_ohm=[line.z1.real, line.z1.imag] if line else None,
    )


def _concluded(
    location: Location, view: View, line: LineModel, estimates: list[Estimate]
) -> Noted[Location]:
    best, length = estimates[0], line.length_km
    assert best.low is not None and best.high is not None
    two_ended = location.remote is not None
    located = best.high - best.low < 1 and best.low <= 1 and best.high >= 0
    methods = [
        Distance(
            method=e.method,
            ends=2 if two_ended and e is best else 1,
            distance_km=e.distance * length,
            interval_km=None
            if e.low is None or e.high is None
            else [e.low * length, e.high * length],
            fault_ohm=e.fault_ohm,
            chosen=located and e is best,
        )
        for e in estimates
        if np.isfinite(e.distance)
    ]
    location = replace(location, methods=methods)
    if best.low > 1:
        return Noted(replace(location, verdict="beyond"), grounds=(note("beyond"),))
    if not located:
        location = replace(location, verdict="not_locatable")
        return Noted(location, grounds=(note("hidden_by_resistance"),))
    own = estimates[1]
    apart = own.low and own.high and (own.low > best.high or own.high < best.low)
    holds = {
        "from_both_ends": two_ended,
        "from_this_end": not two_ended,
        "ends_disagree": two_ended and apart,
        "past_far_bus": best.high > 1,
        "saturation_left_out": view.saturated,
    }
    location = replace(location, verdict="on_line", fault_ohm=best.fault_ohm)
    return Noted(location, grounds=tuple(note(code) for code, held in holds.items() if held))
