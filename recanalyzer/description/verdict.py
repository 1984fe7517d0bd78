"""The section that lists the findings."""

from recanalyzer.description import wording, words
from recanalyzer.description.blocks import Heading, Part
from recanalyzer.description.numbers import DASH, fixed
from recanalyzer.description.tables import table
from recanalyzer.findings.model import Findings


def findings_section(findings: Findings) -> list[Part]:
    """Return what was found, the gravest first, with what to check next.

    The faults have their own sections, and the warnings theirs.
    """
    listed = [f for f in findings.findings if wording.is_diagnosis(f.code) and f.code != "fault"]
    rows = [
        [
            words.capitalised(each.severity),
            fixed(each.time_s, 3),
            str(each.fault + 1) if each.fault is not None and len(findings.faults) > 1 else DASH,
            " ".join(filter(None, [each.text, wording.next_step(each.code)])),
        ]
        for each in listed
    ]
    alarms = [n for n, each in enumerate(listed) if each.severity == "alarm"]
    columns = ["Severity", "Time (s)", "Fault", "Finding, and what to check"]
    return [Heading("Findings"), *table(columns, rows, left=(0, 3), strong=alarms)]
