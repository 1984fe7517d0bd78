"""The words for what happened that is no fault: the observations, and the cause."""

from dataclasses import dataclass

from recanalyzer.description.wording.templates import Template


@dataclass(frozen=True)
class Observation:
    """A sentence, and the same in a few words for a headline."""

    cause: str
    sentence: Template


_AT = "At {time_s:.3f} s "
_STEP = _AT + "the current stepped from {before_a:A} to {after_a:A}"

OBSERVATIONS = {
    "current_surge": Observation(
        "a brief surge of current",
        _AT + "the current surged to {peak_a:A} peak for about a cycle or less: perhaps a fault "
        "that cleared itself or blew a fuse, but too short to tell.",
    ),
    "inrush": Observation(
        "transformer inrush",
        _AT
        + "a current with {second_harmonic_percent:.0f} % of second harmonic set in, and lasted: "
        "transformer inrush, not a fault.",
    ),
    "vt_fuse": Observation(
        "probably a failed voltage measurement",
        _AT + "the measured voltage fell while the currents did not change: a failure of the "
        "voltage measurement, such as a blown fuse, rather than a fault.",
    ),
    "untyped_sag": Observation(
        "probably a fault, of unknown type",
        lambda f: (
            _AT
            + "the voltages sagged as in a fault, but its type cannot be told: "
            + (
                "the sag has no zero sequence, as when the fault lies beyond a transformer."
                if f["sees_earth"]
                else "line-to-line voltages do not show whether earth is involved."
            )
        ),
    ),
    "unbalanced_from_the_start": Observation(
        "perhaps a fault already under way",
        _AT + "the currents in A, B and C were already {currents_a:As}: perhaps a fault under way, "
        "but with no voltage and no earlier load that cannot be told.",
    ),
    "unbalanced_step": Observation(
        "an unbalanced load or a high-resistance fault",
        _STEP + ", not in all phases alike, and no protection acted: an unbalanced load or a "
        "high-resistance fault.",
    ),
    "line_energising": Observation(
        "the circuit was energised",
        lambda f: (
            _AT
            + "the circuit was energised and took {after_a:A}"
            + " of charging current, as a line, a cable or a capacitor bank does" * f["charging"]
            + "; that is no fault."
        ),
    ),
    "motor_start": Observation(
        "a motor start",
        lambda f: (
            _AT + "a balanced current of {start_a:A} set in, lagging by {lag_deg:.0f}°, and the "
            "voltage fell by {drop_pu:%}"
            + (
                ": probably a motor start, though the record ends before it has run up."
                if f["run_up_ms"] is None
                else "; it fell away after {run_up_ms:ms}: a motor start, not a fault."
            )
        ),
    ),
    "capacitor_switching": Observation(
        "a capacitor bank switched in",
        _AT + "a leading current of {added_a:A} set in with a ringing transient: a capacitor bank "
        "of about {mvar:.2g} Mvar was switched in, or a cable of that size.",
    ),
    "power_swing": Observation(
        "a power swing",
        "From {time_s:.3f} s the power is seen to swing, in all phases alike, "
        "by {swing_mw:.0f} MW at about "
        "{swing_hz:.1f} Hz: machines swinging against each other, not a fault.",
    ),
    "heavy_load": Observation(
        "a heavy load", _STEP + " and no protection acted: a heavy load rather than a fault."
    ),
    "load_switching": Observation(
        "load switching",
        lambda f: (
            _STEP
            + " while the voltage held" * f["voltage_held"]
            + ": load switching rather than a fault."
        ),
    ),
    "switched_off": Observation(
        "the current was switched off",
        _AT + "the current stopped in {phases:phases}, with no fault on.",
    ),
    "further_faults": Observation(
        "a further fault",
        lambda f: (
            "A further {type} fault began at {time_s:.3f} s."
            if f["count"] == 1
            else "At least {count} further {type} faults struck, from {time_s:.3f} s to "
            "{last_s:.3f} s."
        ),
    ),
    "voltage_transient": Observation(
        "a transient or a phase jump",
        _AT + "the voltage departed from its wave by {size_pu:%} of the peak: a transient or a "
        "phase jump, too brief or too slight in RMS for an event.",
    ),
}
