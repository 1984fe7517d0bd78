"""Which circuit each fault belongs to, where several bays see it."""

from dataclasses import dataclass

import numpy as np

from recanalyzer.analysis.circuits.pairing import Circuit
from recanalyzer.analysis.fault.status import first_asserted
from recanalyzer.analysis.survey import Bay
from recanalyzer.findings.model import Direction, Sighting, letters

# Two bays see one inception within this; their filters and edges differ.
_SAME_START_CYCLES = 1.5
# Two breakers of one line, or one tripping order, open within this of each other.
_SAME_END_CYCLES = 1.5
# An incomer's fault current is its feeder's, give or take the load of the others.
_SAME_CURRENT = 0.15
# Two buses of one voltage level differ by less than this.
_SAME_LEVEL = 0.25
# A second breaker with less than this share of the current hardly moves the distance.
_SHARES_THE_CURRENT = 0.03


@dataclass(frozen=True, eq=False, kw_only=True)
class Glimpse:
    """What one circuit saw of one fault: enough to compare bays, without their samples."""

    circuit: Circuit
    number: int
    """The fault's place among those that the circuit saw."""
    start_s: float
    stop_s: float
    cycle_s: float
    phases: frozenset[int]
    direction: Direction | None
    overcurrent: bool
    current_a: float | None
    added_a: float
    drop_pu: float
    base_v: float | None
    trip_s: float | None
    """Only of a trip signal that names this bay."""
    poles: tuple[int, ...]

    @property
    def switched(self) -> bool:
        return bool(self.poles) or self.trip_s is not None

    def starts_with(self, other: "Glimpse") -> bool:
        return abs(self.start_s - other.start_s) < _SAME_START_CYCLES * self.cycle_s

    def overlaps(self, other: "Glimpse") -> bool:
        shared_s = min(self.stop_s, other.stop_s) - max(self.start_s, other.start_s)
        return self.starts_with(other) or shared_s > 0


@dataclass(frozen=True, eq=False)
class Owned:
    """One fault: its own circuit's glimpse, and the other circuits'."""

    owner: Glimpse
    others: list[Glimpse]

    @property
    def second_breaker(self) -> Circuit | None:
        """The circuit that looks like a second breaker of the owner's line, if there is one."""
        ours = self.owner
        if not ours.circuit.current or ours.circuit.current.summed or ours.direction == "reverse":
            return None
        return next((g.circuit for g in self.others if _is_twin(ours, g)), None)


def glimpses(bay: Bay) -> list[Glimpse]:
    """Reduce the faults that a circuit saw."""
    signals, found = bay.signals, []
    own = [change for change in bay.changes if change.names_the_bay]
    for number, course in enumerate(bay.judged.faults):
        step = course.step
        start_s, cycle_s = signals.seconds(step.edge), step.period / signals.fs
        stop_s = signals.seconds(course.stop)
        trip = first_asserted(own, "trip", start_s - cycle_s, stop_s + cycle_s)
        found.append(
            Glimpse(
                circuit=signals.circuit,
                number=number,
                start_s=start_s,
                stop_s=stop_s,
                cycle_s=cycle_s,
                phases=frozenset(course.kind.labelled(signals)),
                direction=course.direction,
                overcurrent=course.overcurrent,
                current_a=float(np.abs(step.current.after).max()) if step.current else None,
                added_a=float(np.abs(step.current.change).max()) if step.current else 0.0,
                drop_pu=step.drop,
                base_v=signals.channels.base_peak_v,
                trip_s=trip.time_s if trip else None,
                # An unloaded bay that only fed the fault falls silent whether it opens or not.
                poles=tuple(
                    pole.phase
                    for pole in course.poles
                    if pole.sure or course.direction != "reverse"
                ),
            )
        )
    return found


def assign(seen: list[Glimpse], chosen: Circuit) -> list[Owned]:
    """Return each fault once, in time order."""

    def claim(glimpse: Glimpse) -> tuple[float, ...]:
        ahead = glimpse.direction == "forward" or (glimpse.overcurrent and not glimpse.direction)
        own = ahead and glimpse.switched
        ours = glimpse.circuit is chosen
        size = (not glimpse.circuit.misleads, own and ours, glimpse.added_a, glimpse.drop_pu)
        return (own, glimpse.direction == "forward", *size, ours)

    owners: list[Glimpse] = []
    for glimpse in sorted(seen, key=claim, reverse=True):
        rivals = [g for g in owners if g.circuit is not glimpse.circuit and glimpse.overlaps(g)]
        if all(_is_another_fault(glimpse, owner) for owner in rivals):
            owners.append(glimpse)
    return [
        Owned(owner, [g for g in seen if g.circuit is not owner.circuit and g.starts_with(owner)])
        for owner in sorted(owners, key=lambda glimpse: glimpse.start_s)
    ]


def sightings(owned: Owned, circuits: list[Circuit]) -> list[Sighting]:
    """Return what each of the bays saw of a fault, its own first."""
    by_circuit = {glimpse.circuit: glimpse for glimpse in (owned.owner, *owned.others)}
    rows = [
        Sighting(
            circuit=glimpse.circuit.name,
            current_a=glimpse.current_a,
            direction=glimpse.direction,
            tripped=glimpse.switched,
            trip_s=glimpse.trip_s,
            poles=letters(glimpse.poles),
        )
        for glimpse in by_circuit.values()
        if glimpse.current_a is not None
    ]
    rows[1:] = sorted(rows[1:], key=lambda row: -(row.current_a or 0))
    return rows + [Sighting(circuit=c.name) for c in circuits if c not in by_circuit]


def _same_level(one: Glimpse, other: Glimpse) -> bool:
    return not (one.base_v and other.base_v) or abs(one.base_v / other.base_v - 1) < _SAME_LEVEL


def _same_current(one: Glimpse, other: Glimpse) -> bool:
    return abs(one.added_a - other.added_a) < _SAME_CURRENT * max(one.added_a, other.added_a)


def _are_breakers(one: Glimpse, other: Glimpse) -> bool:
    return all(g.circuit.current and g.circuit.current.is_breaker for g in (one, other))


def _is_another_fault(glimpse: Glimpse, owner: Glimpse) -> bool:
    """Tell a bay with a fault of its own from one that feeds, repeats or sums another's."""
    if not glimpse.overcurrent or glimpse.direction == "reverse" or glimpse.circuit.misleads:
        return False
    if not _same_level(glimpse, owner) or _are_breakers(glimpse, owner):
        return False
    if glimpse.phases.isdisjoint(owner.phases):
        return True
    if not glimpse.switched:
        return False
    if not glimpse.starts_with(owner):
        return True
    if _same_current(glimpse, owner) and glimpse.phases == owner.phases:
        return False
    apart = abs(glimpse.stop_s - owner.stop_s) > _SAME_END_CYCLES * owner.cycle_s
    both_named = None not in (glimpse.trip_s, owner.trip_s)
    return glimpse.phases != owner.phases or apart or both_named


def _is_twin(ours: Glimpse, other: Glimpse) -> bool:
    """Two breakers of one line both feed its fault, and open together."""
    if other.added_a < _SHARES_THE_CURRENT * ours.added_a or other.circuit.misleads:
        return False
    if _are_breakers(ours, other):
        return True
    together = abs(ours.stop_s - other.stop_s) < _SAME_END_CYCLES * ours.cycle_s
    alike = ours.circuit.voltage is other.circuit.voltage and ours.phases == other.phases
    unnamed = None in (ours.trip_s, other.trip_s)
    feeds = other.direction == "forward" and bool(ours.poles and other.poles)
    return feeds and alike and together and unnamed and not _same_current(ours, other)
