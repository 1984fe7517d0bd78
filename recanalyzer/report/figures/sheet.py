"""Drawing in a complex plane: a bare sheet in millimetres, with lines and words on it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from numpy.typing import ArrayLike

from recanalyzer.report import style
from recanalyzer.report.figures.parts import Look

CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 73))
CROSS = np.array([-1, 1, np.nan, -1j, 1j])
MOST_POINTS = 1500


def trace(axes: Axes, points: ArrayLike, look: Look) -> None:
    """Draw a line through complex points."""
    axes.plot(np.real(points), np.imag(points), **look)


def new_sheet(height_mm: float) -> tuple[Canvas, Axes]:
    """Return a bare figure whose coordinates are millimetres. One Axes is faster than three."""
    figure, (axes,) = style.new_figure(height_mm, margins_mm=(0, 0, 0, 0))
    axes.set(xlim=(0, style.WIDTH_MM), ylim=(0, height_mm))
    axes.set_axis_off()
    return figure, axes


def write(axes: Axes, place: complex, text: str, **look: str | float) -> None:
    """Write at a complex point, centred unless `ha` says otherwise."""
    chosen: Look = {"ha": "center", "va": "center", **look}
    axes.text(place.real, place.imag, text, **chosen)
