"""Location on long lines, cables, parallel lines, series capacitors, taps and two breakers."""

import dataclasses

import numpy as np
import pytest

from tests.analysis.cases import analysed, rewired, with_values
from tests.synthetic import Source, line_fault
from tests.synthetic.lines import cable, hard_line, overhead, with_line

MIXED = (overhead(40), cable(12, name="Harbour"), overhead(20))
PLANTS = {
    "long": {"sections": (overhead(380),), "kv": 400, "km": 330},
    "cable": {"sections": (cable(35),), "km": 27},
    "mixed": {"sections": MIXED, "km": 61},
    "parallel": {"mutual": 0.19 + 0.6j, "km": 80},
    "before a bank": {"sections": (overhead(200),), "bank": (100, 30, 110), "km": 45},
    "behind a bank": {"sections": (overhead(200),), "bank": (100, 30, 70), "km": 140},
    "before a tap": {"tap": (50, 90), "km": 30},
    "behind a tap": {"tap": (50, 90), "km": 80},
    "weak end": {"near": Source(40 + 700j, 4 + 45j), "km": 35},
}


def width(fault):
    return fault.distance_interval_km[1] - fault.distance_interval_km[0]


def holds(fault, case, slack_km=0):
    low, high = fault.distance_interval_km
    return low - slack_km <= case.truth["distance_km"] <= high + slack_km


@pytest.mark.parametrize("kind", ["AG", "BC"])
@pytest.mark.parametrize("plant", PLANTS)
def test_one_end_gives_an_interval_that_holds_or_none(plant, kind):
    case = hard_line(kind, **PLANTS[plant])
    fault = analysed(case).fault
    assert fault.type == kind
    if plant == "behind a bank":
        assert fault.location.verdict == "not_locatable" or holds(fault, case, slack_km=2)
    else:
        assert holds(fault, case)


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("plant", PLANTS)
def test_both_ends_find_it_within_a_hundredth_of_the_line(plant, kind):
    case = hard_line(kind, ohm=8, remote=True, **PLANTS[plant])
    fault = analysed(case).fault
    assert holds(fault, case) and fault.location.remote.station == "FAR"
    share = 0.03 if plant.startswith("behind") else 0.01
    assert abs(fault.distance_km - case.truth["distance_km"]) < share * case.truth["length_km"]


@pytest.mark.parametrize(("km", "section"), [(20, 0), (46, 1), (62, 2), (40.02, None)])
def test_the_section_is_named_only_where_it_is_sure(km, section):
    result = analysed(hard_line(km=km, sections=MIXED, remote=True))
    location = result.fault.location
    assert location.section == section
    assert [each.kind for each in location.line.sections] == ["overhead", "cable", "overhead"]
    assert sum(each.probability for each in location.line.sections) == pytest.approx(1, abs=0.01)
    assert section != 1 or "cable “Harbour”" in result.summary()


def test_without_the_parallel_lines_current_the_interval_is_wider():
    case = hard_line(**PLANTS["parallel"])
    known, unknown = (analysed(c).fault for c in (case, with_line(case, parallel_current="")))
    assert holds(unknown, case) and width(unknown) > 1.5 * width(known)
    assert "parallel line" in unknown.location.explanation


@pytest.mark.parametrize(("volts", "amperes"), [(1.005, 0.99), (0.995, 1.01 + 0.01j)])
def test_the_interval_covers_the_transformers_class(volts, amperes):
    case = hard_line(km=85, ohm=0.1)
    factors = {"voltage": volts, "current": abs(amperes)}
    erring = rewired(case, lambda cs: [with_values(c, c.values * factors[c.quantity]) for c in cs])
    fault = analysed(erring).fault
    assert abs(fault.distance_km - 85) > 0.7 and holds(fault, case)


def test_both_ends_measure_the_line_and_tell_of_a_wrong_z0():
    case = hard_line(km=10, ohm=10, remote=True)
    right = analysed(case)
    positive = right.fault.location.measured[0]
    assert positive.ohm == pytest.approx([3, 31], abs=0.7) and not right.warnings
    wrong = analysed(with_line(case, section=(overhead(100, z0_ohm_per_km=(0.22, 1.5)),)))
    (finding,) = (each for each in wrong.findings if each.code == "line_data_disagree")
    assert finding.figures["sequence"] == "zero"
    assert finding.figures["ohm"][1] == pytest.approx(95, rel=0.06)
    assert holds(wrong.fault, case)


def test_a_bank_that_the_settings_lack_is_noticed_from_both_ends():
    case = hard_line(remote=True, **PLANTS["behind a bank"])
    result = analysed(with_line(case, series_capacitor_km=None, series_capacitor_ohm=None))
    assert {"far_end_misfit", "line_data_disagree"} & {each.code for each in result.findings}
    assert result.fault.distance_km is None or holds(result.fault, case)


def test_two_breakers_are_summed():
    def split(channels):
        through = [300 * np.cos(100 * np.pi * case.record.time_s - 2.094 * n) for n in range(3)]
        parts = [
            with_values(dataclasses.replace(c, name=f"{bay} {c.name}"), share * c.values + sign * a)
            for bay, share, sign in (("Q1", 0.7, 1), ("Q2", 0.3, -1))
            for c, a in zip(channels[4:7], through, strict=True)
        ]
        return [*channels[:3], *parts]

    case = line_fault()
    names = tuple(tuple(f"{bay} I{phase}" for phase in "ABC") for bay in ("Q1", "Q2"))
    (fault,) = analysed(with_line(rewired(case, split), current_sum=names)).faults
    assert fault.distance_km == pytest.approx(24, abs=0.3)


def test_an_evolving_fault_is_one_fault_at_one_place():
    (fault,) = analysed(line_fault(evolves=(0.03, "BG"), trip_after_s=0.06)).faults
    assert (fault.type, fault.evolved_type) == ("AG", "ABG")
    assert fault.distance_interval_km[0] < 24 < fault.distance_interval_km[1] and width(fault) < 4
