"""Series of numbers, packed small for the page's script. `viewer-data.js` unpacks them.

A series is rounded to some decimals. Each value becomes a 32-bit code: 0 if it is missing, or
else 1 plus its difference from the value before, with the sign in the lowest bit. The codes'
first bytes are stored together, then their second bytes and so on, which deflate shrinks well.
"""

import base64
import math
import zlib

import numpy as np

from recanalyzer.arrays import Floats, extremes

# Five digits of a channel's peak: finer than most recorders' converters.
_DIGITS = 5
_MOST_DECIMALS = 9
_TIME_DECIMALS = 7
# Differences of such numbers still fit into a code.
_LARGEST = 10**9


def decimals_for(values: Floats, digits: int = _DIGITS) -> int:
    """Return the decimals that give the largest of `values` that many digits."""
    peak = max(map(abs, extremes(values)))
    return min(_MOST_DECIMALS, digits - 1 - math.floor(math.log10(peak))) if peak else 0


class Packer:
    """Collects series, and hands out a number for each."""

    def __init__(self) -> None:
        self.index: list[tuple[int, int, int]] = []
        """The offset in bytes, the length and the decimals of each series."""
        self._offset = 0
        self._deflate = zlib.compressobj(level=3)
        self._chunks: list[bytes] = []

    def add(self, values: Floats, decimals: int | None = None) -> int:
        """Pack values, by default to five digits of their peak."""
        decimals = decimals_for(values) if decimals is None else decimals
        present = np.abs(values) < _LARGEST * 10.0**-decimals
        steps = np.diff(np.rint(values[present] * 10.0**decimals).astype(np.int64), prepend=0)
        codes = np.zeros(len(values), "<u4")
        codes[present] = 1 + 2 * np.abs(steps) + (steps < 0)
        self._chunks.append(self._deflate.compress(codes.view(np.uint8).reshape(-1, 4).T.tobytes()))
        self.index.append((self._offset, len(values), decimals))
        self._offset += codes.nbytes
        return len(self.index) - 1

    def add_times(self, time_s: Floats) -> int:
        """Pack times as finely as their length allows."""
        return self.add(time_s, min(_TIME_DECIMALS, decimals_for(time_s, digits=9)))

    def finish(self) -> str:
        """Return all series, deflated, in Base64."""
        return base64.b64encode(b"".join([*self._chunks, self._deflate.flush()])).decode()
