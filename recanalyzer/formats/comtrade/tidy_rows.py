"""Quick ways to read comma-separated rows that are all whole. Each raises ValueError otherwise.

NumPy parses integers five times faster than floats, so blanks and plain decimals are rewritten
as integers first.
"""

import re

import numpy as np

from recanalyzer.formats.comtrade.layout import Numbers

_BLANK = -(2**31)
_BLANK_FIELD = b",%d," % _BLANK
_EXACT_DIGITS = 15


def _load(block: bytes, kind: type, width: int | None) -> Numbers:
    lines = block.decode("latin-1").split("\n")
    columns = None if width is None else range(width)
    return np.loadtxt(lines, dtype=kind, delimiter=",", comments=None, usecols=columns, ndmin=2)


def _filled(block: bytes) -> bytes:
    # Twice, because neighbouring blanks share a comma.
    return block.replace(b",,", _BLANK_FIELD).replace(b",,", _BLANK_FIELD)


def _integers(block: bytes, width: int) -> Numbers:
    return _load(block, np.int32, width)


def _integers_or_blanks(block: bytes, width: int) -> Numbers:
    rows = _load(_filled(block), np.int64, width)
    return np.where(rows == _BLANK, np.nan, rows)


def _decimals(block: bytes, width: int) -> Numbers:
    block = _filled(block).replace(b"\r", b"").strip() + b"\n"
    digits = _load(block.replace(b".", b""), np.int64, None)
    characters = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero((characters == ord(",")) | (characters == ord("\n")))
    points = np.flatnonzero(characters == ord("."))
    fields = np.searchsorted(ends, points)
    places = ends[fields] - points - 1
    plain = (
        len(ends) == digits.size
        and digits.shape[1] >= width
        and np.all(np.diff(fields) > 0)
        and np.all(characters[ends - 1] > ord(" "))
        and np.all(places <= _EXACT_DIGITS)
    )
    if not plain:
        raise ValueError("the fields are not all plain decimals")
    rows = np.where(digits == _BLANK, np.nan, digits)
    rows.reshape(-1)[fields] /= (10.0 ** np.arange(_EXACT_DIGITS + 1))[places]
    return rows[:, :width]


def _floats(block: bytes, width: int) -> Numbers:
    return _load(re.sub(rb",[ \t]*(?=[,\r\n])", b",nan", block), np.float64, width)


READERS = (_integers, _integers_or_blanks, _decimals, _floats)
"""The quickest first. Each takes a block of lines and the number of leading fields to keep."""
