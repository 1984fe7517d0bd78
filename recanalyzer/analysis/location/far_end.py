"""The record from the line's other end, and whether it shows the same fault."""

from dataclasses import dataclass, replace

from recanalyzer.analysis.fault.course import Course
from recanalyzer.analysis.identity import identify
from recanalyzer.analysis.location.loops import View, obstacle, view_of
from recanalyzer.analysis.signals.model import Signals
from recanalyzer.analysis.survey import Survey
from recanalyzer.description.wording import refusal
from recanalyzer.errors import NothingToAnalyseError, RecordError
from recanalyzer.findings.coded import caution
from recanalyzer.findings.model import Finding, Identity
from recanalyzer.record import Record
from recanalyzer.settings.model import Settings


@dataclass(frozen=True, eq=False)
class FarEnd:
    """The other end's record and its first fault."""

    identity: Identity
    signals: Signals
    course: Course | None

    def view(self, near: View) -> View | Finding:
        """Return this end's view of the near end's fault, or why there is none."""
        ours, file = near.course.kind.name(near.signals), self.identity.file
        if self.course is None:
            return caution("far_end_no_fault", file=file)
        if (theirs := self.course.kind.name(self.signals)).rstrip("G") != ours.rstrip("G"):
            return caution("far_end_other_type", file=file, ours=ours, theirs=theirs)
        if self.signals.order != near.signals.order or obstacle(self.signals, self.course):
            return caution("far_end_unusable", file=file)
        return view_of(self.signals, self.course) or caution("far_end_saturated", file=file)


def far_end(remote: Record, local: Record, settings: Settings) -> FarEnd | Finding:
    """Find the first fault in the other end's record, or why it cannot be used."""
    if remote is local or (remote.sha256 and remote.sha256 == local.sha256):
        raise RecordError(refusal("same_record", remote=remote.name, file=local.name))
    # The channel names that the user gave are this end's.
    theirs = replace(settings, input=replace(settings.input, voltage=(), current=()))
    survey = Survey(remote, theirs)
    try:
        bay = survey.examine(survey.plant.chosen)
    except NothingToAnalyseError as error:
        return caution("far_end_empty", error=str(error))
    return FarEnd(identify(remote), bay.signals, next(iter(bay.judged.faults), None))
