"""Reading ASCII data, a block at a time: tidy blocks in NumPy, the others field by field."""

import contextlib
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from recanalyzer.arrays import Bools, Floats
from recanalyzer.formats.comtrade import tidy_rows
from recanalyzer.formats.comtrade.layout import Configuration, Numbers, Table
from recanalyzer.formats.decoding.text import PADDING, narrowed, number, split_lines, trimmed
from recanalyzer.formats.limits import MAX_SAMPLES
from recanalyzer.formats.log import Log, quoted
from recanalyzer.formats.samples.missing import held_states
from recanalyzer.text import counted

_BLOCK_BYTES = 2**19
_PROBED_BYTES = 2**12
_PROBED_ROWS = 50
_LEADING = 2  # The sample number and the time stamp.
_BLANK = b" \t\r\n" + PADDING.encode()
_NUMERALS = b"0123456789+-.,;eE" + _BLANK
_ROW = re.compile(rb"^(?:[ \t]*[\d,+-].*\d|[^,\n]*, *[+-]?[\d.]+ *,)", re.MULTILINE)
_MISSING_WORDS = ("", "nan", "-nan", "inf", "-inf", "null", "n/a", "na")


def looks_like_text(raw: bytes) -> bool:
    """Tell ASCII data from binary data by their first bytes."""
    head = narrowed(raw[:_PROBED_BYTES]).rstrip(_BLANK)
    return b"\0" not in head[:64] and 2 * len(head.translate(None, _NUMERALS)) <= len(head)


def parse(raw: bytes, configuration: Configuration, log: Log) -> Table:
    """Read the rows that are there."""
    text = _with_plain_marks(narrowed(raw), log)
    analog, status = len(configuration.analog), len(configuration.status)
    begin = _first_row(text, log)
    text = _unwrapped(text, begin, _LEADING + analog + status, log)
    end = _last_byte(text)
    width, usual = _widths(text, begin, analog, status, log)
    end = _without_cut_row(text, begin, end, width, configuration, log)
    if end - begin > MAX_SAMPLES:
        log.check_size(samples=text.count(b"\n", begin, end))

    leading: list[Numbers] = [np.empty((_LEADING, 0), np.int32)]
    values: list[Numbers] = []
    states: list[Bools] = []
    reader = _BlockReader(text, width, usual, log)
    for block in reader.blocks(begin, end):
        leading.append(block[:, :_LEADING].T.copy())
        values.append(block[:, _LEADING : _LEADING + analog].T.copy())
        columns = block[:, _LEADING + analog :].T
        if usual > width and np.any(abs(columns) > 1):
            raise log.error(f"its rows have {usual} fields, not {width}, and these do not line up")
        states.append(_states(columns, states[-1] if states else None, log))
    numbers, stamps = np.concatenate(leading, axis=1)
    bounds = np.array([(part.min(), part.max()) for part in values if part.size] or [(0, 0)], float)
    return Table(
        data_format="ASCII",
        numbers=numbers,
        stamps=stamps,
        analog=partial(_column, values),
        status=partial(_status_column, states, configuration),
        whole_numbers=not any(
            part.dtype.kind == "f" and np.any(part > np.floor(part)) for part in values
        ),
        lowest=bounds.min(),
        highest=bounds.max(),
    )


def _column(blocks: list[Numbers], index: int) -> Numbers:
    return np.concatenate([block[index] for block in blocks])


def _status_column(blocks: list[Bools], configuration: Configuration, index: int) -> Bools:
    if index < len(blocks[0]):
        return _column(blocks, index)
    return np.full(sum(block.shape[1] for block in blocks), configuration.status[index].normal)


def _states(columns: Numbers, previous: Bools | None, log: Log) -> Bools:
    """Return status columns as booleans; a blank holds the state before it."""
    states = np.ascontiguousarray(columns != 0)
    if columns.dtype.kind == "f":
        for channel in np.flatnonzero(np.isnan(columns).any(axis=1)):
            log.warn("Where a status value is missing, the state before it was kept.")
            before = None if previous is None else previous[channel, -1]
            states[channel] = held_states(columns[channel], before)
    return states


def _with_plain_marks(text: bytes, log: Log) -> bytes:
    """Undo what a spreadsheet or an old editor did to line ends, separators, signs and quotes."""
    head = text[: 2 * _BLOCK_BYTES].rstrip()
    if b"\n" not in head:
        text = text.replace(b"\r", b"\n")
    if not head.isascii():
        text = text.replace("\N{MINUS SIGN}".encode(), b"-")
    semicolons = b";" in head[:_PROBED_BYTES]
    if grouped := _grouped_number(head[: 16 * _PROBED_BYTES], semicolons=semicolons):
        cause = f"cannot tell if {quoted(grouped[1].decode())} has decimals or thousands"
        raise log.error(cause, head.count(b"\n", 0, grouped.end(1)))
    if b'"' in head:
        text = text.replace(b'"', b"")
    if semicolons:
        return text.replace(b",", b".").replace(b";", b",")
    if b"," not in head:
        return re.sub(rb"(?<=\S)(?: *\t *| +)(?=\S)", b",", text)
    return text


def _grouped_number(head: bytes, *, semicolons: bool) -> re.Match[bytes] | None:
    """Find a number whose mark may group thousands, as when a spreadsheet has saved the file."""
    if not semicolons:
        return re.search(rb'"([+-]?\d+,[\d,.]+)"', head) if b'"' in head else None
    decimal = re.search(rb"\.(?:\d{1,2}|\d{4,})[;\r\n]|;-?0\.", head) and b"," not in head
    return None if decimal else re.search(rb"(?<![\d.])(\d{1,3}\.\d{3})[;,]", head)


def _last_byte(text: bytes) -> int:
    """Return where the padding at the end begins, without copying a large text."""
    for end in range(len(text), 0, -_PROBED_BYTES):
        begin = max(0, end - _PROBED_BYTES)
        if kept := len(text[begin:end].rstrip(_BLANK)):
            return begin + kept
    return 0


def _first_row(text: bytes, log: Log) -> int:
    """Return where the numbers begin, after any titles."""
    match = _ROW.search(text[: 16 * _PROBED_BYTES])
    if not match:
        raise log.error("it holds no rows of samples")
    if text[: match.start()].strip(_BLANK + b","):
        log.warn("Text before the first row of the data was skipped.")
    return match.start()


def _unwrapped(text: bytes, begin: int, expected: int, log: Log) -> bytes:
    """Join rows that are continued on the next line, as their sample numbers show them to be."""

    def rows(lines: list[bytes]) -> Iterator[bytes]:
        parts: list[bytes] = []
        count = 0
        for line in filter(None, (line.strip(_BLANK + b",") for line in lines)):
            parts.append(line)
            if (count := count + line.count(b",") + 1) >= expected:
                yield b",".join(parts)
                parts, count = [], 0
        yield b",".join(parts)

    head = text[begin : begin + _BLOCK_BYTES]
    if head[: head.find(b"\n")].rstrip(_BLANK + b",").count(b",") + 1 >= expected:
        return text
    first = [row.split(b",") for row in itertools.islice(rows(head.split(b"\n")), 3)]
    numbers = [_value(row[0].decode("latin-1")) or 0 for row in first if len(row) == expected]
    if len(numbers) < 3 or np.any(np.diff(numbers) != 1):
        return text
    log.warn("The data's rows are continued over several lines, and were joined.")
    return text[:begin] + b"\n".join(rows(text[begin:].split(b"\n"))) + b"\n"


def _widths(text: bytes, begin: int, analog: int, status: int, log: Log) -> tuple[int, int]:
    """Return how many fields of each row to read, and how many a row usually has."""
    expected = _LEADING + analog + status
    lines = text[begin : begin + 4 * _BLOCK_BYTES].split(b"\n", _PROBED_ROWS)[:_PROBED_ROWS]
    rows = [line for line in lines if line.strip(_BLANK + b",")]
    usual = Counter(row.count(b",") + 1 for row in rows).most_common(1)[0][0]
    filled = Counter(row.rstrip(_BLANK + b",").count(b",") + 1 for row in rows).most_common(1)[0][0]
    sizes = f"{counted(usual, 'field')} where the configuration calls for {expected}"
    if usual < _LEADING + analog:
        raise log.error(f"its rows have {sizes}", text.count(b"\n", 0, begin))
    if usual < expected:
        log.warn(f"The data rows have {sizes}; the last status channels show their normal state.")
    elif filled > expected:
        log.warn(f"The data rows have {sizes}; the surplus at the end of each was ignored.")
    return min(usual, expected), usual


def _without_cut_row(
    text: bytes, begin: int, end: int, width: int, configuration: Configuration, log: Log
) -> int:
    """Return the end of the last whole row."""
    start = max(begin, text.rfind(b"\n", begin, end) + 1)
    fields = text[start:end].split(b",")
    cut = len(fields) < width
    if len(fields) == width and b"\n" not in text[end : end + _PROBED_BYTES]:
        # Without a line end, the last number may have lost digits; a state has only one.
        early = text.count(b"\n", begin, end) + 1 < configuration.samples
        cut = fields[-1].strip() in (b"", b"-", b"+") or (early and not configuration.status)
    if cut:
        log.warn_of_early_end("The last row of the data is cut off and was left out.")
    return start if cut else end


class _BlockReader:
    """Turns blocks of lines into arrays of `width` columns."""

    def __init__(self, text: bytes, width: int, usual: int, log: Log) -> None:
        self._text, self._width, self._usual, self._log = text, width, usual, log
        self._last_reader = tidy_rows.READERS[0]
        self._counted = (0, 0)

    def blocks(self, begin: int, end: int) -> Iterator[Numbers]:
        while begin < end:
            stop = self._text.find(b"\n", begin + _BLOCK_BYTES, end) + 1 or end
            block = self._text[begin:stop]
            if block.strip(_BLANK + b","):
                rows = self._tidy(block)
                if rows is None:
                    rows = self._untidy(block, self._line_index(begin))
                if len(rows):
                    yield rows
            begin = stop

    def _line_index(self, offset: int) -> int:
        since, lines = self._counted
        self._counted = offset, lines + self._text.count(b"\n", since, offset)
        return self._counted[1]

    def _tidy(self, block: bytes) -> Numbers | None:
        """Read a block whose rows are all whole, or return None."""
        for reader in dict.fromkeys([self._last_reader, *tidy_rows.READERS]):
            with contextlib.suppress(ValueError):
                rows = reader(block, self._width)
                self._last_reader = reader
                commas = np.count_nonzero(np.frombuffer(block, np.uint8) == ord(","))
                return rows if commas == len(rows) * (self._usual - 1) else None
        return None

    def _untidy(self, block: bytes, first_index: int) -> Floats:
        lines = split_lines(block.decode("latin-1"))
        rows = [
            (index, line.split(","))
            for index, line in enumerate(lines, first_index)
            if line.strip(f" \t,{PADDING}")
        ]
        short = [index for index, fields in rows if len(fields) < self._width]
        if 2 * len(short) > len(rows) + 2:
            cause = f"from here on most rows have fewer than {self._width} fields"
            raise self._log.error(cause, short[0])
        parsed = [row for index, fields in rows if (row := self._row(fields, index))]
        return np.array(parsed, dtype=float).reshape(-1, self._width)

    def _row(self, fields: list[str], index: int) -> list[float] | None:
        line = str(self._log.first_line + index)
        values = [_value(field) for field in fields[: self._width]]
        surplus = any(map(trimmed, fields[self._usual :]))
        if values[0] is None and (len(values) < self._width or None in values[1:]):
            self._log.warn_about(line, "Text among the data was skipped (line {}).")
            return None
        if surplus or len(values) < self._width:
            # There is no telling which field was lost or added, so no value can be placed.
            amount = "many" if surplus else "few"
            self._log.warn_about(
                line, f"Rows with too {amount} fields count as missing (line {{}})."
            )
            values = [values[0], *[math.nan] * (self._width - 1)]
        elif None in values:
            place = f"{quoted(fields[values.index(None)].strip())} on line {line}"
            self._log.warn_about(place, "Fields that are not numbers count as missing: {}.")
        return [math.nan if value is None else value for value in values]


def _value(field: str) -> float | None:
    """Return a field's number, NaN if it is blank, or None if it is something else."""
    try:
        return float(field)
    except ValueError:
        field = trimmed(field)
        return math.nan if field.lower() in _MISSING_WORDS else number(field)
