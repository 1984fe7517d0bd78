"""The words for the diagnoses: what each means, and what to check next."""

from dataclasses import dataclass

from recanalyzer.description.wording.templates import Figures, Template


@dataclass(frozen=True)
class Diagnosis:
    """A sentence, its title for a headline or a list, and the next step for whoever reads it."""

    title: str
    sentence: Template
    check: str = ""


_PLACES = {"behind": " behind the relay", "beyond": " beyond the line"}


def _fault(f: Figures) -> str:
    when = " was on as the record began" if f["time_s"] is None else " began at {time_s:.3f} s"
    place = " at {distance_km:.1f} km" if f["distance_km"] is not None else ""
    return "A fault of type {type}" + _PLACES.get(f["verdict"], place) + when + "."


def _dead_time(f: Figures) -> str:
    return " at {time_s:.3f} s" if f["dead_time_ms"] is None else " after {dead_time_ms:ms}"


DIAGNOSES = {
    "fault": Diagnosis("Fault", _fault),
    "over_limit": Diagnosis(
        "Over the time limit",
        "The {time} time of {taken_ms:.0f} ms is over the limit of {limit_ms:g} ms.",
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
