"""Findings as strict JSON, and back."""

import dataclasses
import functools
import json
import math
import types
import typing
from pathlib import Path
from typing import Any

from recanalyzer.errors import RecanalyzerError
from recanalyzer.findings.model import SCHEMA, Findings

# Enough for a microsecond in a day, and few enough to hide rounding noise between machines.
_SIGNIFICANT_DIGITS = 11


def plain(value: Any) -> Any:
    """Turn dataclasses and NumPy scalars into JSON's types; NaN and infinity become None."""
    if dataclasses.is_dataclass(value):
        fields = dataclasses.fields(Findings if isinstance(value, Findings) else value)
        return {field.name: plain(getattr(value, field.name)) for field in fields}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist") and not isinstance(value, float):
        return plain(value.tolist())
    if isinstance(value, float):
        return float(f"{value:.{_SIGNIFICANT_DIGITS}g}") if math.isfinite(value) else None
    return value


def to_json(value: Any) -> str:
    """Return findings, or any part of them, as JSON text."""
    return json.dumps(plain(value), ensure_ascii=False, allow_nan=False, indent=1) + "\n"


def load(path: Path) -> Findings:
    """Open a stored result JSON."""
    try:
        data = json.loads(path.read_bytes())
        if data["schema"] > SCHEMA:
            raise RecanalyzerError(f"{path} was written by a later release; upgrade Recanalyzer.")
        return from_dict(data)
    except OSError as error:
        raise RecanalyzerError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise RecanalyzerError(f"{path} is not a Recanalyzer result.") from error


def from_dict(data: dict[str, Any]) -> Findings:
    """Rebuild findings from what `plain` made of them. Raises TypeError for another shape."""
    return _build(Findings, data)


_hints = functools.cache(typing.get_type_hints)


def _build(kind: Any, value: Any) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return None if value is None else _build(arguments[0], value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{key: _build(hints[key], value[key]) for key in hints if key in value})
    if origin is list:
        return [_build(arguments[0], item) for item in value]
    if origin is dict:
        return {key: _build(arguments[1], item) for key, item in value.items()}
    if value is None and kind is float:
        return math.nan
    if kind in (str, int, float) and not isinstance(value, str if kind is str else int | float):
        raise TypeError(f"expected {kind.__name__}, got {value!r}")
    return value
