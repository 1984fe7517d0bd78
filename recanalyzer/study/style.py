"""Matplotlib figures in the report's style, as SVG.

Draw inside `styled`, as a `with` block or a decorator, so that no one's own Matplotlib settings
reach the figure:

>>> with styled():
...     figure, (left, right) = new_figure(height_mm=50, columns=2)
...     _ = left.plot([0, 1], [50.0, 49.9]), left.set_ylabel("ACLMS")
...     svg = to_svg(figure)
>>> ">ACLMS<" in svg
True
"""

import contextlib
import functools
import io
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from recanalyzer.report import fonts
from recanalyzer.report.figures.canvas import WIDTH_MM
from recanalyzer.report.palette import GRID, INK, MUTED, SERIES_COLOURS

MM_PER_INCH = 25.4

_STYLE: dict[str, Any] = {
    "font.family": [fonts.TEXT_FAMILY],
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,
    "text.hinting": "none",
    "svg.fonttype": "none",
    "svg.hashsalt": "recanalyzer",
    "axes.prop_cycle": cycler(color=[*SERIES_COLOURS[1:], SERIES_COLOURS[0]]),
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.5,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
    "axes.titleweight": 600,
    "axes.titlelocation": "left",
    # A fixed place spares Matplotlib from measuring every label to find one.
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "grid.color": GRID,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {"color": MUTED, "labelsize": 8, "major.size": 0}.items()
    },
}

# Matplotlib's settings are global.
_LOCK = threading.RLock()


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Apply the report's style to whatever is drawn inside, and nowhere else."""
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        # Matplotlib only measures the text; the PDF and the browser have fonts to fall back on.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        matplotlib.rcParams.update(_settings())
        yield


@functools.cache
def _settings() -> dict[Any, Any]:
    for path in fonts.TEXT_FILES.values():
        fontManager.addfont(path)
    defaults = matplotlib.rcParamsDefault
    return {key: defaults[key] for key in defaults if not key.startswith("backend")} | _STYLE


def new_figure(
    height_mm: float,
    rows: int = 1,
    columns: int = 1,
    *,
    margins_mm: tuple[float, float, float, float] = (15, 3, 7, 10),
    gaps_mm: tuple[float, float] = (17, 17),
) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the page, and its axes row by row.

    Parameters
    ----------
    margins_mm : left, right, top, bottom
        Room for labels. It is fixed because automatic layout draws everything twice.
    gaps_mm : between columns, between rows
    """
    left, right, top, bottom = margins_mm
    figure = Figure(figsize=(WIDTH_MM / MM_PER_INCH, height_mm / MM_PER_INCH))
    width = (WIDTH_MM - left - right - gaps_mm[0] * (columns - 1)) / columns
    height = (height_mm - top - bottom - gaps_mm[1] * (rows - 1)) / rows
    axes = []
    for row in range(rows):
        y = height_mm - top - height * (row + 1) - gaps_mm[1] * row
        for column in range(columns):
            x = left + column * (width + gaps_mm[0])
            box = (x / WIDTH_MM, y / height_mm, width / WIDTH_MM, height / height_mm)
            axes.append(figure.add_axes(box))
    return figure, axes


def to_svg(figure: Figure) -> str:
    """Return the figure as SVG with real text, the same for the same drawing."""
    text = io.StringIO()
    no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    FigureCanvasSVG(figure).print_figure(text, format="svg", metadata=no_metadata)
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :]
    # Group names would repeat from figure to figure in one HTML page, and nothing refers to them.
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = svg.replace(f"'{fonts.TEXT_FAMILY}'", fonts.FAMILIES)
    return re.sub(r"\s*\n\s*", " ", svg)
