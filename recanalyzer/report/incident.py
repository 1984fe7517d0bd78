"""An incident's report: its description, with the figures drawn into their places."""

from recanalyzer.description import estimators, incident_parts, incident_story, words
from recanalyzer.description.blocks import Heading
from recanalyzer.incidents.pipeline import Incident
from recanalyzer.report import figures
from recanalyzer.report.document import Block, PageBreak
from recanalyzer.report.figures import line, stations

_MOST_DRAWN_FAULTS, _MOST_DRAWN_RECORDS = 3, 12


def blocks_of(incident: Incident) -> list[Block]:
    """Return page one, and the sections that have something to say."""
    fault = incident_story.lead_fault(incident)
    drawn = line.line_of(fault, fault.station) if fault else None
    sags = stations.sags(incident)
    front = [
        *incident_parts.story_part(incident),
        drawn or sags,
        *incident_parts.doubts_part(incident),
    ]
    waves = [stations.ends(incident, each) for each in incident.faults[:_MOST_DRAWN_FAULTS]]
    sections: list[list[object]] = [
        [Heading("Waveforms"), *waves],
        [
            Heading("The sag at each station"),
            sags if drawn else None,
            *incident_parts.sags_table(incident),
        ],
        [*incident_parts.faults_section(incident)],
        [*incident_parts.findings_section(incident)],
        [*incident_parts.sequence_section(incident)],
        [*incident_parts.comparisons_section(incident)],
        [*incident_parts.records_section(incident)],
        [Heading("Frequency and unbalance"), *_estimators(incident)],
        [*incident_parts.warnings_section(incident)],
    ]
    filled = [section for section in sections if any(section[1:])]
    every = [*front, PageBreak(), *(block for section in filled for block in section)]
    return [block for block in every if isinstance(block, Block)]


def _estimators(incident: Incident) -> list[object]:
    found: list[object] = []
    for number, result in list(incident._results.items())[:_MOST_DRAWN_RECORDS]:
        keys = list(result.tracking.step_sizes) if result.tracking else []
        if parts := [*estimators.offline_table(result, keys), figures.draw("loci", result)] * bool(
            keys
        ):
            title = f"{words.shortened(incident.records[number].name)}, on its own time axis"
            found += [Heading(title, 2), *parts]
    return found
