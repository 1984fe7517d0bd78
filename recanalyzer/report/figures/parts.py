"""What the figures share: thinned lines, axes against time, marked instants and a key."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from recanalyzer.analysis.result import Curve
from recanalyzer.arrays import Floats
from recanalyzer.description.numbers import fixed
from recanalyzer.findings.model import PHASES
from recanalyzer.report import style
from recanalyzer.report.palette import GRID, INK, MUTED, PHASE_COLOURS
from recanalyzer.report.thinning import Span, Thinning

Look = dict[str, Any]
"""Matplotlib's keywords for a line or a text."""

PHASE_KEY: dict[str, Look] = {
    f"Phase {phase}": {"color": colour} for phase, colour in zip(PHASES, PHASE_COLOURS, strict=True)
}
DASHED: Look = {"color": MUTED, "linestyle": (0, (4, 2.5)), "linewidth": 0.7}
TIME_LABEL = "Seconds from the first sample"
LEFT_MM, RIGHT_MM = 15.0, 4.0

# About ten points to a millimetre of the page.
_POINTS = 1600
_LETTER_MM = 1.42
_STEPS = [1, 2, 5, 10]
_GRID: Look = {"color": GRID, "linewidth": 0.5, "zorder": 1}
_AXIS: Look = {"color": MUTED, "linewidth": 0.5}
_MARK: Look = {"color": INK, "linewidth": 0.55, "linestyle": (0, (3, 3)), "zorder": 3}
_NUMBER: Look = {"color": MUTED, "size": 8}
_LABEL: Look = {"color": MUTED, "ha": "center", "va": "center"}


def text_width_mm(text: str) -> float:
    """Estimate a label's width, erring on the wide side; measuring it would be far slower."""
    return _LETTER_MM * sum(map(_letter_widths, text))


def _letter_widths(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 2.15
    if letter in "MWmwШЩЖМФЮшщжмфю@%":
        return 1.75
    return 1.3 if letter.isupper() else 0.6 if letter in " .,:;-il()" else 1.1


def cut(curve: Curve, span: Span) -> tuple[Floats, Floats]:
    """Return times and rows of values inside `span`, thinned to what a page can show."""
    start, stop = np.searchsorted(curve.time_s, span)
    part = slice(max(start - 1, 0), stop + 1)
    thinning = Thinning(curve.time_s[part], _POINTS)
    rows = np.atleast_2d(curve.values)[:, part]
    return thinning.time_s, np.array([thinning.apply(row) for row in rows])


def stacked(heights_mm: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Return a figure of charts one above the other, with room on top for key and marks."""
    top_mm, gap_mm, bottom_mm, rows = 10, 4, 9.5, len(heights_mm)
    return style.new_figure(
        top_mm + sum(heights_mm) + gap_mm * (rows - 1) + bottom_mm,
        rows,
        margins_mm=(LEFT_MM, RIGHT_MM, top_mm, bottom_mm),
        gaps_mm=(0, gap_mm),
        heights=heights_mm,
    )


def _box_mm(axes: Axes) -> Span:
    mm_per_dot = style.MM_PER_INCH / axes.figure.dpi
    return axes.bbox.width * mm_per_dot, axes.bbox.height * mm_per_dot


def _ticks(limits: Span, most: int) -> dict[float, str]:
    """Return round values within the limits, with their labels."""
    values = np.asarray(MaxNLocator(most, steps=_STEPS).tick_values(*limits))
    step = values[1] - values[0]
    decimals = max(0, -int(np.floor(np.log10(1.01 * step))))
    inside = values[(values >= limits[0] - step / 1000) & (values <= limits[1] + step / 1000)]
    return {float(value): fixed(value, decimals) for value in inside}


def _strokes(places: Iterable[float], start: float, end: float) -> tuple[Floats, Floats]:
    """Return the coordinates of parallel strokes as one broken line: across, then along."""
    across = np.repeat(list(places), 3)
    return across, np.resize([start, end, np.nan], len(across))


def _rule(axes: Axes, x: ArrayLike, y: ArrayLike, transform: Transform, look: Look) -> None:
    axes.add_artist(Line2D(x, y, transform=transform, clip_on=False, **look))


# Matplotlib's own ticks take half of a figure's time, so these two functions draw the axes.
def scale_y(axes: Axes, label: str, limits: Span) -> None:
    """Set the vertical limits, and draw the grid with its numbers and label."""
    (width_mm, height_mm), place = _box_mm(axes), axes.get_yaxis_transform()
    axes.set_ylim(limits)
    ticks = _ticks(limits, max(5, int(height_mm / 5.5)))
    _rule(axes, *_strokes(ticks, 0, 1)[::-1], place, _GRID)
    for value, text in ticks.items():
        axes.text(-1.3 / width_mm, value, text, ha="right", va="center", transform=place, **_NUMBER)
    where = ((1.8 - LEFT_MM) / width_mm, 0.5)
    axes.text(*where, label, rotation=90, transform=axes.transAxes, **_LABEL)


def scale_x(axes: Axes, limits: Span, label: str | None = TIME_LABEL, grid: bool = False) -> None:
    """Set the horizontal limits, and draw the axis. With no label it has no numbers either."""
    (width_mm, height_mm), place = _box_mm(axes), axes.get_xaxis_transform()
    axes.set_xlim(limits)
    axes.set_axis_off()
    _rule(axes, limits, [0, 0], place, _AXIS)
    if label is None:
        return
    ticks = _ticks(limits, min(10, int(width_mm / 11)))
    _rule(axes, *_strokes(ticks, 0, -0.9 / height_mm), place, _AXIS)
    if grid:
        _rule(axes, *_strokes(ticks, 0, 1), place, _GRID)
    for value, text in ticks.items():
        axes.text(value, -3.8 / height_mm, text, ha="center", transform=place, **_NUMBER)
    axes.text(0.5, -7.3 / height_mm, label, transform=axes.transAxes, **_LABEL)


def name_row(axes: Axes, y: float, name: str) -> None:
    """Write a name in the left margin."""
    place = axes.get_yaxis_transform()
    axes.text(-1.5 / _box_mm(axes)[0], y, name, ha="right", va="center", size=8, transform=place)


def mark(charts: Sequence[Axes], marks: Sequence[tuple[str, float]]) -> None:
    """Rule each instant through the charts, and name it above the first where there is room."""
    top = charts[0]
    (start_s, end_s), (width_mm, height_mm) = top.get_xlim(), _box_mm(top)
    taken: list[Span] = []
    for name, time_s in marks:
        if not start_s <= time_s <= end_s:
            continue
        at_mm, size_mm = (time_s - start_s) / (end_s - start_s) * width_mm, text_width_mm(name)
        # Centred on its line if it can be, or else beside it. An unnamed line would only puzzle.
        for left_mm in (at_mm - size_mm / 2, at_mm - 1, at_mm - size_mm + 1):
            clear = all(left_mm + size_mm < low or high < left_mm for low, high in taken)
            if clear and left_mm + size_mm < width_mm + RIGHT_MM:
                taken.append((left_mm, left_mm + size_mm))
                place = ((left_mm + size_mm / 2) / width_mm, 1 + 1.2 / height_mm)
                top.text(*place, name, ha="center", size=8, transform=top.transAxes)
                for axes in charts:
                    _rule(axes, [time_s] * 2, [0, 1], axes.get_xaxis_transform(), _MARK)
                break


def key(figure: Figure, entries: dict[str, Look]) -> None:
    """Write the key along the top edge, clear of all data.

    Matplotlib's own legend takes as long to lay out as a chart takes to draw.
    """
    y = 1 - 2.2 / (figure.get_figheight() * style.MM_PER_INCH)
    x_mm = style.WIDTH_MM - RIGHT_MM + 3 - sum(text_width_mm(name) + 9 for name in entries)
    for name, look in entries.items():
        x = (x_mm + np.array([0, 2.5, 5])) / style.WIDTH_MM
        figure.add_artist(Line2D(x, [y] * 3, **{"linewidth": 1.6, **look, "markevery": [1]}))
        figure.text((x_mm + 6) / style.WIDTH_MM, y, name, va="center", size=8)
        x_mm += text_width_mm(name) + 9
