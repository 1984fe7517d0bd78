"""The six trackers by name, with the step sizes and windows that make them behave alike."""

from recanalyzer.estimators import lms, mvdr
from recanalyzer.estimators.tracking import Tracker

NAMES = ("clms", "aclms", "mlms", "i_mvdr", "ai_mvdr", "actlms")
CIRCULAR = ("clms", "i_mvdr")
"""These take the locus for a circle, so unbalance biases them."""
WIDELY_LINEAR = ("aclms", "ai_mvdr", "actlms")
"""These learn the ellipse, and need both of its axes."""

BALANCED_POWER = 1.5
"""The mean |v|² of a balanced set at 1 per unit, which scales every step size."""
# MLMS doubles its step, and ACTLMS divides it by the squared norm of its weights, which is 2.
_GAINS = {"mlms": 2.0, "actlms": 0.5}


def step_size(name: str, time_constant: float) -> float:
    """Return the μ that gives a time constant of so many samples on a balanced voltage."""
    return 1 / (BALANCED_POWER * time_constant) / _GAINS.get(name, 1)


def time_constant(name: str, mu: float, power: float) -> float:
    """Return the samples in which a tracker's error falls by e, at a given |v|²."""
    return 1 / (_GAINS.get(name, 1) * mu * power)


def set_up(name: str, fs: float, mu: float, f0: float, window: int) -> Tracker:
    """Return the tracker of that name. Those without a window pass `window` over."""
    match name:
        case "clms":
            return lms.clms_tracker(fs, mu, f0)
        case "aclms":
            return lms.aclms_tracker(fs, mu, f0)
        case "mlms":
            return lms.mlms_tracker(fs, mu, f0)
        case "actlms":
            return lms.actlms_tracker(fs, mu, f0, window)
        case "i_mvdr" | "ai_mvdr":
            return mvdr.mvdr_tracker(fs, mu, f0, window, augmented=name == "ai_mvdr")
    raise ValueError(f"estimator must be one of {', '.join(NAMES)}, got {name!r}")
