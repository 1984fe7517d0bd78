"""Writing a record to a file of any kind."""

import contextlib
import csv
import io
import os
from pathlib import Path

from recanalyzer import atomic
from recanalyzer.errors import OutputError
from recanalyzer.formats.comtrade import writing as comtrade_writing
from recanalyzer.formats.tables.cells import disarmed
from recanalyzer.record import TIME_HEADING, Record

_BLOCK_CELLS = 100_000


def export(
    record: Record,
    path: str | os.PathLike[str],
    *,
    revision: int = 2013,
    data_format: str | None = None,
) -> list[Path]:
    """Write a record as CSV or as COMTRADE, and return the files written.

    Parameters
    ----------
    record : Record
    path : path
        Ends in `.csv`, `.cff` or `.cfg`. A `.cfg` gets a `.dat`, and a `.hdr` for header text.
    revision : {2013, 1999, 1991}
    data_format : {"ASCII", "BINARY", "BINARY32", "FLOAT32"}, optional
        By default, the most widely read binary format that holds the values as they are.

    Raises
    ------
    OutputError
        If a file cannot be written, or is one that the record was read from.
    """
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".cfg", ".cff"):
        raise OutputError(f"Cannot write {path}: the name must end in .csv, .cfg or .cff.")
    files = list(comtrade_writing.files_for(record, path).values())
    for file in files:
        if any(_same_file(file, original) for original in record.paths):
            raise OutputError(f"Cannot write {file}: it is the record itself; choose another name.")
    if path.suffix.lower() == ".csv":
        _write_csv(record, path)
    else:
        comtrade_writing.write(record, path, revision, data_format)
    return files


def _same_file(one: Path, other: Path) -> bool:
    with contextlib.suppress(OSError):
        # Resolved, since `new/../x.cfg` leads to the original once `new` has been made.
        return one.resolve().samefile(other)
    return False


def _write_csv(record: Record, path: Path) -> None:
    analog = (f"{channel.name} [{channel.unit}]" for channel in record.analog)
    headings = [TIME_HEADING, *analog, *(channel.name for channel in record.status)]
    columns = [
        record.time_s,
        *(channel.values for channel in record.analog),
        *(channel.values.view("u1") for channel in record.status),
    ]
    first_line = io.StringIO()
    csv.writer(first_line).writerow(map(disarmed, headings))
    size = _BLOCK_CELLS // len(columns) + 1
    with atomic.replacing(path) as file:
        file.write(first_line.getvalue().encode("utf-8", "replace"))
        for first in range(0, len(record.time_s), size):
            cells = (map(repr, column[first : first + size].tolist()) for column in columns)
            rows = "\r\n".join(map(",".join, zip(*cells, strict=True)))
            file.write(f"{rows}\r\n".replace("nan", "").encode())
