"""The record from the line's other end, and which of its faults is which of ours."""

from dataclasses import dataclass, field, replace

from recanalyzer.analysis.circuits.pairing import Circuit
from recanalyzer.analysis.fault.course import Course
from recanalyzer.analysis.identity import identify
from recanalyzer.analysis.line.chain import LineModel
from recanalyzer.analysis.location.belief import Belief
from recanalyzer.analysis.location.loops import obstacle
from recanalyzer.analysis.location.one_ended import locate_one_ended
from recanalyzer.analysis.location.two_ended import Impedance, locate_two_ended
from recanalyzer.analysis.location.views import View, best_views, stages_of
from recanalyzer.analysis.survey import Bay, Survey
from recanalyzer.description.wording import refusal
from recanalyzer.errors import NothingToAnalyseError, RecordError
from recanalyzer.findings.coded import caution
from recanalyzer.findings.model import Finding, Identity, MeasuredImpedance
from recanalyzer.findings.serial import plain
from recanalyzer.record import Record
from recanalyzer.settings.model import Settings
from recanalyzer.text import folded

# Once one pair of faults has lined the records up, another pair begins within this. The two ends
# of a line do not reclose at quite the same time.
_SAME_FAULT_S = 0.03


@dataclass(frozen=True, eq=False)
class Joined:
    """What the far end adds to one fault."""

    notes: tuple[Finding, ...] = ()
    remote: Identity | None = None
    """Its record, if that was used."""
    belief: Belief | None = None
    through: bool = False
    """The fault's current comes in at this end and leaves at that one."""
    widened: bool = False
    rival: Belief | None = None
    """Where the far end alone puts the fault, if the two ends do not fit together."""
    measured: list[MeasuredImpedance] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class FarEnd:
    """The other end's record, and what its circuit saw."""

    identity: Identity
    bay: Bay
    clock_offset_s: float | None
    """How much later its first sample is than ours, if the two clocks are right."""

    def ends(self, circuit: Circuit, chosen: Bay) -> bool:
        """Tell whether this is the far end of a circuit's line."""
        there = self.bay.signals.circuit.line
        if circuit.line and there and circuit.line.name and there.name:
            named = folded(circuit.line.remote_station) == folded(self.identity.station)
            if folded(circuit.line.name) == folded(there.name) or named:
                return True
        return circuit is chosen.signals.circuit

    def join(self, near: Bay, number: int, stages: list[View], line: LineModel) -> Joined:
        """Fit one of the near end's faults, whose steady `stages` are given, to both ends."""
        theirs, signals, file = self.counterpart(near, number), self.bay.signals, self.identity.file
        if not isinstance(theirs, Course):
            return Joined((theirs,) if theirs else ())
        if signals.order != near.signals.order or obstacle(signals, theirs):
            return Joined((caution("far_end_unusable", file=file),))
        ours = near.judged.faults[number]
        passes = {ours.direction, theirs.direction} == {"forward", "reverse"}
        through = passes and ours.direction == "forward"
        views = best_views(stages, stages_of(signals, theirs))
        both = locate_two_ended(views[0], views[1], line, through=passes) if views else None
        if both is None:
            doubt = caution("far_end_misfit" if views else "far_end_saturated", file=file)
            if passes:
                return Joined((), self.identity, through=through)
            return Joined((doubt,), rival=_seen_from(views[1], line) if views else None)
        measured = [_reported(each, line) for each in both.impedances]
        notes = tuple(
            caution("line_data_disagree", None, **plain(each))
            for each in measured
            if each.disagrees
        )
        return Joined(notes, self.identity, both.belief, through, both.widened, measured=measured)

    def counterpart(self, near: Bay, number: int) -> Course | Finding | None:
        """Return this end's course of a fault, or why there is none.

        None is no surprise: the records share another fault, and this end was open or had stopped.
        """
        theirs, file = self.bay.judged.faults, self.identity.file
        if not theirs:
            return caution("far_end_no_fault", file=file) if number == 0 else None
        pairs = [
            (mine, other, _start_s(near, ours) - _start_s(self.bay, course))
            for mine, ours in enumerate(near.judged.faults)
            for other, course in enumerate(theirs)
            if _phases(near, ours) & _phases(self.bay, course)
            and _was_open(near, ours) == _was_open(self.bay, course)
        ]
        if not pairs and _was_open(near, near.judged.faults[0]) != _was_open(self.bay, theirs[0]):
            return None
        if not pairs:
            names = (
                near.judged.faults[0].kind.name(near.signals),
                theirs[0].kind.name(self.bay.signals),
            )
            unlike = caution("far_end_other_type", file=file, ours=names[0], theirs=names[1])
            return unlike if number == 0 else None

        def agreeing(offset_s: float) -> dict[int, int]:
            return {mine: other for mine, other, s in pairs if abs(s - offset_s) < _SAME_FAULT_S}

        def merit(offset_s: float) -> tuple[int, float]:
            guess_s = pairs[0][2] if self.clock_offset_s is None else self.clock_offset_s
            return len(agreeing(offset_s)), -abs(offset_s - guess_s)

        matched = agreeing(max((offset_s for *_, offset_s in pairs), key=merit))
        return theirs[matched[number]] if number in matched else None


def far_end(remote: Record, local: Record, settings: Settings) -> FarEnd | Finding:
    """Find the faults in the other end's record, or why it cannot be used."""
    if remote is local or (remote.sha256 and remote.sha256 == local.sha256):
        raise RecordError(refusal("same_record", remote=remote.name, file=local.name))
    # The channels and the circuit that the user named are this end's.
    theirs = replace(settings, input=replace(settings.input, voltage=(), current=(), circuit=""))
    survey = Survey(remote, theirs)
    try:
        bay = survey.examine(survey.plant.chosen)
    except NothingToAnalyseError as error:
        return caution("far_end_empty", error=str(error))
    offset_s = None
    if remote.start and local.start:
        ours, other = (start.replace(tzinfo=None) for start in (local.start, remote.start))
        offset_s = (other - ours).total_seconds()
    return FarEnd(identify(remote), bay, offset_s)


def _seen_from(far: View, line: LineModel) -> Belief | None:
    if far.ruined or not (line.knows_z0 or len(far.kind.phases) > 1):
        return None
    belief = locate_one_ended(far, line.from_far_end())
    return belief.mirrored() if belief and belief.beyond < 0.5 else None


def _reported(found: Impedance, line: LineModel) -> MeasuredImpedance:
    given = found.sequence or line.knows_z0
    return MeasuredImpedance(
        sequence="positive" if found.sequence else "zero",
        ohm=[found.ohm.real, found.ohm.imag],
        given_ohm=[found.given.real, found.given.imag] if given else None,
        ci95_percent=2 * 100 * found.error,
        disagrees=found.disagrees,
    )


def _start_s(bay: Bay, course: Course) -> float:
    return bay.signals.seconds(course.step.edge)


def _phases(bay: Bay, course: Course) -> set[frozenset[int]]:
    """Return the faulted phases at first, and those that the fault spread to."""
    kinds = [course.kind, *([course.evolved[1]] if course.evolved else [])]
    return {frozenset(kind.labelled(bay.signals)) for kind in kinds}


def _was_open(bay: Bay, course: Course) -> bool:
    """A fault that one end was closed onto is not the one that broke into the other end's load."""
    step, labelled = course.step, course.kind.labelled(bay.signals)
    before = step.edge - step.period / 2
    return any(pole.sure and pole.phase in labelled and pole.holds(before) for pole in bay.openings)
