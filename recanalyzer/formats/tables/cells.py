"""The cells of a CSV file: numbers as any locale writes them, clock times, and safe text."""

import math
import re
from collections.abc import Iterable

from recanalyzer.formats.decoding import dates
from recanalyzer.formats.decoding.text import number

DAY_S = 86_400

_CLOCK = re.compile(
    r"(?:(\d{1,2}):)?(\d\d):(\d\d(?:[.,:]\d+)?) ?([ap]m)?(?:z|[+-]\d\d:?\d\d)?", re.ASCII | re.I
)
_DATE = re.compile(r"\d{1,4}([/.-])(?:\d{1,2}|[a-z]{3})\1\d{1,4}", re.ASCII | re.IGNORECASE)
_NUMERAL = re.compile(r"[(+\-−]?[.,]?\d[\d.,'’ \xa0\u202f]*(?:e[+-]?\d+)?[)-]?", re.IGNORECASE)
# Spreadsheets can show a negative number in brackets, or with its sign last.
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_SPACERS = str.maketrans("−", "-", "'’ \xa0\u202f")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_WORDS = {
    **dict.fromkeys(("", "-", "nan", "na", "n/a", "#n/a", "null", "none"), math.nan),
    **dict.fromkeys(("true", "wahr", "vrai", "истина", "on"), 1.0),
    **dict.fromkeys(("false", "falsch", "faux", "ложь", "off"), 0.0),
}
# A spreadsheet set to another separator also starts a cell after a semicolon or a tab.
_FORMULA = re.compile(r"""(^|[;\t])(?=['" ]*[=+\-@])""")
_DISARMED = re.compile(r"""(^|[;\t])'(?=['" ]*[=+\-@])""")


def disarmed(text: str) -> str:
    """Return text on one line, with an apostrophe before anything that would start a formula."""
    return _FORMULA.sub(r"\1'", re.sub(r"[\x00-\x1f]", " ", text))


def restored(text: str) -> str:
    """Undo `disarmed`."""
    return _DISARMED.sub(r"\1", text)


def is_value(cell: str) -> bool:
    """Tell whether a cell looks like a number, a state or a time."""
    known = cell and cell.lower() in _WORDS and not math.isnan(_WORDS[cell.lower()])
    return bool(
        known or _NUMERAL.fullmatch(cell) or is_clock(cell) or is_moment(cell) or is_date(cell)
    )


def is_clock(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    """Tell a date without a time. In 1.234.567 the points group thousands."""
    return _DATE.fullmatch(cell) is not None


def is_moment(cell: str) -> bool:
    return dates.is_moment(cell)


def _plain(cell: str) -> str:
    negative = _NEGATIVE.fullmatch(cell)
    return (f"-{negative[1] or negative[2]}" if negative else cell).translate(_SPACERS)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell shows to be decimal, and not to group thousands.

    >>> decimal_marks(["1.234", "0,5"]), decimal_marks(["1,234"])
    ({','}, set())
    """
    marks = set()
    for cell in filter(_NUMERAL.fullmatch, cells):
        plain = _plain(cell)
        mark = max(".,", key=plain.rfind)
        if plain.count(mark) == 1 and not _GROUPED[mark].fullmatch(plain):
            marks.add(mark)
    return marks


def value(cell: str, decimal: str) -> float | None:
    """Return a cell's number, NaN if it is blank, or None if it is something else.

    >>> value("1.234,5", ","), value("1,234", "."), value("1,23", ".")
    (1234.5, 1234.0, None)
    """
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    whole, mark, fraction = _plain(cell).partition(decimal)
    grouping = "," if decimal == "." else "."
    if grouping in whole and not _GROUPED[grouping].fullmatch(whole):
        return None
    return number(whole.replace(grouping, "") + (mark and ".") + fraction)


def clock_s(cell: str) -> float | None:
    """Return the seconds since midnight of a time of day, with or without a date before it."""
    if match := _CLOCK.fullmatch(cell):
        hours = int(match[1] or 0)
        hours = hours % 12 + 12 * (match[4].lower() == "pm") if match[4] else hours
        return 3600 * hours + 60 * int(match[2]) + float(re.sub("[,:]", ".", match[3]))
    moment = dates.parse_moment(cell, month_first=False) or dates.parse_moment(
        cell, month_first=True
    )
    if moment is None:
        return None
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
