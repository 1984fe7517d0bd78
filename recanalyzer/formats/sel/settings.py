"""The relay's own settings, at the end of a report."""

import cmath
import math
import re

from recanalyzer.formats.decoding.text import number
from recanalyzer.settings.model import Line

# Several pairs may share a line, so a value ends where the next name begins.
_PAIR = re.compile(
    r"(?m)(?:^|(?<=\s))(\w{1,16}) {0,16}:?= {0,16}"
    r"(.{0,200}?)(?=\s{1,40}\w{1,16} {0,16}:?=|\s*$)"
)
_USUAL_OHM_PER_KM = 0.42


def pairs_of(text: str) -> dict[str, str]:
    """Return each name's first value.

    >>> pairs_of("TID   =ALDER ROAD\\nCTR := 240      PTR   = 600.00")
    {'TID': 'ALDER ROAD', 'CTR': '240', 'PTR': '600.00'}
    """
    found: dict[str, str] = {}
    for name, value in _PAIR.findall(text):
        found.setdefault(name.upper(), value.strip('" '))
    return found


def positive(pairs: dict[str, str], *names: str) -> float | None:
    """Return the first of these settings that is a number above zero."""
    values = (number(pairs.get(name, "")) for name in names)
    return next((value for value in values if value and 1e-6 < value < 1e9), None)


def ratios_of(pairs: dict[str, str]) -> tuple[float | None, float | None]:
    """Return the current and the voltage transformers' ratio."""
    return positive(pairs, "CTR", "CTRW"), positive(pairs, "PTR", "PTRY")


def line_of(pairs: dict[str, str], unit: str | None) -> Line | None:
    """Return the protected line. With no unit, its length is one that suits its reactance."""
    ct_ratio, vt_ratio = ratios_of(pairs)
    if not (ct_ratio and vt_ratio):
        return None

    def ohm(name: str) -> tuple[float, float] | None:
        size, angle = positive(pairs, f"{name}MAG"), positive(pairs, f"{name}ANG")
        if not (size and angle and angle <= 90):
            return None
        value = cmath.rect(size * vt_ratio / ct_ratio, math.radians(angle))
        return value.real, value.imag

    if (z1 := ohm("Z1")) is None:
        return None
    length = positive(pairs, "LL") if unit else None
    return Line(
        length_km=length
        if unit == "km" and length
        else None
        if length
        else z1[1] / _USUAL_OHM_PER_KM,
        length_mi=length if unit == "mi" else None,
        z1_ohm=z1,
        z0_ohm=ohm("Z0"),
        ct_ratio=ct_ratio,
        vt_ratio=vt_ratio,
    )
