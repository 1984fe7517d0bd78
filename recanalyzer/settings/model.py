"""The settings, one class for each table of the TOML file."""

from dataclasses import dataclass, field
from typing import Any, Literal

from recanalyzer.text import folded

EstimatorName = Literal["clms", "aclms", "mlms", "i_mvdr", "ai_mvdr", "actlms"]


def _between(low: float, high: float, **default: Any) -> Any:
    """Declare a field whose numbers must lie from `low` to `high`."""
    return field(metadata={"range": (low, high)}, **default)


@dataclass(frozen=True, kw_only=True)
class InputSettings:
    """How to read a record, and what it does not say itself."""

    encoding: str | None = None
    voltage: tuple[str, ...] = ()
    current: tuple[str, ...] = ()
    circuit: str = ""
    nominal_hz: float | None = _between(10, 500, default=None)
    nominal_kv: float | None = _between(0.001, 2000, default=None)
    """Line to line, RMS."""


@dataclass(frozen=True, kw_only=True)
class EventSettings:
    """What counts as a sag, a swell or an interruption."""

    sag_pu: float = _between(0.1, 0.99, default=0.9)
    swell_pu: float = _between(1.01, 3, default=1.1)
    interruption_pu: float = _between(0.01, 0.5, default=0.1)
    hysteresis_pu: float = _between(0, 0.1, default=0.02)
    min_duration_ms: float = _between(0, 60_000, default=20.0)


@dataclass(frozen=True, kw_only=True)
class EstimatorSettings:
    """How the trackers run. A step size or window left out is chosen for the working rate."""

    use: tuple[EstimatorName, ...] = ("clms", "aclms", "mlms", "i_mvdr", "ai_mvdr", "actlms")
    prefilter: bool = True
    samples_per_cycle: int = _between(8, 400, default=20)
    time_constant_cycles: float = _between(0.25, 100, default=0.5)
    lms_mu: float | None = _between(1e-6, 2, default=None)
    mvdr_mu: float | None = _between(1e-6, 2, default=None)
    actlms_mu: float | None = _between(1e-6, 2, default=None)
    mvdr_window: int | None = _between(2, 10_000, default=None)
    actlms_window: int | None = _between(1, 10_000, default=None)


@dataclass(frozen=True, kw_only=True)
class ProtectionSettings:
    """Which status channels mean trip and pickup, and the times that they should keep."""

    trip: tuple[str, ...] = ()
    pickup: tuple[str, ...] = ()
    max_relay_ms: float | None = _between(0, 600_000, default=None)
    max_breaker_ms: float | None = _between(0, 600_000, default=None)
    max_clearing_ms: float | None = _between(0, 600_000, default=None)


@dataclass(frozen=True, kw_only=True)
class Line:
    """One end of a line. Two entries with one `name`, or a `remote_station`, name both ends."""

    station: str = ""
    """Left out, the entry applies to every station."""
    name: str = ""
    remote_station: str = ""
    length_km: float = _between(0.001, 5000)
    z1_ohm_per_km: tuple[float, float] = _between(0, 100)
    z0_ohm_per_km: tuple[float, float] | None = _between(0, 100, default=None)

    def applies_to(self, station: str) -> bool:
        """Tell whether this entry is meant for records of `station`."""
        return folded(self.station) in ("", folded(station))


@dataclass(frozen=True, kw_only=True)
class ReportSettings:
    """What the report says about who made it, and its paper."""

    company: str = ""
    logo: str = ""
    """Path of an image; in a settings file, relative to that file."""
    author: str = ""
    incident: str = ""
    paper: Literal["a4", "letter"] = "a4"


@dataclass(frozen=True, kw_only=True)
class BatchSettings:
    """How a folder of records is worked through."""

    incident_tolerance_seconds: float = _between(0, 86_400, default=10.0)
    timeout_seconds: float = _between(0.1, 86_400, default=600.0)
    """A record that takes longer is given up."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All settings. `Settings()` holds the defaults; `load_settings` reads a file."""

    input: InputSettings = InputSettings()
    events: EventSettings = EventSettings()
    estimators: EstimatorSettings = EstimatorSettings()
    protection: ProtectionSettings = ProtectionSettings()
    line: tuple[Line, ...] = ()
    report: ReportSettings = ReportSettings()
    batch: BatchSettings = BatchSettings()
