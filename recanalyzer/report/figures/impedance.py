"""The faulted loop on the R-X plane."""

import numpy as np
from matplotlib.axes import Axes

from recanalyzer.analysis.result import Result
from recanalyzer.arrays import Complexes
from recanalyzer.description import numbers, words
from recanalyzer.findings.model import Location
from recanalyzer.report import style
from recanalyzer.report.document import Figure
from recanalyzer.report.figures import parts
from recanalyzer.report.figures.sheet import CROSS, MOST_POINTS, trace, write
from recanalyzer.report.palette import INK, MUTED, SERIES_COLOURS

_PATH: parts.Look = {"color": SERIES_COLOURS[1], "linewidth": 0.9, "marker": ".", "markersize": 3}
_LINE: parts.Look = {"color": INK, "linewidth": 2.0}
_FAULT: parts.Look = {"color": INK, "linestyle": "", "marker": "o", "markersize": 7, "mfc": "none"}
_ZONE: parts.Look = {"color": SERIES_COLOURS[4], "linewidth": 0.8, "zorder": 1.7}
_LONGEST_NAME = 12
_CHART_MM, _GAP_MM, _TOP_MM, _BOTTOM_MM = 52.0, 19.0, 10.0, 9.5
# The close-up holds the path as far as it lies within so many times the fault's impedance.
_NEAR = 1.0
# A path that reaches no further than this many close-ups needs no second chart.
_FAR = 1.5


def impedance(result: Result) -> Figure | None:
    """Return the loop's path with the line: a close-up, and all of it from the load on."""
    location = result.fault.location if result.fault else None
    path = result._traces.impedance_ohm
    if location is None or path is None or not np.isfinite(path).any():
        return None
    path = path[np.isfinite(path)]
    line = complex(*location.line_impedance_ohm) if location.line_impedance_ohm else None
    measured = _measured(location)
    end = path[-1] if measured is None else measured
    zones = result.fault.zones if result.fault else []
    outlines = [np.array([complex(*corner) for corner in zone.outline_ohm]) for zone in zones]
    marks = np.concatenate([[0, line or 0, end], *outlines])
    near = np.r_[marks, path[np.abs(path - end) <= _NEAR * np.abs(marks).max()]]
    views = {"Close to the fault": near, "The whole path": np.r_[marks, path]}
    if np.abs(path - end).max() <= _FAR * np.abs(near - end).max():
        views = {"": views["The whole path"]}
    side_mm = 0 if len(views) > 1 else style.WIDTH_MM / 4
    figure, charts = style.new_figure(
        _TOP_MM + _CHART_MM + _BOTTOM_MM,
        columns=len(views),
        margins_mm=(parts.LEFT_MM + side_mm, parts.RIGHT_MM + side_mm, _TOP_MM, _BOTTOM_MM),
        gaps_mm=(_GAP_MM, 0),
    )
    entries = {"Path of the impedance": _PATH}
    for axes, (title, shown) in zip(charts, views.items(), strict=True):
        trace(axes, path[:: 1 + len(path) // MOST_POINTS], _PATH)
        if line is not None:
            trace(axes, [0, line], {**_LINE, "marker": "_", "zorder": 1.8})
            km = location.line_length_km
            length = f", {numbers.length(km, words.unit_of(location))}" if km else ""
            entries[f"The line{length}"] = _LINE
        if measured is not None:
            trace(axes, [measured], _FAULT)
            entries["During the fault"] = _FAULT
        for zone, outline in zip(zones, outlines, strict=True):
            trace(axes, np.r_[outline, outline[0]], _ZONE)
            entries["Zones"] = _ZONE
            if axes is charts[0]:
                top = outline[np.argmax(np.abs(outline.imag))]
                write(
                    axes, top, zone.name[:_LONGEST_NAME], va="bottom", size=7, color=_ZONE["color"]
                )
        _scale_plane(axes, shown)
        axes.text(0, 1.03, title, transform=axes.transAxes, weight=600)
    parts.key(figure, entries)
    caption = (
        f"The impedance of loop {location.loop or 'at fault'} on the R-X plane, in primary ohms, "
        "from before the fault until the first pole opens."
    )
    return Figure(style.to_svg(figure), caption)


def _measured(location: Location) -> complex | None:
    if location.loop_resistance_ohm is None or location.loop_reactance_ohm is None:
        return None
    return complex(location.loop_resistance_ohm, location.loop_reactance_ohm)


def _scale_plane(axes: Axes, shown: Complexes) -> None:
    """Hold the points, with an ohm as long across as it is upwards."""
    aspect = axes.bbox.width / axes.bbox.height
    height = 1.15 * max(np.ptp(shown.imag), np.ptp(shown.real) / aspect) or 1.0
    middle_r, middle_x = ((x.min() + x.max()) / 2 for x in (shown.real, shown.imag))
    parts.scale_y(axes, "X (Ω)", (middle_x - height / 2, middle_x + height / 2))
    across = (middle_r - height * aspect / 2, middle_r + height * aspect / 2)
    parts.scale_x(axes, across, "R (Ω)", grid=True)
    trace(axes, 10 * height * CROSS, {"color": MUTED, "linewidth": 0.5, "zorder": 1.6})
