"""Reading a line's tower list: a CSV file of names and their distances from this end."""

import codecs
import csv
import itertools
import re
from pathlib import Path

from recanalyzer.errors import SettingsError
from recanalyzer.settings.model import KM_A_MILE, Line

_MOST_BYTES = 2**22
_KM_A_UNIT = {"km": 1.0, "mi": KM_A_MILE, "mile": KM_A_MILE, "miles": KM_A_MILE, "m": 1e-3}
_KM_A_UNIT |= {"ft": KM_A_MILE / 5280}
_DISTANCE_WORDS = {"distance", "dist", "chainage", *_KM_A_UNIT}
_NAME_WORDS = {"tower", "name", "structure", "pole", "mast"}


def read_towers(path: Path, line: Line) -> tuple[tuple[str, float], ...]:
    """Return each tower's name and kilometres, nearest first, or raise a `SettingsError`."""
    text = _text(path)
    lines = [row for row in text.splitlines() if not re.match(r"\W*sep=.\W*$|#\s", row)]
    # The separator is the rarer sign that most rows have: a decimal comma is in most rows too.
    common = (s for s in "\t;|" if sum(s in row for row in lines) > len([*filter(None, lines)]) / 2)
    separator = next(common, ",")
    try:
        table = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator)]
    except csv.Error as error:
        raise SettingsError(f"Cannot read the towers {path}: {error}.") from None
    skipped = len(text.splitlines()) - len(lines)
    rows = [(number + skipped, row) for number, row in enumerate(table, 1) if _is_row(row)]
    name_at, km_at, unit, first = _layout([row for _, row in rows])
    km_a_unit = _KM_A_UNIT[unit or ("mi" if line.length_mi else "km")]
    towers = []
    for number, row in rows[first:]:
        if (distance := _number(row[km_at]) if len(row) > max(km_at, name_at) else None) is None:
            cells = separator.join(row)
            raise SettingsError(f"{path}, line {number}: {cells!r:.60} has no tower's distance.")
        if len([*filter(None, row)]) > len(rows[max(first - 1, 0)][1]) and separator == ",":
            raise SettingsError(f"{path}, line {number}: use decimal points, or semicolons.")
        towers.append((row[name_at], distance * km_a_unit))
    if len(towers) < 2:
        raise SettingsError(f"{path} must list two towers or more, each a name and a distance.")
    for (name, km), (_, next_km) in itertools.pairwise(
        towers := sorted(towers, key=lambda t: t[1])
    ):
        if km == next_km and sum(t[1] == km for t in towers) > 2:
            raise SettingsError(f"{path}: {name} and others share one distance; are these spans?")
    return tuple(towers)


def _is_row(cells: list[str]) -> bool:
    """A spreadsheet may end in a sum, which is no tower."""
    return next((cell.lower() for cell in cells if cell), "") not in ("", "total", "sum")


def _text(path: Path) -> str:
    try:
        if not path.is_file() or path.stat().st_size > _MOST_BYTES:
            cause = "it is larger than 4 MiB" if path.is_file() else "there is no such file"
            raise SettingsError(f"Cannot read the towers {path}: {cause}.")
        raw = path.read_bytes()
    except OSError as error:
        raise SettingsError(f"Cannot read the towers {path}: {error.strerror}.") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig").rstrip("\x1a\x00")
    except UnicodeDecodeError:
        raise SettingsError(f"{path}: save the tower list as UTF-8.") from None


def _layout(rows: list[list[str]]) -> tuple[int, int, str | None, int]:
    """Return the columns of name and distance, the heading's unit, and the first row of data."""
    for at, row in enumerate(rows):
        words = [set(re.findall("[a-z]+", cell.lower())) for cell in row]
        distances = [
            n for n, said in enumerate(words) if said & _DISTANCE_WORDS and "span" not in said
        ]
        if distances and sum(map(bool, row)) > 1 and all(_number(cell) is None for cell in row):
            km_at = distances[0]
            others = [n for n, cell in enumerate(row) if n != km_at and cell]
            name_at = next((n for n in others if words[n] & _NAME_WORDS), others[0])
            return name_at, km_at, min(words[km_at] & _KM_A_UNIT.keys(), default=None), at + 1
    data = (at for at, row in enumerate(rows) if len(row) > 1 and _number(row[1]) is not None)
    return 0, 1, None, next(data, 0)


def _number(cell: str) -> float | None:
    number = re.fullmatch(r"\+?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d\d?)?", cell)
    return float(cell.replace(",", ".")) if number else None
