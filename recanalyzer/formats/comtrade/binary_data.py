"""Reading BINARY, BINARY32 and FLOAT32 data as a view of the file's bytes."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from recanalyzer.arrays import Bools
from recanalyzer.formats.comtrade.layout import (
    SAMPLE_TYPES,
    STATUS_BITS,
    Configuration,
    Numbers,
    Table,
)
from recanalyzer.formats.log import Log
from recanalyzer.text import counted

_PROBED_ROWS = 64
_COUNTED_ROWS = 12
_PADDING = b"\x00\x1a\r\n \xff"
_PADDING_WORDS = (0, 0x1A1A1A1A, 0xFFFFFFFF)
_BLOCK_BYTES = 2**18
_FEWEST_BLOCK_ROWS = 256
_GROUP_COLUMNS = 8
# A longer table is not kept a second time.
_MOST_GATHERED_ROWS = 10**6


class _Columns:
    """Gathers the columns of a table that is stored by rows, a few neighbours at a time.

    One column alone costs a pass over the whole file, and neighbours are mostly used together.
    """

    def __init__(self, table: Numbers) -> None:
        self._table = table
        self._groups: dict[int, Numbers] = {}

    def __getitem__(self, index: int) -> Numbers:
        if len(self._table) > _MOST_GATHERED_ROWS:
            return self._table[:, index].astype(self._table.dtype.newbyteorder("="))
        group, member = divmod(index, _GROUP_COLUMNS)
        if group not in self._groups:
            columns = self._table[:, index - member :][:, :_GROUP_COLUMNS]
            gathered = np.empty(columns.shape[::-1], columns.dtype.newbyteorder("="))
            for rows in _blocks(columns):
                gathered[:, rows] = columns[rows].T
            self._groups[group] = gathered
        return self._groups[group][member]


def _blocks(table: Numbers) -> Iterator[slice]:
    """Divide the rows into blocks that fit the processor's cache."""
    size = max(_FEWEST_BLOCK_ROWS, _BLOCK_BYTES // table.strides[0])
    return (slice(first, first + size) for first in range(0, len(table), size))


def row_type(data_format: str, analog: int, status: int, byte_order: str = "<") -> np.dtype[Any]:
    """Return the layout of one row."""
    return np.dtype(
        [
            ("number", f"{byte_order}u4"),
            ("stamp", f"{byte_order}u4"),
            ("analog", byte_order + SAMPLE_TYPES[data_format], (analog,)),
            ("status", f"{byte_order}u2", (math.ceil(status / STATUS_BITS),)),
        ]
    )


def parse(raw: bytes, configuration: Configuration, log: Log) -> Table:
    """Read the rows that are there."""
    data_format, layout = _choose_layout(raw, configuration, log)
    log.check_size(samples=len(raw) // layout.itemsize)
    rows = _rows(raw, layout)
    if raw[rows.nbytes :].strip(_PADDING):
        log.warn_of_early_end("The last row of the data is cut off and was left out.")
    rows = _without_damage(_without_padding(rows), log)
    lowest, highest = _bounds(rows["analog"])
    return Table(
        data_format=data_format,
        numbers=rows["number"],
        stamps=rows["stamp"],
        analog=partial(_analog, _Columns(rows["analog"]), configuration),
        status=partial(_status, _Columns(rows["status"])),
        whole_numbers=data_format != "FLOAT32",
        lowest=lowest,
        highest=highest,
    )


def _rows(raw: bytes, layout: np.dtype[Any]) -> Numbers:
    return np.frombuffer(raw, layout, len(raw) // layout.itemsize)


def _counts_up(numbers: Numbers) -> bool:
    """Tell whether the first few sample numbers mostly follow one another."""
    steps = np.diff(numbers[:_COUNTED_ROWS])
    return 2 * int(np.sum(steps == 1)) >= max(len(steps), 1)


def _choose_layout(raw: bytes, configuration: Configuration, log: Log) -> tuple[str, np.dtype[Any]]:
    """Return the layout in which the sample numbers count up; in any other, data are noise."""
    declared = configuration.data_format
    counts = len(configuration.analog), len(configuration.status)
    for byte_order in "<>":
        for data_format in sorted(SAMPLE_TYPES, key=lambda name: name != declared):
            layout = row_type(data_format, *counts, byte_order)
            probe = _rows(raw, layout)[:_PROBED_ROWS]
            if not _counts_up(_without_padding(probe)["number"]):
                continue
            if data_format == "BINARY32" != declared and _hold_floats(probe["analog"]):
                continue
            if byte_order == ">":
                log.warn("The data are stored high byte first, against the standard.")
            return data_format, layout
    if declared in SAMPLE_TYPES:
        layout = row_type(declared, *counts)
        if _fits_unnumbered(raw, layout, configuration.samples):
            return declared, layout
    raise log.error(
        f"its rows do not fit the {counts[0]} analog and {counts[1]} status channels of the "
        "configuration, so it is damaged or belongs to another record"
    )


def _hold_floats(words: Numbers) -> bool:
    """Tell floats from integers, whose bits read as floats are tiny or not numbers at all."""
    exponents = (words[words != 0] >> 23) & 0xFF
    return bool(np.all((exponents > 60) & (exponents < 190)))


def _fits_unnumbered(raw: bytes, layout: np.dtype[Any], declared_rows: int) -> bool:
    """Accept rows without a running number if something else in them shows the layout."""
    probe = _rows(raw, layout)[:_PROBED_ROWS]
    if len(probe) < 2:
        return True
    steady = len(probe) > 2 and len(np.unique(np.diff(probe["number"]))) == 1
    rising = len(probe) > 8 and bool(np.all(probe["stamp"][1:] > probe["stamp"][:-1]))
    return steady or rising or (len(probe) == 2 == declared_rows)


def _without_padding(rows: Numbers) -> Numbers:
    """Drop the rows at the end that only fill a block."""
    if len(rows) < 2 or rows["number"][-1] not in _PADDING_WORDS:
        return rows
    cells = rows.view(np.uint8).reshape(len(rows), -1)
    filler = cells[-1, 0]
    real = np.flatnonzero((cells.min(axis=1) != filler) | (cells.max(axis=1) != filler))
    return rows[: real[-1] + 1 if len(real) else 0]


def _without_damage(rows: Numbers, log: Log) -> Numbers:
    """Stop where bytes were lost or added: from there on, every value is in the wrong column."""
    numbers = rows["number"]
    if not _counts_up(numbers) or numbers[-1] == int(numbers[-2]) + 1:
        return rows
    first_step, last_step = np.diff(rows["stamp"][[0, 1, -2, -1]].astype(np.int64))[::2]
    if first_step > 1 and abs(last_step - first_step) <= 1:
        return rows
    last_counted = int(np.flatnonzero(np.diff(numbers) == 1)[-1]) + 1
    if last_counted == len(rows) - 2 and abs(int(numbers[-1]) - int(numbers[-2])) < len(rows):
        return rows
    # The damage may lie inside the last row whose number is right.
    log.warn(
        f"The data are damaged after row {last_counted:,}; "
        f"the last {counted(len(rows) - last_counted, 'row')} had to be left out."
    )
    return rows[:last_counted]


def _bounds(analog: Numbers) -> tuple[float, float]:
    if analog.size == 0:
        return 0.0, 0.0
    # NumPy reduces a packed block several times faster than rows with other fields between.
    blocks = (analog[rows].copy() for rows in _blocks(analog))
    with np.errstate(invalid="ignore"):
        bounds = np.array([(block.min(), block.max()) for block in blocks], dtype=float)
    return bounds.min(), bounds.max()


def _analog(columns: _Columns, configuration: Configuration, index: int) -> Numbers:
    column = columns[index]
    low, high = configuration.analog[index].raw_limits or (-1, 0)
    if column.itemsize == 2 and low >= 0 and 2**15 < high <= 2**16:
        # Such a range suggests an offset converter. Read with the wrong sign, a wave jumps.
        unsigned = column.astype(np.uint16)
        if _travel(unsigned) <= _travel(column):
            return unsigned
    return column


def _travel(column: Numbers) -> int:
    return int(np.abs(np.diff(column.astype(np.int32))).sum(dtype=np.int64))


def _status(words: _Columns, index: int) -> Bools:
    word, bit = divmod(index, STATUS_BITS)
    return (words[word] & np.uint16(1 << bit)) != 0
