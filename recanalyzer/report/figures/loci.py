"""Each segment's noncircularity diagram, with what its unbalance does to the estimators."""

import numpy as np
from matplotlib.axes import Axes

from recanalyzer.analysis.result import Locus, Result
from recanalyzer.description import estimators, numbers, words
from recanalyzer.findings.model import Segment
from recanalyzer.report import style
from recanalyzer.report.document import Figure
from recanalyzer.report.figures import parts
from recanalyzer.report.figures.sheet import CIRCLE, CROSS, MOST_POINTS, new_sheet, trace, write
from recanalyzer.report.palette import ACCENT, GRID, MUTED

_LOCUS: parts.Look = {"color": ACCENT, "linewidth": 1.1}
_MOST_DIAGRAMS = 6
_COLUMNS = 2
_KEY_MM, _ROW_MM, _REACH_MM, _LINE_MM = 4.0, 41.0, 16.5, 3.9
# From a diagram's centre to the two edges of its text.
_TEXT_MM = (22.0, 65.0)


def loci(result: Result) -> Figure | None:
    """Return the αβ locus of each segment against the balanced circle, with the biases."""
    found = [locus for locus in result._traces.loci if np.isfinite(locus.values).any()]
    if not found:
        return None
    first_of = {result.segments[locus.segment].label: locus for locus in reversed(found)}
    # Of many: the first before, during and after, and then the other disturbed ones.
    ranked = sorted(
        found,
        key=lambda x: (x not in first_of.values(), result.segments[x.segment].label != "event"),
    )
    shown = sorted(ranked[:_MOST_DIAGRAMS], key=lambda locus: locus.segment)
    rows = -(-len(shown) // _COLUMNS)
    figure, axes = new_sheet(_KEY_MM + rows * _ROW_MM)
    unit_mm = _REACH_MM / max(1.15, *(np.nanmax(np.abs(locus.values)) for locus in shown))
    named = words.numbered_segments(result)
    for place, locus in enumerate(shown):
        row, column = divmod(place, _COLUMNS)
        x_mm = _REACH_MM + 1 + column * (style.WIDTH_MM / _COLUMNS + 3)
        centre = complex(x_mm, (rows - row - 0.53) * _ROW_MM)
        _diagram(axes, centre, unit_mm, locus)
        _legend(axes, centre, *named[locus.segment])
    source = words.measured_on(result)
    parts.key(figure, {words.capitalised(source): _LOCUS, "Balanced": parts.DASHED})
    which = f", in {len(shown)} of {len(found)} segments" if len(shown) < len(found) else ""
    caption = (
        f"The {source} in the αβ plane{which}. A balanced set draws a circle (η = 0), which "
        "unbalance flattens towards a line (η = 1); the zero sequence does not show here. CLMS "
        "takes the locus for a circle, and so reads low by an amount that η predicts. The widely "
        "linear estimators learn the ellipse. The measured biases are those of the offline runs."
    )
    return Figure(style.to_svg(figure), caption)


def _diagram(axes: Axes, centre: complex, unit_mm: float, locus: Locus) -> None:
    trace(axes, centre + _REACH_MM * CROSS, {"color": GRID, "linewidth": 0.7})
    trace(axes, centre + unit_mm * locus.values[:MOST_POINTS], _LOCUS)
    trace(axes, centre + unit_mm * CIRCLE, parts.DASHED)
    write(axes, centre + _REACH_MM + 1.6, "α", color=MUTED)
    write(axes, centre + (_REACH_MM + 1.8) * 1j, "β", color=MUTED)


def _legend(axes: Axes, centre: complex, name: str, segment: Segment) -> None:
    left, right = (centre + x_mm + 3.5j * _LINE_MM for x_mm in _TEXT_MM)
    eta = numbers.fixed(segment.noncircularity, 3)
    write(axes, left, f"{name}: η = {eta}", ha="left", weight=600, size=9)
    span = f"{numbers.fixed(segment.start_s, 3)} to {numbers.instant(segment.end_s)}"
    against, biases = estimators.biases(segment)
    lines = [(span, ""), (against or "No frequency to compare with", "")]
    decimals = 3 if segment.frequency_hz else 1
    lines += [(label, numbers.fixed(hz, decimals)) for label, hz in biases]
    for number, (label, value) in enumerate(lines, 1):
        down = 1j * _LINE_MM * (number + 0.3 * (number > 1))
        write(axes, left - down, label, ha="left", size=8, **({} if value else {"color": MUTED}))
        if value:
            write(axes, right - down, value, ha="right", size=8)
