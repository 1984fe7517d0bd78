"""The words for the reasons behind the verdicts on protection and breaker."""

from recanalyzer.description.wording.templates import Template

VERDICTS = {
    "as_expected": "As expected",
    "needs_a_look": "Needs a look",
    "cannot_tell": "Cannot tell",
}

REASONS: dict[str, Template] = {
    "concerns": "{titles:commas}. {gravest}",
    "held_for_outside": "This circuit stayed in service through a fault outside it.",
    "tripped_for_another": "It tripped as back-up or on a signal from elsewhere, for a cause that "
    "this record does not hold.",
    "tripped_with_other_end": "Its trip at {time_s:.3f} s came with a fault that only {other} "
    "recorded; whether that is meant depends on the scheme.",
    "tripped_by_zone": "It tripped after {relay_ms:ms}, which fits zone {zone}.",
    "tripped_with_delay": "It tripped after {relay_ms:ms}; whether that delay is meant depends on "
    "its settings.",
    "tripped_side_unknown": "It tripped after {relay_ms:ms}, but the record does not show on which "
    "side the fault lay.",
    "tripped_promptly": lambda f: (
        "It tripped after {relay_ms:ms} for a fault "
        + ("on the line." if f["on_line"] else "ahead of it, whose place is not known.")
    ),
    "inception_unseen": "It tripped, but the fault began before the record.",
    "no_trip_recorded": lambda f: (
        "No trip signal was recognised"
        + ("." if f["clearing_ms"] is None else ", but the fault was cleared in {clearing_ms:ms}.")
    ),
    "unearthed_may_stay": "It did not trip, and such a network may be meant to run on with an "
    "earth fault.",
    "no_currents": "The record has no currents.",
    "record_ends_first": "The record ends while the fault is on.",
    "gone_before_a_trip": "The fault went out or was cleared elsewhere, with no trip here.",
    "no_fault_no_trip": "The record shows no fault, and no trip.",
    "trip_in_a_gap": "It tripped at a time for which the record holds no waves.",
    "broke_in_time": "It broke the current {breaker_ms:ms} after the trip.",
    "broke_untimed": lambda f: (
        "Its poles broke together; without a trip signal its time is unknown."
        if len(f["poles"]) > 1
        else "{poles:poles} opened, but without a trip signal its time is unknown."
    ),
    "broke_only_load": "It was not called on to break a fault's current.",
    "breaker_not_called": "It was not called on.",
    "opening_unseen": "The currents do not show it opening after the trip.",
}
