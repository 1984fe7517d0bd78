"""Where a fault was, by each method, or what it would take to tell."""

from recanalyzer.description import numbers, words
from recanalyzer.description.blocks import Code, Facts, FigureSlot, Heading, Paragraph, Part, Table
from recanalyzer.description.numbers import fixed, ohms
from recanalyzer.description.tables import table
from recanalyzer.findings.model import Fault, Location


def location_part(fault: Fault, *, hint: bool) -> list[Part]:
    """Return the part of a fault's section that is about its place."""
    if (location := fault.location) is None:
        return []
    methods, facts = _methods(location), _location_facts(location)
    if not (methods or facts or location.settings_hint):
        # The fault's story has already given the reason.
        return []
    parts: list[Part] = [Heading("Fault location", 2), Paragraph(location.explanation), *methods]
    if facts:
        parts.append(Facts(facts))
    parts.append(FigureSlot("impedance", fault))
    if hint and location.settings_hint:
        how = (
            "For kilometres, put the line's data in a file like this, and name it with --settings:"
        )
        parts += [Paragraph(how), Code(location.settings_hint.strip())]
    return parts


def _methods(location: Location) -> list[Table]:
    rows = []
    for method in location.methods:
        distance, interval = numbers.kilometres(method.distance_km, method.interval_km)
        ends = "both" if method.ends == 2 else "this"
        rows.append([method.method, ends, distance, interval, fixed(method.fault_ohm, 1, "Ω")])
    chosen = [n for n, method in enumerate(location.methods) if method.chosen]
    return table(
        ["Method", "Ends used", "Distance", "Interval", "Fault resistance"],
        rows,
        "Distance by each method",
        left=(0, 1),
        note="The answer in bold is the one reported." if chosen and len(rows) > 1 else "",
        strong=chosen,
    )


def _location_facts(location: Location) -> list[tuple[str, str]]:
    facts = []
    if location.loop_reactance_ohm is not None:
        loop = f"R = {ohms(location.loop_resistance_ohm)}, X = {ohms(location.loop_reactance_ohm)}"
        facts.append((f"Loop {location.loop}" if location.loop else "Loop", f"{loop}, primary"))
    tabled = any(method.chosen and method.fault_ohm is not None for method in location.methods)
    if location.fault_ohm is not None and not tabled:
        facts.append(("Fault resistance", fixed(location.fault_ohm, 1, "Ω")))
    if location.line_length_km is not None:
        line = f"{location.line_length_km:g} km"
        if location.line_impedance_ohm:
            resistance, reactance = map(ohms, location.line_impedance_ohm)
            line += f"; R = {resistance}, X = {reactance}, positive sequence"
        facts.append(("Line", line))
    if location.remote:
        facts.append(("Far end's record", words.record_name(location.remote)))
        facts.append(("Its SHA-256", location.remote.sha256))
    return facts
