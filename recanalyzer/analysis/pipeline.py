"""The analysis from end to end."""

import os
from collections.abc import Callable, Iterator
from typing import Any

from recanalyzer.analysis.curves import gather_traces
from recanalyzer.analysis.fault.describe import describe_fault
from recanalyzer.analysis.frequency.stage import measure_frequencies
from recanalyzer.analysis.identity import identify
from recanalyzer.analysis.location.far_end import FarEnd, far_end
from recanalyzer.analysis.location.locate import impedance_path, locate, with_location
from recanalyzer.analysis.observations import gather_observations, main_cause
from recanalyzer.analysis.result import Result
from recanalyzer.analysis.signals.model import Signals
from recanalyzer.analysis.signals.prepare import nothing_to_analyse, with_others
from recanalyzer.analysis.survey import Survey
from recanalyzer.analysis.timeline import build_timeline
from recanalyzer.analysis.voltage.episodes import find_episodes
from recanalyzer.analysis.voltage.events import describe_event
from recanalyzer.analysis.voltage.stages import divide
from recanalyzer.description import wording
from recanalyzer.findings.coded import caution
from recanalyzer.findings.model import Fault, Finding, Findings
from recanalyzer.findings.serial import from_dict, plain
from recanalyzer.formats import read
from recanalyzer.record import Record
from recanalyzer.settings.model import Settings
from recanalyzer.settings.toml import load_settings
from recanalyzer.version import __version__

Pathish = str | os.PathLike[str]

# The shares of the work that are done after the survey, after the faults, and after the fits.
_SURVEYED, _LOCATED, _FITTED = 0.15, 0.3, 0.85


def analyse(
    record: Record | Pathish,
    *,
    settings: Settings | Pathish | None = None,
    remote: Record | Pathish | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Result:
    """Analyse one record.

    Parameters
    ----------
    record : Record or path
        Anything that `recanalyzer.read` takes or returns.
    settings : path, optional
        A settings file, or what `recanalyzer.load_settings` made of one.
    remote : Record or path, optional
        The record of the same fault from the line's other end, for two-ended location.
    progress : callable, optional
        Called as `progress(done, total)` while the work goes on.

    Raises
    ------
    RecanalyzerError
        If a file cannot be read, the settings hold a mistake, or there is nothing to analyse.
    """
    if not isinstance(settings, Settings):
        settings = Settings() if settings is None else load_settings(settings)
    record = _as_record(record, settings)
    remote = None if remote is None else _as_record(remote, settings)

    def show(share: float) -> None:
        if progress:
            progress(share, 1.0)

    return _analyse(record, remote, settings, show)


def _as_record(source: Record | Pathish, settings: Settings) -> Record:
    return source if isinstance(source, Record) else read(source, encoding=settings.input.encoding)


def _analyse(
    record: Record, remote: Record | None, settings: Settings, show: Callable[[float], None]
) -> Result:
    show(0.0)
    other_end = far_end(remote, record, settings) if remote else None
    far = other_end if isinstance(other_end, FarEnd) else None
    survey = Survey(record, settings)
    bay = survey.examine(survey.plant.chosen)
    signals, faults = bay.signals, bay.judged.faults
    found = [caution("repaired", repair=warning) for warning in record.warnings]
    found += [other_end] if isinstance(other_end, Finding) else []
    found += [*survey.plant.findings, *signals.findings, *survey.status.findings]
    found += bay.judged.findings
    show(_SURVEYED)

    fault, path = None, None
    if faults:
        noted = describe_fault(signals, faults, bay.openings, bay.changes, settings.protection)
        place = locate(signals, faults[0], far)
        fault = wording.fault(noted, place, record.station)
        assert fault.location
        fault = with_location(fault, fault.location)
        path = impedance_path(signals, faults[0]) if place.value.loop else None
        if saturated := [current.phase for current in fault.currents if current.saturated]:
            found.append(caution("ct_saturation", phases=saturated))
        found += place.notes
    found += _unused(record, settings, signals, fault, far)

    episodes = find_episodes(signals, faults, settings.events)
    stages = [divide(signals, each, faults, bay.openings, settings.events) for each in episodes]
    events = [
        wording.event(describe_event(signals, *pair, settings.events))
        for pair in zip(episodes, stages, strict=True)
    ]
    observed = gather_observations(bay, episodes)

    def advance(position: int) -> None:
        show(_LOCATED + (_FITTED - _LOCATED) * position / len(signals))

    frequencies = measure_frequencies(bay, stages, settings.estimators, advance)
    if not (events or fault or any(part.frequency for part in frequencies.parts)):
        raise nothing_to_analyse(record, "only_noise")
    show(1.0)

    timeline = build_timeline(signals, events, fault, faults, bay.openings, bay.changes)
    findings = Findings(
        version=__version__,
        record=identify(record),
        channels=with_others(signals.channels, survey.plant),
        events=events,
        segments=[wording.segment(noted) for noted in frequencies.segments],
        fault=fault,
        timeline=[wording.moment(noted) for noted in timeline],
        observations=wording.observations(observed),
        cause=None if fault else wording.cause(main_cause(signals, observed, episodes)),
        tracking=wording.tracking(frequencies.tracking),
        settings=_settings_used(settings, signals),
        warnings=wording.warnings(found),
    )
    first_change_s = observed[0].time_s if observed else None
    traces = gather_traces(record, signals, frequencies, path, first_change_s)
    # The way through JSON's types makes the attributes equal to the JSON.
    return Result(**vars(from_dict(plain(findings))), _traces=traces)


def _unused(
    record: Record, settings: Settings, signals: Signals, fault: Fault | None, far: FarEnd | None
) -> Iterator[Finding]:
    """Tell of what the user gave for locating a fault, and what had no effect."""
    wants_line = fault and fault.location and fault.location.verdict == "no_line_data"
    applies = any(line.applies_to(record.station) for line in settings.line)
    if wants_line and settings.line and not applies:
        yield caution("no_line_for_station", station=record.station)
    if far and not (fault and signals.circuit.line):
        code = "far_end_needs_line" if fault else "far_end_needs_fault"
        yield caution(code, file=far.identity.file)


def _settings_used(settings: Settings, signals: Signals) -> dict[str, Any]:
    tables = ("input", "events", "estimators", "protection")
    used = {table: plain(getattr(settings, table)) for table in tables}
    return used | {"line": [plain(signals.circuit.line)] if signals.circuit.line else []}
