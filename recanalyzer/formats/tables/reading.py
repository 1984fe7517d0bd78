"""Reading a record from a CSV file with a time column."""

import itertools
import math
import re
from datetime import datetime

import numpy as np

from recanalyzer.arrays import Floats
from recanalyzer.formats.comtrade import assemble
from recanalyzer.formats.decoding import dates, units
from recanalyzer.formats.decoding.text import split_lines
from recanalyzer.formats.log import Log, quoted
from recanalyzer.formats.samples import stamps, timing
from recanalyzer.formats.samples.missing import LARGEST_VALUE, held_states
from recanalyzer.formats.tables import cells as csv_cells
from recanalyzer.formats.tables import layout as csv_layout
from recanalyzer.formats.tables.layout import Layout
from recanalyzer.record import Channel, Record, StatusChannel

_BLOCK_CELLS = 100_000
# Cells that a row leaves out still take memory, which a small file must not be able to claim.
_MAX_ABSENT_CELLS = 200
_TICK_S = 1e-9
_COUNTER = re.compile(r"|#|n|no\.?|nr\.?|index|row|samples?(?:[ _].*)?|unnamed: 0", re.IGNORECASE)


def parse(text: str, log: Log) -> Record:
    """Return the record, as yet without its name and hash."""
    log.check_size(samples=text.count("\n") - csv_layout.PROBED_LINES)
    lines = split_lines(text)
    layout = csv_layout.find(lines[: csv_layout.PROBED_LINES])
    if layout is None:
        raise log.error(
            "it has no row of headings with a time column, such as 'time_s' or 'Time [ms]', "
            "above rows of numbers"
        )
    log.check_size(channels=len(layout.headings) - 1)
    table = _Rows(layout, log).read(lines)
    time_s = _times(table[layout.time_column], layout, log)
    analog, status = _channels(table, layout, log)
    if not analog and not status:
        raise log.error("it has no column of numbers beside the time")
    return Record(
        time_s=time_s,
        analog=tuple(analog),
        status=tuple(status),
        start=_start(layout.rows[0][layout.time_column], log),
        rates_hz=timing.survey(time_s, None, log),
        data_format="CSV",
        header="\n".join(layout.titles),
        warnings=log.warnings(),
    )


class _Rows:
    """Reads the lines under the headings: tidy blocks in NumPy, the others cell by cell."""

    def __init__(self, layout: Layout, log: Log) -> None:
        self._layout, self._log = layout, log
        columns = list(zip(*layout.rows, strict=True))
        shown = [csv_cells.decimal_marks(cells) for cells in columns]
        usual = self._usual_mark(set().union(*shown))
        self._marks = [min(marks) if len(marks) == 1 else usual for marks in shown]
        self._wordy = [
            any(cells) and all(csv_cells.value(cell, mark) is None for cell in cells if cell)
            for cells, mark in zip(columns, self._marks, strict=True)
        ]

    def _usual_mark(self, shown: set[str]) -> str:
        """Return the decimal mark for columns that do not show their own."""
        layout = self._layout
        if len(shown) == 1:
            return min(shown)
        for cell in itertools.chain.from_iterable(layout.rows):
            grouped_only = not csv_cells.decimal_marks([cell])
            readings = {csv_cells.value(cell, mark) for mark in ".,"}
            if grouped_only and None not in readings and len(readings) > 1:
                if layout.separator == "," and "," not in cell:
                    break
                raise self._log.error(
                    f"cannot tell if {quoted(cell)} has decimals or thousands; "
                    "save the file with one decimal mark and without grouped thousands"
                )
        return "," if layout.separator == ";" else "."

    def read(self, lines: list[str]) -> Floats:
        """Return the numbers, one row of the result for each column of the file."""
        size = _BLOCK_CELLS // len(self._marks) + 1
        blocks = []
        for first in range(self._layout.first_line, len(lines), size):
            block = lines[first : first + size]
            tidy = self._tidy(block)
            blocks.append((self._untidy(block, first) if tidy is None else tidy).T)
        table = np.concatenate(blocks, axis=1)
        table[~(abs(table) < LARGEST_VALUE)] = np.nan
        return table

    def _tidy(self, block: list[str]) -> Floats | None:
        separator, marks = self._layout.separator, set(self._marks)
        if marks == {","} and separator != "," and not any("." in line for line in block):
            block = [line.replace(",", ".") for line in block]
        elif marks != {"."}:
            return None
        if not any(map(str.strip, block)):
            return None
        try:
            rows = np.loadtxt(block, delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            return None
        return rows if rows.shape[1] == len(self._marks) else None

    def _untidy(self, block: list[str], first_index: int) -> Floats:
        split = (csv_layout.cells(line, self._layout.separator) for line in block)
        rows = (self._row(cells, at) for at, cells in enumerate(split, first_index) if any(cells))
        return np.array([row for row in rows if row], dtype=float).reshape(-1, len(self._marks))

    def _row(self, cells: list[str], index: int) -> list[float] | None:
        layout, width = self._layout, len(self._marks)
        padded = (cells + [""] * width)[:width]
        time_cell = padded[layout.time_column]
        if not csv_cells.is_value(time_cell):
            self._log.warn_about(str(index + 1), "Rows without a time were skipped (line {}).")
            return None
        if any(cells[width:]):
            raise self._log.error(f"it has {len(cells)} cells under {width} headings", index)
        if width - len(cells) > _MAX_ABSENT_CELLS:
            raise self._log.error(f"it has only {len(cells)} cells under {width} headings", index)
        values = list(map(csv_cells.value, padded, self._marks))
        if layout.has_clock:
            values[layout.time_column] = csv_cells.clock_s(time_cell)
        for cell, value, wordy in zip(padded, values, self._wordy, strict=True):
            if value is None and not wordy:
                place = f"{quoted(cell)} on line {index + 1}"
                self._log.warn_about(place, "Cells that are not numbers count as missing: {}.")
        return [math.nan if value is None else value for value in values]


def _times(column: Floats, layout: Layout, log: Log) -> Floats:
    heading = quoted(layout.headings[layout.time_column])
    known = column[~np.isnan(column)]
    if len(known) == 0:
        raise log.error(f"the column {heading} holds no times")
    if layout.has_clock:
        seconds = (column - known[0] + csv_cells.DAY_S / 2) % csv_cells.DAY_S - csv_cells.DAY_S / 2
    elif layout.time_unit in csv_layout.TIME_UNITS:
        seconds = (column - known[0]) * csv_layout.TIME_UNITS[layout.time_unit]
    elif layout.time_unit or (
        len(known) > 1 and np.median(np.diff(known)) > csv_layout.LONGEST_WAVEFORM_STEP_S
    ):
        raise log.error(f"cannot tell the unit of {heading}; head it 'Time [s]', [ms] or [us]")
    else:
        seconds = column - known[0]
    ticks = stamps.bounded(np.rint(seconds / _TICK_S))
    return assemble.checked_times(stamps.to_times(ticks, _TICK_S, log), log)


def _start(cell: str, log: Log) -> datetime | None:
    readings = {dates.parse_moment(cell, month_first=order) for order in (False, True)} - {None}
    if len(readings) > 1:
        log.warn(f"Day and month cannot be told apart in {quoted(cell)}, so the date is unknown.")
    return readings.pop() if len(readings) == 1 else None


def _channels(table: Floats, layout: Layout, log: Log) -> tuple[list[Channel], list[StatusChannel]]:
    analog: list[Channel] = []
    status: list[StatusChannel] = []
    after_status = False
    named = csv_layout.split_headings(layout.headings)
    for at, (heading, values) in enumerate(zip(layout.headings, table, strict=True)):
        name, unit = named[at]
        if at == layout.time_column or (
            _COUNTER.fullmatch(heading) and np.all(np.diff(values) == 1)
        ):
            continue
        lost = int(np.isnan(values).sum())
        if lost == len(values) and unit is None:
            if heading:
                log.warn_about(quoted(heading), "Columns without numbers were left out: {}.")
            continue
        assemble.warn_of_missing(name, lost, log)
        after_status = _is_status(values, heading, layout.rows[0][at], after_status=after_status)
        if after_status:
            states = held_states(values)
            status.append(StatusChannel(name=heading or f"Column {at + 1}", _convert=states.copy))
            continue
        quantity, si_factor = units.interpret(unit or "")
        analog.append(
            Channel(
                name=name or f"Column {at + 1}",
                unit=unit or "",
                quantity=quantity,
                si_factor=si_factor,
                _convert=values.copy,
            )
        )
    return analog, status


def _is_status(values: Floats, heading: str, first_cell: str, *, after_status: bool) -> bool:
    """Tell a status channel from an analog one that happens to be dead."""
    off, on = values == 0, values == 1
    if not np.all(off | on | np.isnan(values)):
        return False
    if csv_layout.split_heading(heading)[1] is None:
        return True
    return first_cell in ("0", "1") and (after_status or bool(off.any() and on.any()))
