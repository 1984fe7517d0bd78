"""Splitting a combined file (CFF) into its configuration, header and data."""

import re
from typing import NamedTuple

from recanalyzer.formats.decoding.text import narrowed
from recanalyzer.formats.log import Log

_MARK = re.compile(
    rb"(?<![^\r\n])([^\w\r\n]{0,80})file(?:[^\w\r\n]|_){0,9}type[^\w\r\n]{0,80}(cfg|inf|hdr|dat)(?![a-z]{2})"
    rb"([^\r\n]{0,80})(?:\r*\n|\r|\Z)",
    re.IGNORECASE,
)
_BYTE_COUNT = re.compile(rb"(?:binary|float)(?:32)?\b\D*(\d{1,15})", re.IGNORECASE)
_MARK_BYTES = 200
_TRAILING_BYTES = 2**16


class Part(NamedTuple):
    content: bytes
    first_line: int


def split(raw: bytes, log: Log) -> dict[str, Part]:
    """Return the parts by kind: `cfg` and `dat` always, `hdr` and `inf` where present."""
    raw = narrowed(raw)
    parts: dict[str, Part] = {}
    mark = _MARK.search(raw)
    ruled = bool(mark and mark[1].strip())
    while mark:
        kind, begin = mark[2].lower().decode(), mark.end()
        search_from = _data_end(raw, begin, mark[3]) if kind == "dat" and "cfg" in parts else begin
        # Where marks have dashes, a line of the header that only reads like one is not a mark.
        marks = (
            found for found in _MARK.finditer(raw, search_from) if found[1].strip() or not ruled
        )
        following = next(marks, None)
        if kind not in parts:
            line = 1 + (raw.count(b"\n", 0, begin) or raw.count(b"\r", 0, begin))
            parts[kind] = Part(raw[begin : following.start() if following else len(raw)], line)
        mark = following
    for kind in "cfg", "dat":
        if kind not in parts:
            raise log.error(f"it has no line '--- file type: {kind.upper()} ---', as a CFF must")
    return parts


def _data_end(raw: bytes, begin: int, details: bytes) -> int:
    """Return where to look for a part after the data, which are too long to search."""
    count = _BYTE_COUNT.search(details)
    near_end = max(begin, len(raw) - _TRAILING_BYTES)
    counted_end = begin + int(count[1]) if count else len(raw)
    if _MARK.search(raw[counted_end : counted_end + _MARK_BYTES]):
        return counted_end
    return near_end if b"type" in raw[near_end:].lower() else len(raw)
