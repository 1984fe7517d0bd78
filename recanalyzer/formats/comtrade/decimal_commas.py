"""Putting together numbers that a decimal comma has split over two fields."""

import re
from itertools import combinations

from recanalyzer.formats.decoding.text import number

_WHOLE = re.compile(r"[+-]?\d+")
_FRACTION = re.compile(r"\d+(?:[eE][+-]?\d+)?")
_MOST_SPLIT = 7


def joined(whole: str, fraction: str) -> str | None:
    """Return the number that two fields could be."""
    fits = _WHOLE.fullmatch(whole) and _FRACTION.fullmatch(fraction)
    return f"{whole}.{fraction}" if fits else None


def rejoined(fields: list[str], count: int) -> list[str] | None:
    """Return the `count` numbers of an analog line; None unless one reading is plainly the best.

    >>> rejoined("4,21257,0,0,-32000,32000".split(","), 5)
    ['4.21257', '0', '0', '-32000', '32000']
    """
    surplus, readings = len(fields) - count, []
    if not 0 < surplus <= _MOST_SPLIT:
        return None
    for split in combinations(range(count), surplus):
        left = iter(fields)
        read = [
            joined(next(left), next(left)) if at in split else next(left) for at in range(count)
        ]
        numbers = [text for text in read if text is not None]
        if len(numbers) == count and (cost := _oddness(numbers)) is not None:
            readings.append((cost, numbers))
    least = min((cost for cost, _ in readings), default=0)
    best = [numbers for cost, numbers in readings if cost == least]
    scales = {tuple(map(number, numbers[:2] + numbers[5:])) for numbers in best}
    return best[0] if len(scales) == 1 else None


def _oddness(texts: list[str]) -> int | None:
    """Count what is unusual in a reading; None if it is impossible."""
    gain, offset, skew, low, high, *ratings = (number(text) or 0.0 for text in texts)
    padded = any(re.match(r"[+-]?0\d", text) for text in texts)
    if not gain or low >= high or min(ratings, default=1) < 0 or padded:
        return None
    return (
        sum(text.endswith(".0") for text in texts)
        + (abs(offset) > abs(gain) * (high - low) / 20)
        + 2 * (skew < 0 or low % 1 != 0 or high % 1 != 0)
        + sum("e" in text.lower() and "." not in text for text in texts)
        + (low > 0)
        + (0 in ratings)
    )
