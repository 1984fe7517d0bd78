"""The words for the diagnoses: what each means, and what to check next."""

from dataclasses import dataclass

from recanalyzer.description import numbers
from recanalyzer.description.wording.templates import Figures, Template


@dataclass(frozen=True)
class Diagnosis:
    """A sentence, its title for a headline or a list, and the next step for whoever reads it."""

    title: str
    sentence: Template
    check: str = ""


_PLACES = {"behind": " behind the relay", "beyond": " beyond the line"}
_DOUBTS = {
    None: "",
    "line_data": " That place rests on this end alone, and on the line's data.",
    "busbar": " The voltage then died, so this may be the rightful trip of a busbar or of "
    "breaker-failure protection.",
    "polarity": " The sag ended as this breaker opened, so the fault may be on this circuit after "
    "all, with the currents counted the other way.",
    "far_end": " The breaker that opened may be the far end's.",
    "other_bay": " The trip signal may be another bay's.",
    "scheme": " A scheme may trip it on purpose, as with a transformer's other side.",
}
_RIDDEN_THROUGH = {
    "inrush": "an inrush",
    "motor_start": "a motor start",
    "capacitor_switching": "the switching of a capacitor",
    "power_swing": "a power swing",
    "vt_fuse": "the loss of a measured voltage",
}


def _fault(f: Figures) -> str:
    when = " was on as the record began" if f["time_s"] is None else " began at {time_s:.3f} s"
    km = f["distance_km"]
    place = "" if km is None else f" at {numbers.distance(km, None, f['unit'])[0]}"
    return "A fault of type {type}" + _PLACES.get(f["verdict"], place) + when + "."


def _dead_time(f: Figures) -> str:
    return " at {time_s:.3f} s" if f["dead_time_ms"] is None else " after {dead_time_ms:ms}"


def _outside(f: Figures) -> str:
    who = (
        "{bay} tripped"
        if "bay" in f
        else "The relay tripped"
        if f["tripped"]
        else "The current stopped"
    )
    return (
        who + " {after_ms:ms} into a fault" + _PLACES[f["verdict"]].replace("the relay", "it") + "."
    )


def _without_fault(f: Figures) -> str:
    during = f", during {_RIDDEN_THROUGH[f['during']]}" if f["during"] else ""
    doubt = "" if f["sure"] else " Its cause may be something that this record does not measure."
    return "{channel} tripped at {time_s:.3f} s" + during + ", and the waves show no fault." + doubt


def _failure_to_trip(f: Figures) -> str:
    where = " on the line" if f["on_line"] else ""
    text = f"The fault{where} lasted {'at least ' * f['outlasts']}" + "{lasted_ms:ms}"
    text += " and stayed in zone {zone} past its delay of {delay_ms:ms}" if f["zone"] else ""
    text += ", but no trip is recorded and no pole opened."
    return text + ("" if f["sure"] else " The record cannot rule out a delay that is meant.")


def _slow_clearing(f: Figures) -> str:
    taken = "The {time} time of {taken_ms:.0f} ms is "
    if f["against"] == "zone":
        return taken + "too long for zone {zone}, whose delay is {delay_ms:ms}."
    if f["against"] == "limit":
        return taken + "over the limit of {limit_ms:g} ms."
    return taken + "that of a back-up stage, for a fault that main protection should clear."


def _breaker_failure(f: Figures) -> str:
    since = "the trip" if f["since"] == "trip" else "the other poles had opened"
    flowed = f"The current in {{poles:poles}} flowed on for {'at least ' * (not f['cleared'])}"
    parts = [flowed + "{after_ms:ms} after " + since + "."] if f["after_ms"] else []
    parts += ["{signal} operated."] * bool(f["signal"])
    parts += ["The voltage died with it, as when back-up clears the bus."] * f["voltage_dies"]
    parts += ["The record does not prove that this breaker was told to open."] * (not f["sure"])
    return " ".join(parts)


def _slow_breaker(f: Figures) -> str:
    if f["late_ms"] is None:
        return "The breaker time of {taken_ms:.0f} ms is over the limit of {limit_ms:.0f} ms."
    return (
        "The current in {poles:poles} flowed on for {late_ms:ms} after the first pole had broken."
    )


def _zone_timing(f: Figures) -> str:
    text = "The fault entered zone {zone} at {entered_s:.3f} s. The trip came "
    if f["early"]:
        return (
            text + "before its delay of {delay_ms:ms}, so another element or a signal sped it up."
        )
    return text + "at {time_s:.3f} s, which fits its delay of {delay_ms:ms}."


DIAGNOSES = {
    "fault": Diagnosis("Fault", _fault),
    # Measurement.
    "weak_infeed": Diagnosis(
        "Weak infeed",
        lambda f: (
            "This end is weak or fed by inverters: a short circuit at its bus would draw only "
            "about {short_circuit_a:A} from behind"
            + ", and its current is mostly an earthed transformer's" * f["earthing"]
            + "."
        ),
        "Overcurrent and phase selection may not work here; check the weak-infeed logic.",
    ),
    **{
        f"{kind}_disagrees": Diagnosis(
            f"{name} transformers disagree",
            f"{{one}} and {{other}} seem to record one bay, but in {{phases:phases}} the second "
            f"reads {{ratio:.2f}} times the first's {name.lower()}, at {{angle_deg:.0f}}° to it.",
            "The records cannot tell which is wrong; check both ratios, and the wiring.",
        )
        for kind, name in (("ct", "Current"), ("vt", "Voltage"))
    },
    # Protection.
    "trip_without_fault": Diagnosis(
        "Trip without a fault",
        _without_fault,
        "Read the relay's own event list for the element that tripped.",
    ),
    "trip_for_external_fault": Diagnosis(
        "Trip for an external fault",
        lambda f: _outside(f) + _DOUBTS[f["doubt"]],
        "Check the reach, the direction and the signalling of the element that tripped.",
    ),
    "failure_to_trip": Diagnosis(
        "Failure to trip",
        _failure_to_trip,
        "Check that the relay was in service and not blocked, and its settings.",
    ),
    "slow_clearing": Diagnosis(
        "Slow clearing", _slow_clearing, "Find out which stage tripped, and why no faster one did."
    ),
    "ends_too_soon": Diagnosis(
        "Record ends too soon",
        "The record ends {lasted_ms:ms} into the fault, before any trip is due.",
        "Fetch the next record, or the relay's event list.",
    ),
    "backup_trip": Diagnosis(
        "Back-up trip",
        lambda f: _outside(f) + " That is the delay of a back-up stage.",
        "Find out why the faulted circuit's own protection did not clear it.",
    ),
    "transfer_trip": Diagnosis(
        "Trip from elsewhere", "{channel} ordered the trip at {time_s:.3f} s, from elsewhere."
    ),
    "trip_with_other_end": Diagnosis(
        "Trip with the other end",
        "{channel} tripped at {time_s:.3f} s, while {other} had a fault on this line that this "
        "record does not show.",
    ),
    "manual_opening": Diagnosis(
        "Opened by hand", "{channel} ordered the opening at {time_s:.3f} s."
    ),
    "zone_timing": Diagnosis("Zone and delay", _zone_timing),
    "outside_the_zones": Diagnosis(
        "Outside the zones", "The fault entered no distance zone, so another element tripped."
    ),
    # Breaker.
    "breaker_failure": Diagnosis(
        "Breaker failure",
        _breaker_failure,
        "Keep the breaker out of service, and test its trip circuit and mechanism.",
    ),
    "slow_breaker": Diagnosis(
        "Slow breaker", _slow_breaker, "Time the breaker's poles, and look at its mechanism."
    ),
    "restrike": Diagnosis(
        "Restrike",
        "Pole {pole} broke its current, struck again {pause_ms:ms} later, and conducted for "
        "another {again_ms:ms}.",
        "Inspect that pole's contacts, and its gas or vacuum.",
    ),
    "single_pole_trip": Diagnosis(
        "Single-pole trip",
        lambda f: (
            "Only pole {pole} opened, and the others went on carrying load"
            + ("." if f["right"] else ", though the fault was in {faulted:phases}.")
        ),
    ),
    "reclose_held": Diagnosis(
        "Reclosure held", lambda f: "The line reclosed" + _dead_time(f) + ", and held."
    ),
    "reclose_onto_fault": Diagnosis(
        "Reclosed onto the fault",
        lambda f: "The line reclosed onto the fault" + _dead_time(f) + ".",
        "The fault is permanent: patrol the line before it is closed again.",
    ),
}
