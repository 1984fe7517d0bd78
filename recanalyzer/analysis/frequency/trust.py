"""Which trackers to trust on a record, judged against the fit."""

import math

from recanalyzer.analysis.frequency.trackers import Tracks
from recanalyzer.analysis.signals.model import Signals
from recanalyzer.estimators.catalogue import CIRCULAR
from recanalyzer.findings.model import Segment, Tracking
from recanalyzer.text import estimator_name, listed

_AGREES_HZ = 0.01
# The bias of the circular trackers is about f·η²/2, which passes 10 mHz here.
_UNBALANCED = 0.02


def describe_tracking(signals: Signals, tracks: Tracks, segments: list[Segment]) -> Tracking:
    """Say how the trackers ran, and which of them agree with the fit on this record."""
    errors = {name: _worst_error(name, segments) for name in tracks.hz}
    eta = max((segment.noncircularity or 0 for segment in segments), default=0)
    unbalanced = [name for name in errors if name in CIRCULAR and eta > 2 * _UNBALANCED]
    unbalanced += [
        n for n in CIRCULAR if errors.get(n) and eta > _UNBALANCED and n not in unbalanced
    ]
    trusted = [name for name, error in errors.items() if error == 0 and name not in unbalanced]
    return Tracking(
        source="voltage" if signals.voltage else "current",
        working_rate_hz=tracks.rate_hz,
        start_hz=signals.nominal_hz,
        prefilter=tracks.delay > 0,
        step_sizes=tracks.step_sizes,
        windows=tracks.windows,
        settling_ms={name: 1000 * tracks.settling(name) / tracks.rate_hz for name in tracks.hz},
        trusted=trusted,
        advice=_advice(errors, trusted, unbalanced, _slow(trusted, segments), eta),
    )


def _worst_error(name: str, segments: list[Segment]) -> float | None:
    """Return a tracker's largest departure from the fit: 0 if it agrees, None if never settled."""
    errors = []
    for segment in segments:
        stats = segment.estimators[name]
        if stats.settled and stats.mean_hz is not None and segment.frequency_hz is not None:
            error = abs(stats.mean_hz - segment.frequency_hz)
            variances = (s.variance_hz2 or 0 for s in segment.estimators.values() if s.settled)
            # The interval of a moving frequency is its span, of which a tracker may lag a little.
            doubt = (segment.frequency_ci95_hz or 0) * (0.2 if segment.frequency_range_hz else 1)
            allowed = _AGREES_HZ + doubt + math.sqrt(min(variances))
            errors.append(error if error > allowed else 0.0)
    return max(errors, default=None)


def _slow(names: list[str], segments: list[Segment]) -> list[str]:
    """Return those that did not settle in a disturbed segment in which another tracker did."""
    cells = [s.estimators for s in segments if s.label == "event"]
    cells = [each for each in cells if any(stats.settled for stats in each.values())]
    return [name for name in names if any(not each[name].settled for each in cells)]


def _advice(
    errors: dict[str, float | None],
    trusted: list[str],
    unbalanced: list[str],
    slow: list[str],
    eta: float,
) -> str:
    def named(names: list[str]) -> str:
        return listed(map(estimator_name, names))

    def by(names: list[str]) -> str:
        worst = max(errors[name] or 0 for name in names)
        if not worst:
            return ""
        return f" by up to {worst:.2g} Hz" if worst >= 0.1 else f" by up to {1000 * worst:.0f} mHz"

    rest = [name for name in errors if name not in trusted + unbalanced]
    clauses = ["Trust the fit rather than the trackers on this record"]
    if trusted:
        clauses = [f"Trust {named(trusted)} on this record, in agreement with the fit once settled"]
    if slow:
        clauses.append(f"{named(slow)} did not settle in every segment")
    if unbalanced:
        clauses.append(f"unbalance (η up to {eta:.2f}) biases {named(unbalanced)}{by(unbalanced)}")
    elif circular := [name for name in trusted if name in CIRCULAR]:
        clauses.append(f"there is too little unbalance here to bias {named(circular)}")
    if errors.get("mlms"):
        clauses.append(f"noise and distortion bias MLMS{by(['mlms'])}")
    elif "mlms" in trusted:
        clauses.append("the noise is too weak to bias MLMS")
    if astray := [name for name in rest if errors[name] and name != "mlms"]:
        clauses.append(f"noise or a changing waveform misleads {named(astray)}{by(astray)}")
    if never := [name for name in rest if errors[name] is None]:
        clauses.append(f"{named(never)} never settled")
    return "; ".join(clauses) + "."
