"""Rules on what came of each reclosure."""

from recanalyzer.analysis.faults import Studied
from recanalyzer.findings.coded import caution, note
from recanalyzer.findings.model import Finding


def reclosure(studied: Studied) -> Finding | None:
    """The line was closed again: did it hold?"""
    fault = studied.fault
    if fault.reclosed_s is None or fault.reclose_held is None:
        return None
    if fault.reclose_held:
        return note("reclose_held", fault.reclosed_s, dead_time_ms=fault.dead_time_ms)
    return caution("reclose_onto_fault", fault.reclosed_s, dead_time_ms=fault.dead_time_ms)
