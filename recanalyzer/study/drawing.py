"""A chart's numbers as SVG."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from recanalyzer.arrays import Floats
from recanalyzer.report import palette
from recanalyzer.study import style
from recanalyzer.study.claims import power_of_ten
from recanalyzer.study.outcome import Chart, Panel
from recanalyzer.study.tracks import label

_PANEL_MM = 38
_MARGINS_MM = (16, 3, 13, 10)
_GAPS_MM = (18, 18)
# A longer curve keeps only the extremes of each of this many stretches.
_STRETCHES = 600
# A curve with no more points than this is a series of measurements, and gets markers.
_FEW_POINTS = 12
_OTHER_COLOURS = (palette.PHASE_COLOURS[0], palette.INK, *palette.SERIES_COLOURS[3:])


@style.styled()
def draw(chart: Chart) -> str:
    rows = math.ceil(len(chart.panels) / chart.columns)
    height = rows * _PANEL_MM + (rows - 1) * _GAPS_MM[1] + sum(_MARGINS_MM[2:])
    figure, grid = style.new_figure(
        height, rows, chart.columns, margins_mm=_MARGINS_MM, gaps_mm=_GAPS_MM
    )
    looks = _looks(chart)
    legend: dict[object, Line2D] = {}
    for axes, panel in zip(grid, chart.panels, strict=True):
        _draw_panel(axes, panel, looks)
        legend |= {line.get_label(): line for line in axes.lines}
    lines = sorted(legend.values(), key=lambda line: line.get_linestyle() != "-")
    figure.legend(handles=lines, loc="upper right", ncols=len(lines), borderaxespad=0)
    return style.to_svg(figure)


def _looks(chart: Chart) -> dict[str, dict[str, Any]]:
    """Give each key one look throughout the chart, and each estimator its usual colour."""
    colours, markers = itertools.cycle(_OTHER_COLOURS), itertools.cycle("os^vDPX<")
    looks: dict[str, dict[str, Any]] = {}
    for curve in (curve for panel in chart.panels for curve in panel.curves):
        if curve.reference:
            looks[curve.key] = {"color": palette.INK, "linestyle": "--", "linewidth": 0.7}
        elif curve.key not in looks:
            looks[curve.key] = {
                "color": palette.ESTIMATOR_COLOURS.get(curve.key) or next(colours),
                "marker": next(markers),
                "markersize": 3,
            }
    return looks


def _draw_panel(axes: Axes, panel: Panel, looks: Mapping[str, Mapping[str, Any]]) -> None:
    for curve in panel.curves:
        x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
        look = {**looks[curve.key], **({} if len(x) <= _FEW_POINTS else {"marker": ""})}
        axes.plot(*_thinned(x, y), label=label(curve.key), **look)
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    if panel.scale == "log":
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(numticks=7))
        axes.yaxis.set_minor_locator(NullLocator())
        # Matplotlib's own labels are mathtext, which the report's style turns off.
        axes.yaxis.set_major_formatter(FuncFormatter(_log_label))
    elif panel.scale == "equal":
        axes.set_aspect("equal")
    if panel.y_range:
        axes.set_ylim(panel.y_range)


def _log_label(value: float, _: int) -> str:
    if 0.01 <= value <= 10_000:
        return f"{value:g}"
    return power_of_ten(round(math.log10(value)))


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    if len(x) <= 4 * _STRETCHES:
        return x, y
    starts = np.linspace(0, len(x), _STRETCHES, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()
