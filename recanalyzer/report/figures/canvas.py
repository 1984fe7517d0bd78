"""Lines, fills and words as SVG, placed in millimetres from the bottom left corner.

A record's figures need no more than these. Matplotlib takes longer to load, and again to lay them
out, than the analysis takes.

>>> canvas = Canvas(height_mm=20)
>>> canvas.line([10 + 5j, 30 + 5j], color="red")
>>> canvas.text(20 + 10j, "1 < 2")
>>> ">1 &lt; 2<" in canvas.svg()
True
"""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from recanalyzer.dsp.filters import runs
from recanalyzer.report import fonts
from recanalyzer.report.palette import INK

WIDTH_MM = 180.0

# Whole numbers of this unit are finer than any printer, and short to write.
_UNITS_A_MM = 50
_UNITS_A_POINT = _UNITS_A_MM * 25.4 / 72
_FURTHEST_UNITS = 1e7
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
# How far the baseline lies under the place, in font sizes.
_DROPS = {"baseline": 0.0, "center": 0.3, "bottom": -0.22}

Box = tuple[complex, complex]
"""A rectangle by its bottom left and top right corners."""


class Canvas:
    """A drawing as wide as the page's text. Widths and sizes are in points, as in print."""

    def __init__(self, height_mm: float) -> None:
        self.height_mm = height_mm
        self._layers: list[tuple[float, str]] = []
        self._clips: dict[str, str] = {}

    def line(
        self,
        points: ArrayLike,
        *,
        color: str = INK,
        linewidth: float = 1.0,
        dashes: Sequence[float] = (),
        marker: Literal["dot", "ring", "bar", "pointer"] | None = None,
        markersize: float = 4.0,
        zorder: float = 2,
        clip: Box | None = None,
    ) -> None:
        """Join complex points; NaN breaks the line. `dashes` are in line widths."""
        pieces = self._pieces(points)
        width, pen = linewidth * _UNITS_A_POINT, f'stroke="{color}"{self._clipped(clip)}'
        if linewidth and (path := _path(piece for piece in pieces if len(piece) > 1)):
            pattern = " ".join(f"{length * width:.0f}" for length in dashes)
            broken = f' stroke-dasharray="{pattern}"' if dashes else ""
            self._add(zorder, f'<path d="{path}" {pen} stroke-width="{width:.1f}"{broken}/>')
        if marker and pieces:
            shape = _marker(marker, round(markersize * _UNITS_A_POINT / 2))
            path = "".join(f"M{x} {y}{shape}" for x, y in np.concatenate(pieces).tolist())
            fill = f' fill="{color}"' * (marker != "ring")
            self._add(zorder, f'<path d="{path}" {pen} stroke-width="{_UNITS_A_POINT:.1f}"{fill}/>')

    def fill(self, boxes: Sequence[Box], color: str, zorder: float, clip: Box | None) -> None:
        """Fill rectangles. An outline keeps the narrowest in sight."""
        corners = [[a, complex(b.real, a.imag), b, complex(a.real, b.imag), a] for a, b in boxes]
        if path := _path(piece for each in corners for piece in self._pieces(each)):
            pen = f'stroke="{color}" stroke-width="{0.3 * _UNITS_A_POINT:.1f}"'
            self._add(zorder, f'<path d="{path}" fill="{color}" {pen}{self._clipped(clip)}/>')

    def text(
        self,
        place: complex,
        text: str,
        *,
        ha: Literal["left", "center", "right"] = "center",
        va: Literal["baseline", "center", "bottom"] = "center",
        size: float = 8.5,
        color: str = INK,
        weight: int = 400,
        upright: bool = False,
    ) -> None:
        """Write real text, which can be searched and copied."""
        if not (text and (pieces := self._pieces([place]))):
            return
        (x, y), em = pieces[0][0], size * _UNITS_A_POINT
        turned = f' transform="rotate(-90 {x} {y})"' * upright
        self._add(
            3,
            f'<text x="{x}" y="{y + _DROPS[va] * em:.0f}" font-size="{em:.0f}" fill="{color}" '
            f'font-weight="{weight}" text-anchor="{_ANCHORS[ha]}"{turned}>{escape(text)}</text>',
        )

    def svg(self) -> str:
        """Return the drawing, with the higher `zorder` on top."""
        width, height = (round(mm * _UNITS_A_MM) for mm in (WIDTH_MM, self.height_mm))
        layers = (markup for _, markup in sorted(self._layers, key=lambda layer: layer[0]))
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH_MM:g}mm" '
            f'height="{self.height_mm:g}mm" viewBox="0 0 {width} {height}" fill="none" '
            f'stroke-linejoin="round" font-family="{fonts.FAMILIES}">'
            f"{''.join([*self._clips.values(), *layers])}</svg>"
        )

    def _add(self, zorder: float, markup: str) -> None:
        self._layers.append((zorder, markup))

    def _pieces(self, points: ArrayLike) -> list[np.ndarray]:
        """Return each unbroken run of points in SVG's own coordinates, of shape (n, 2)."""
        mm = np.asarray(points, dtype=complex)
        xy = _UNITS_A_MM * np.column_stack([mm.real, self.height_mm - mm.imag])
        xy = np.rint(xy.clip(-_FURTHEST_UNITS, _FURTHEST_UNITS))
        return [xy[start:stop].astype(np.int64) for start, stop in runs(np.isfinite(mm))]

    def _clipped(self, box: Box | None) -> str:
        if box is None:
            return ""
        (left, bottom), (right, top) = self._pieces(box)[0]
        # Figures share one HTML page, so a name must mean the same rectangle in all of them.
        name = f"box-{left}-{top}-{right}-{bottom}"
        self._clips[name] = (
            f'<clipPath id="{name}"><rect x="{left}" y="{top}" width="{right - left}" '
            f'height="{bottom - top}"/></clipPath>'
        )
        return f' clip-path="url(#{name})"'


def _path(pieces: Iterable[np.ndarray]) -> str:
    return "".join(
        "M{} {}l".format(*piece[0]) + " ".join(map(str, np.diff(piece, axis=0).ravel().tolist()))
        for piece in pieces
    )


def _marker(kind: str, radius: int) -> str:
    """Return a path round the current point."""
    arc = f"a{radius} {radius} 0 1 0"
    return {
        "bar": f"m{-radius} 0h{2 * radius}",
        "pointer": f"m0 {radius}l{-radius} {-2 * radius}h{2 * radius}z",
    }.get(kind, f"m{-radius} 0{arc} {2 * radius} 0{arc} {-2 * radius} 0z")
