"""Finding the table in a CSV file: its separator, its headings and its time column."""

import csv
import itertools
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from recanalyzer.formats.decoding import units
from recanalyzer.formats.decoding.text import split_lines, trimmed
from recanalyzer.formats.tables import cells as csv_cells

TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "с", "сек", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "мс", "毫秒"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds", "мкс"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds", "нс"), 1e-9),
}
LONGEST_WAVEFORM_STEP_S = 0.0125
PROBED_LINES = 300

_SEPARATORS = ";\t,|"
_TIME_NAME = re.compile(
    r"(?:(?:relative|rel|elapsed|date)[ _./]*)?"
    r"(?:t|time|times|time[ _]?stamp|zeit|temps|tiempo|tempo|tid|czas|время|час|时间|seconds?)"
    r"(?:[ _,/-]+(?:in )?(?P<unit>\w+))?"
)
_PHASE_LETTERS = ("ABC", "abc", "АВС", "UVW")
_OTHER_UNIT = re.compile(r"[km]?(?:w|va|var|hz|ohm)|p\.?u\.?|deg|rad|°|%", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Layout:
    separator: str
    titles: list[str]
    """The lines above the headings."""
    headings: list[str]
    """One for each column; a row of units has been added to them in square brackets."""
    first_line: int
    """The index of the first line of numbers."""
    rows: list[list[str]]
    """The first rows, each as long as `headings`."""
    time_column: int
    time_unit: str
    """As the heading spells it, in lower case; empty if it gives none."""

    @property
    def has_clock(self) -> bool:
        """The time column holds times of day."""
        return ":" in self.rows[0][self.time_column]


def split_heading(heading: str) -> tuple[str, str | None]:
    """Return a heading's name and its unit, or None for the unit if it gives none.

    >>> [split_heading(text) for text in ("UA [kV]", "Ia(A)", "Ua_kV", "I_A", "U (L1)")]
    [('UA', 'kV'), ('Ia', 'A'), ('Ua', 'kV'), ('I_A', None), ('U (L1)', None)]
    """
    name, unit = _bracketed(heading)
    if unit is not None:
        is_unit = heading.endswith("]") or units.interpret(unit)[0] or _OTHER_UNIT.fullmatch(unit)
        return (name, unit) if is_unit else (heading, None)
    for mark in "/,_ ":
        name, _, unit = (part.strip() for part in heading.rpartition(mark))
        quantity, factor = units.interpret(unit)
        # After a mere space or underscore, a lone A or V is more likely a phase.
        if name and quantity and (mark in "/," or factor == 1e3):
            return name, unit
    return heading, None


def split_headings(headings: Sequence[str]) -> list[tuple[str, str | None]]:
    """Split each heading. Beside "U (C)", the A of "U (A)" is a phase and not the ampere.

    >>> split_headings(["U (A)", "U (B)", "U (C)", "I (A)"])
    [('U (A)', None), ('U (B)', None), ('U (C)', None), ('I', 'A')]
    """
    present = set(headings)
    split = []
    for heading in headings:
        name, unit = split_heading(heading)
        before, _, after = heading.rpartition(unit or " ")
        phases = next((abc for abc in _PHASE_LETTERS if unit in tuple(abc)), "")
        is_phase = phases and all(before + letter + after in present for letter in phases)
        split.append((heading, None) if is_phase else (name, unit))
    return split


def looks_like_record(head: str) -> bool:
    """Tell from its beginning whether a CSV holds numbers that are sampled like a waveform."""
    layout = find(split_lines(head)[:PROBED_LINES])
    if layout is None or sum(map(csv_cells.is_value, layout.rows[-1] + layout.rows[0])) < 3:
        return False
    cells = [row[layout.time_column] for row in layout.rows]
    decimal = min(csv_cells.decimal_marks(cells), default=".")
    read = (
        csv_cells.clock_s(cell) if layout.has_clock else csv_cells.value(cell, decimal)
        for cell in cells
    )
    times = [time for time in read if time is not None]
    steps = [after - before for before, after in itertools.pairwise(times) if after > before]
    unit_s = 1.0 if layout.has_clock else TIME_UNITS.get(layout.time_unit, 1e-3)
    return bool(steps) and statistics.median(steps) * unit_s <= LONGEST_WAVEFORM_STEP_S


def find(lines: list[str]) -> Layout | None:
    """Return the layout, or None if there is no table of numbers under a time heading."""
    layouts = filter(None, (_with_separator(lines, separator) for separator in _SEPARATORS))
    return next(layouts, None)


def cells(line: str, separator: str) -> list[str]:
    """Split one line, minding quotes."""
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [trimmed(cell) for cell in row]


def _bracketed(heading: str) -> tuple[str, str | None]:
    for opening, closing in "[]", "()":
        if heading.endswith(closing) and opening in heading:
            name, _, inside = heading[:-1].rpartition(opening)
            return name.strip(), inside.strip()
    return heading, None


def _time_unit(heading: str) -> str | None:
    """Return the unit of a time heading, empty if it has none, or None for another heading."""
    name, unit = _bracketed(heading.lower().lstrip("#% "))
    match = _TIME_NAME.fullmatch(name)
    if not match or (match["unit"] and match["unit"] not in TIME_UNITS):
        return unit if unit in TIME_UNITS and name in ("", "x", "x-axis") else None
    return unit or match["unit"] or ""


def _time_columns(headings: list[str]) -> list[int]:
    worded = (at for at, heading in enumerate(headings) if heading[:1] not in "-0123456789")
    return [at for at in worded if _time_unit(headings[at]) is not None]


def _with_separator(lines: list[str], separator: str) -> Layout | None:
    split = ((at, cells(line, separator)) for at, line in enumerate(lines) if separator in line)
    rows = [(at, row) for at, row in split if any(row)]
    layouts = (_under(rows, position, lines, separator) for position in range(len(rows) - 1))
    # A title may mention a time too, but the numbers stand under the last such row.
    found = {tuple(layout.headings): layout for layout in reversed(list(filter(None, layouts)))}
    return max(found.values(), key=lambda layout: layout.first_line, default=None)


def _under(
    rows: list[tuple[int, list[str]]], position: int, lines: list[str], separator: str
) -> Layout | None:
    """Return the layout in which the row at `position` holds the headings, if it can."""
    (heading_line, headings), below = rows[position], rows[position + 1 :]
    if not _time_columns(headings) or _is_units_row(headings):
        return None

    def timed(row: list[str]) -> list[int]:
        return [
            at for at in _time_columns(headings) if at < len(row) and csv_cells.is_value(row[at])
        ]

    first_line = below[0][0]
    if len(below) > 1 and not timed(below[0][1]):
        if not any(map(csv_cells.is_value, below[0][1])):
            headings, first_line = _with_units(headings, below[0][1]), below[1][0]
        below = below[1:]
    first_row = below[0][1]
    if not timed(first_row):
        return None
    # A count of seconds is finer than the clock time that may stand beside it.
    column = min(timed(first_row), key=lambda at: ":" in first_row[at])
    titles = (line.strip(f"{separator} ") for line in lines[:heading_line])
    return Layout(
        separator=separator,
        titles=[title for title in titles if title and not title.startswith("sep=")],
        headings=[csv_cells.restored(heading) for heading in headings],
        first_line=first_line,
        rows=[(row + [""] * len(headings))[: len(headings)] for _, row in below],
        time_column=column,
        time_unit=_time_unit(headings[column]) or "",
    )


def _is_units_row(row: list[str]) -> bool:
    bare = [cell.strip("[]()") for cell in row if cell]
    return bare[0].lower() in TIME_UNITS and any(units.interpret(cell)[0] for cell in bare)


def _with_units(headings: list[str], below: list[str]) -> list[str]:
    given = [unit.strip("[]()-") for unit in below[: len(headings)]]
    return [
        f"{name} [{unit}]" if unit and split_heading(name)[1] is None else name
        for name, unit in itertools.zip_longest(headings, given, fillvalue="")
    ]
