"""Applying every rule."""

from collections.abc import Iterator
from dataclasses import replace

from recanalyzer.analysis.faults import Faults, Studied
from recanalyzer.analysis.rules import reclosing
from recanalyzer.findings.coded import alarm, caution, note
from recanalyzer.findings.model import Finding


def diagnose(faults: Faults) -> list[Finding]:
    """Return the findings on each fault."""
    return [
        replace(finding, fault=number, circuit=studied.fault.circuit)
        for number, studied in enumerate(faults.every)
        for finding in _of_fault(studied)
    ]


def _of_fault(studied: Studied) -> Iterator[Finding]:
    fault = studied.fault
    assert fault.location
    place = {"verdict": fault.location.verdict, "distance_km": fault.distance_km}
    yield note("fault", fault.inception_s, type=fault.type, **place)
    if saturated := [current.phase for current in fault.currents if current.saturated]:
        yield caution("ct_saturation", fault.inception_s, phases=saturated)
    for late in (each for each in studied.measured.notes if each.code == "over_limit"):
        yield alarm("over_limit", fault.cleared_s, **late.figures)
    if finding := reclosing.reclosure(studied):
        yield finding
