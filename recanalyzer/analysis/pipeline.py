"""The analysis from end to end."""

import os
from collections.abc import Callable, Iterator
from typing import Any

from recanalyzer.analysis.curves import gather_traces
from recanalyzer.analysis.fault.describe import describe_fault
from recanalyzer.analysis.fault.judge import find_faults
from recanalyzer.analysis.fault.poles import find_openings
from recanalyzer.analysis.fault.status import status_changes
from recanalyzer.analysis.frequency.offline import offline_tracks, run_offline, with_offline
from recanalyzer.analysis.frequency.segments import (
    describe_segment,
    divide_record,
    live_samples,
    with_frequencies,
)
from recanalyzer.analysis.frequency.trackers import run_trackers
from recanalyzer.analysis.frequency.trust import describe_tracking
from recanalyzer.analysis.frequency.variance import with_statistics
from recanalyzer.analysis.identity import identify
from recanalyzer.analysis.location.far_end import FarEnd, far_end
from recanalyzer.analysis.location.locate import impedance_path, locate, with_location
from recanalyzer.analysis.observations import gather_remarks, main_cause, sentences
from recanalyzer.analysis.result import Result
from recanalyzer.analysis.signals.model import Signals
from recanalyzer.analysis.signals.prepare import NO_WAVE, nothing_to_analyse, prepare
from recanalyzer.analysis.timeline import build_timeline
from recanalyzer.analysis.voltage.episodes import find_episodes
from recanalyzer.analysis.voltage.events import describe_event
from recanalyzer.analysis.voltage.stages import divide
from recanalyzer.findings.model import Fault, Findings
from recanalyzer.findings.serial import from_dict, plain
from recanalyzer.formats import read
from recanalyzer.record import Record
from recanalyzer.settings.model import Settings
from recanalyzer.settings.toml import load_settings
from recanalyzer.version import __version__

Pathish = str | os.PathLike[str]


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
    warnings = list(record.warnings)
    far = far_end(remote, record, settings, warnings) if remote else None
    signals = prepare(record, settings, warnings)
    show(0.15)

    changes = status_changes(record, signals.circuit, settings.protection, warnings)
    openings = find_openings(signals)
    faults, judged = find_faults(signals, openings, changes, warnings)
    fault, path = None, None
    if faults:
        fault = describe_fault(signals, faults, openings, changes, settings.protection, warnings)
        location = locate(signals, faults[0], record.station, far, warnings)
        fault = with_location(fault, location)
        path = impedance_path(signals, faults[0]) if location.loop else None
    warnings += _unused(record, settings, signals, fault, far)

    episodes = find_episodes(signals, faults, settings.events)
    stages = [divide(signals, episode, faults, openings, settings.events) for episode in episodes]
    events = [
        describe_event(signals, *pair, settings.events)
        for pair in zip(episodes, stages, strict=True)
    ]
    remarks = gather_remarks(signals, judged, faults, openings, episodes)

    parts = divide_record(signals, stages, faults)
    live = live_samples(signals, parts)
    parts = with_frequencies(
        signals, parts, live, openings, lambda i: show(0.3 + 0.55 * i / len(signals))
    )
    if not (events or fault or any(part.frequency for part in parts)):
        raise nothing_to_analyse(record, NO_WAVE)
    tracks = run_trackers(signals, parts, live, settings.estimators)
    offline = [run_offline(signals, part, live, openings, tracks) for part in parts]
    segments = []
    for part, passes in zip(parts, offline, strict=True):
        segment = with_statistics(signals, describe_segment(signals, part, live), part, tracks)
        segments.append(with_offline(signals, segment, part, passes, tracks))
    show(1.0)

    findings = Findings(
        version=__version__,
        record=identify(record),
        channels=signals.channels,
        events=events,
        segments=segments,
        fault=fault,
        timeline=build_timeline(signals, events, fault, faults, openings, changes),
        observations=sentences(remarks),
        cause=None if fault else main_cause(remarks, episodes, signals.period(0)),
        tracking=describe_tracking(signals, tracks, segments),
        settings=_settings_used(settings, signals),
        warnings=warnings,
    )
    first_change = remarks[0].index if remarks else None
    traces = gather_traces(
        record,
        signals,
        parts,
        segments,
        live,
        tracks,
        offline_tracks(signals, offline, tracks),
        path,
        first_change,
    )
    # The way through JSON's types makes the attributes equal to the JSON.
    return Result(**vars(from_dict(plain(findings))), _traces=traces)


def _unused(
    record: Record, settings: Settings, signals: Signals, fault: Fault | None, far: FarEnd | None
) -> Iterator[str]:
    """Warn of what the user gave for locating a fault, and what had no effect."""
    wants_line = fault and fault.location and fault.location.verdict == "no_line_data"
    if (
        wants_line
        and settings.line
        and not any(x.applies_to(record.station) for x in settings.line)
    ):
        yield f'No line in the settings is for the station "{record.station}".'
    if far and not (fault and signals.circuit.line):
        cause = "two-ended location needs line data" if fault else "this record shows no fault"
        yield f"The far end's record {far.identity.file} was not used: {cause}."


def _settings_used(settings: Settings, signals: Signals) -> dict[str, Any]:
    tables = ("input", "events", "estimators", "protection")
    used = {table: plain(getattr(settings, table)) for table in tables}
    return used | {"line": [plain(signals.circuit.line)] if signals.circuit.line else []}
