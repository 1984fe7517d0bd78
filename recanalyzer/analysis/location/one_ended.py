"""Distance from one end. Distances are shares of the line's length.

The loop obeys V = d·Z·I + R·I_f. The fault current I_f is not measured, but a current that is
nearly in phase with it is, and with that the fault resistance R drops out.
"""

from dataclasses import dataclass, replace

import numpy as np

from recanalyzer.analysis.fault.kinds import Kind
from recanalyzer.analysis.location.loops import LineModel, Terminal, View, about_special_phase, loop

# Errors taken as 95 % bounds: instrument transformers with Z1, Z0, and a measured angle.
RATIO_ERROR = 0.012
_Z0_ERROR = 0.05
_ANGLE_ERROR = np.radians(0.3)
_UNKNOWN_LOAD_ERROR = np.radians(10)
LEAST_ERROR = 0.002
# The far source is not known: its impedance against the near one's, and its angle.
_FAR_SIZES = (0.3, 1.0, 3.0, 10.0)
_FAR_ANGLES = np.radians([77.0, 88.0])
_LOAD_ANGLE = np.radians(50)
_SAME_SHARE = 0.03
_ITERATIONS = 4


@dataclass(frozen=True)
class Estimate:
    """One method's answer."""

    method: str
    distance: float
    fault_ohm: float | None = None
    low: float | None = None
    high: float | None = None


def locate_one_ended(view: View, line: LineModel) -> list[Estimate]:
    """Return each method's answer; the first is the best for this fault, and has the interval."""
    end = _End(view.course.kind, view.terminal, line)
    plain = [Estimate("Takagi", *end.solve(end.superimposed))]
    if len(end.kind.phases) == 1:
        plain[:0] = [
            Estimate("Negative-sequence Takagi", *end.solve(3 * end.change[2])),
            Estimate("Zero-sequence Takagi", *end.solve(3 * end.change[0])),
        ]
    plain.append(Estimate("Reactance", end.solve(end.loop_current)[0]))
    far = end.load if end.feeds_alone() else None
    if far:
        plain.insert(0, Estimate("Takagi, corrected for the load", *end.corrected(far)))
    return [_with_interval(plain[0], view, end, far), *plain[1:]]


@dataclass(frozen=True, eq=False)
class _End:
    """One end's measurements of a fault on a line."""

    kind: Kind
    terminal: Terminal
    line: LineModel

    @property
    def change(self) -> np.ndarray:
        """What the fault adds to the zero, positive and negative sequence current."""
        return about_special_phase(self.kind, self.terminal.current_change)

    @property
    def loop_current(self) -> complex:
        return complex(loop(self.kind, self.terminal.current, self.line.k0))

    @property
    def superimposed(self) -> complex:
        """This end's part of the fault current, from the change in the loop's phases."""
        change = self.terminal.current_change
        if len(self.kind.phases) == 1:
            return complex(3 / 2 * (change[self.kind.phases[0]] - change.mean()))
        return complex(loop(self.kind, change) / (2 if len(self.kind.phases) == 2 else 1))

    @property
    def source(self) -> complex:
        """The impedance behind this end."""
        sequence = 1 if len(self.kind.phases) == 3 else 2
        drop = about_special_phase(self.kind, self.terminal.voltage_before - self.terminal.voltage)
        return complex(drop[sequence] / self.change[sequence])

    @property
    def load(self) -> complex | None:
        """The impedance beyond the line, if what flowed before could be a passive load."""
        voltage, current = self.terminal.voltage_before[0], self.terminal.current_before[0]
        load = complex(voltage / current - self.line.z1) if current else None
        return load if load and abs(np.angle(load)) < _LOAD_ANGLE else None

    def solve(self, polarising: complex) -> tuple[float, float]:
        """Return the distance, and the fault resistance as seen from this end."""
        voltage = complex(loop(self.kind, self.terminal.voltage))
        drop = self.line.z1 * self.loop_current
        across = (drop * polarising.conjugate()).imag
        if not across:
            return np.nan, np.nan
        distance = (voltage * polarising.conjugate()).imag / across
        return distance, max(((voltage - distance * drop) / polarising).real, 0.0)

    def share(self, far: complex, distance: float) -> complex:
        """Return the part of the fault current that this end supplies."""
        z1 = self.line.z1
        return (far + (1 - min(max(distance, 0), 1)) * z1) / (self.source + z1 + far)

    def corrected(self, far: complex | None, turn: float = 0.0) -> tuple[float, float]:
        """Solve with the polarising current turned to where the fault current lies."""
        polarising = 3 * self.change[2] if len(self.kind.phases) == 1 else self.superimposed
        distance, ohm = self.solve(polarising * np.exp(1j * turn))
        if far:
            for _ in range(_ITERATIONS):
                angle = turn - np.angle(self.share(far, distance))
                distance, ohm = self.solve(polarising * np.exp(1j * angle))
        return distance, ohm

    def feeds_alone(self) -> bool:
        """Tell whether the line feeds only an unearthed load, from how the earth current divides.

        Then all of the zero sequence is measured here, and shows this end's share of the rest.
        """
        zero, positive, negative = self.change
        if self.load is None or not self.kind.earth or not zero:
            return False
        measured = negative / zero if len(self.kind.phases) == 1 else -(positive + negative) / zero
        expected = self.share(self.load, self.corrected(self.load)[0])
        return bool(abs(measured - expected) < _SAME_SHARE)


def _with_interval(best: Estimate, view: View, end: _End, far: complex | None) -> Estimate:
    """Span the answers for every plausible far end, widened by the errors of measuring."""
    size = abs(end.source)
    far_ends = [size * times * np.exp(1j * angle) for times in _FAR_SIZES for angle in _FAR_ANGLES]
    if far:
        # A line's own capacitance sets the zero sequence apart from the negative one.
        polarising = 3 * end.change[0] if len(end.kind.phases) == 1 else end.superimposed
        answers = [end.solve(polarising)[0]]
    else:
        answers = [end.corrected(other)[0] for other in (*far_ends, end.load)]
    unknown_load = 0 if view.course.step.healthy_before else _UNKNOWN_LOAD_ERROR
    varied = [
        end.corrected(far, _ANGLE_ERROR + unknown_load + view.doubt / 2)[0],
        *(replace(end, terminal=part).corrected(far)[0] for part in view.ends()),
    ]
    if end.line.z0:
        line = replace(end.line, z0=end.line.z0 * (1 + _Z0_ERROR))
        varied.append(replace(end, line=line).corrected(far)[0])
    errors = np.nan_to_num(np.array(varied) - best.distance)
    margin = np.linalg.norm([LEAST_ERROR, (RATIO_ERROR + view.doubt) * best.distance, *errors])
    below, above = max(best.distance - min(answers), 0), max(max(answers) - best.distance, 0)
    return replace(
        best,
        low=best.distance - float(np.hypot(below, margin)),
        high=best.distance + float(np.hypot(above, margin)),
    )
