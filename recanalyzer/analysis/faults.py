"""Every fault of a record in full, each on the circuit that it belongs to."""

from dataclasses import dataclass, replace
from functools import cached_property

from recanalyzer.analysis.circuits.pairing import Circuit
from recanalyzer.analysis.fault.course import Course
from recanalyzer.analysis.fault.describe import describe_fault
from recanalyzer.analysis.location.far_end import FarEnd
from recanalyzer.analysis.location.locate import Located, locate
from recanalyzer.analysis.location.places import in_shares
from recanalyzer.analysis.ownership import Owned, assign, glimpses, sightings
from recanalyzer.analysis.survey import Bay, Survey
from recanalyzer.analysis.zones import Plane, plane_of
from recanalyzer.errors import NothingToAnalyseError
from recanalyzer.findings.coded import Noted
from recanalyzer.findings.model import Fault
from recanalyzer.settings.model import ProtectionSettings


@dataclass(frozen=True, eq=False)
class Studied:
    """One fault as one circuit saw it, measured and located but not yet worded."""

    bay: Bay
    course: Course
    measured: Noted[Fault]
    located: Located
    plane: Plane

    @cached_property
    def fault(self) -> Fault:
        fault = self.located.applied_to(self.measured.value)
        fault = in_shares(fault) if self.bay.signals.circuit.described.in_shares else fault
        return replace(fault, zone=self.plane.fastest, zones=list(self.plane.zones))


@dataclass(frozen=True, eq=False)
class Faults:
    """The faults of a record."""

    every: list[Studied]
    first: Studied | None
    """The first that the chosen circuit saw, as that circuit saw it."""


def study_faults(
    survey: Survey, chosen: Bay, far: FarEnd | None, limits: ProtectionSettings
) -> Faults:
    """Find each fault's circuit, and measure and locate it there."""
    seen, live = glimpses(chosen), [chosen.signals.circuit]
    for circuit in survey.plant.circuits:
        if circuit is not chosen.signals.circuit and circuit.live:
            live.append(circuit)
            # Only a glimpse is kept, so that a long record's bays are never all in memory.
            if circuit.disturbed and (bay := _examined(survey, circuit)):
                seen += glimpses(bay)
    with_current = [circuit for circuit in live if circuit.current]
    bays = {chosen.signals.circuit: chosen}

    def study(circuit: Circuit, number: int, owned: Owned) -> Studied:
        if circuit not in bays:
            bays[circuit] = survey.examine(circuit)
        bay = bays[circuit]
        measured = describe_fault(bay, number, limits)
        if len(with_current) > 1:
            rows = sightings(owned, with_current)
            measured = replace(measured, value=replace(measured.value, seen_by=rows))
        twin = owned.second_breaker if circuit is owned.owner.circuit else None
        located = locate(bay, number, far if far and far.ends(circuit, chosen) else None, twin)
        course = bay.judged.faults[number]
        return Studied(bay, course, measured, located, plane_of(bay.signals, course, located.line))

    owners = assign(seen, chosen.signals.circuit)
    every = [study(owned.owner.circuit, owned.owner.number, owned) for owned in owners]
    if not chosen.judged.faults:
        return Faults(every, None)
    first = next((each for each in every if each.course is chosen.judged.faults[0]), None)
    if first is None:
        owned = next(owned for owned in owners if owned.owner.overlaps(seen[0]))
        first = study(chosen.signals.circuit, 0, owned)
    return Faults(every, first)


def _examined(survey: Survey, circuit: Circuit) -> Bay | None:
    try:
        return survey.examine(circuit)
    except NothingToAnalyseError:
        return None
