"""Finding the three-phase sets, choosing among them, and their wiring."""

import dataclasses

import numpy as np
import pytest

import recanalyzer
from recanalyzer.errors import NothingToAnalyseError, SettingsError
from recanalyzer.formats.writing import export
from recanalyzer.settings.model import InputSettings, Line, Settings
from tests.analysis.cases import analysed, named, record_with, rewired, wave, with_values
from tests.synthetic import BALANCED, currents, line_fault, sag, voltages


@pytest.mark.parametrize(
    "names",
    [
        "VA,VB,VC",
        "UL1,UL2,UL3",
        "U_R,U_S,U_T",
        "U1,U2,U3",
        "Van,Vbn,Vcn",
        "V1N,V2N,V3N",
        "VR,VY,VB",
        "Uа,Uв,Uс",
        "F5-VA,F6-VB,F7-VC",
        "VAY,VBY,VCY",
        "VA(kV),VB(kV),VC(kV)",
        "Ua1,Ub1,Uc1",
        "LINE_A_UL1,LINE_A_UL2,LINE_A_UL3",
        "Bus 2 Phase A Voltage,Bus 2 Phase B Voltage,Bus 2 Phase C Voltage",
        "Spannung L1-E,Spannung L2-E,Spannung L3-E",
        "母线A相电压,母线B相电压,母线C相电压",
        "Напряжение фазы А,Напряжение фазы В,Напряжение фазы С",
        "TVTR1.Vol.phsA,TVTR2.Vol.phsB,TVTR3.Vol.phsC",
        "BusVA,BusVB,BusVC",
    ],
)
def test_phases_are_found_by_name_in_any_order(names):
    names = names.split(",")
    channels = named([*names, "3U0"], [*wave(), np.zeros(300)])
    result = recanalyzer.analyse(record_with([channels[i] for i in (3, 2, 0, 1)]))
    assert (result.channels.voltage, result.channels.rotation) == (names, "ABC")
    assert result.warnings == []


def test_the_phase_field_serves_where_names_say_nothing():
    channels = named(["one", "two", "three"], wave()[[2, 0, 1]])
    channels = [dataclasses.replace(c, phase=p) for c, p in zip(channels, "CAB", strict=True)]
    assert recanalyzer.analyse(record_with(channels)).channels.voltage == ["two", "three", "one"]


def test_nameless_channels_are_taken_in_order_with_a_warning():
    result = recanalyzer.analyse(record_with(named(["CH1", "CH2", "CH3"], wave())))
    assert result.channels.voltage == ["CH1", "CH2", "CH3"]
    assert "do not tell the phases" in result.warnings[0]


def test_without_units_the_names_tell_voltage_from_current():
    channels = named(["Ia", "Ib", "Ic", "Va", "Vb", "Vc"], [*wave(), *wave()], unit="")
    found = recanalyzer.analyse(record_with(channels)).channels
    assert (found.voltage, found.current) == (["Va", "Vb", "Vc"], ["Ia", "Ib", "Ic"])


@pytest.mark.parametrize("pattern", ["I{} Mag", "REM1 IL{}", "I DIFF L{}", "I{}对侧", "I{} RMS"])
def test_derived_and_far_end_channels_are_set_aside(pattern):
    fault = 100 * currents(line_fault().record)
    decoys = named([pattern.format(p) for p in "ABC"], fault, "A")
    ours = named(["IA", "IB", "IC"], wave(seconds=fault.shape[1] / 1000), "A")
    assert recanalyzer.analyse(record_with(decoys + ours)).channels.current == ["IA", "IB", "IC"]


@pytest.mark.parametrize(
    "pairs",
    [
        {"UAB": (0, 1), "UBC": (1, 2), "UCA": (2, 0)},
        {"U12": (0, 1), "U23": (1, 2)},
        {"U21": (1, 0), "U32": (2, 1)},
        {"Vab": (0, 1), "Vcb": (2, 1)},
        {"UL1L2": (0, 1), "UL3L1": (2, 0)},
    ],
)
def test_line_to_line_voltages_give_the_same_sag(pairs):
    phases = voltages(sag("C", 0.5, phase="B").record)
    result = recanalyzer.analyse(
        record_with(named(pairs, [phases[a] - phases[b] for a, b in pairs.values()]))
    )
    (event,) = result.events
    assert result.channels.line_to_line and not result.channels.reversed
    assert (event.sag_type, event.characteristic_phase) == ("C", "B")
    assert event.characteristic_pu == pytest.approx(0.5, abs=0.005)


def test_phase_b_is_derived_from_two_currents():
    case = rewired(
        line_fault(fault_type="AB"), lambda cs: [c for c in cs if c.name not in ("IB", "IN")]
    )
    result = analysed(case)
    assert (result.channels.current, result.fault.type) == (["IA", "IC"], "AB")
    assert result.fault.distance_km == pytest.approx(24, abs=0.3)


def swapped(channels, first, second):
    a, b = (next(c for c in channels if c.name == name) for name in (first, second))
    return [with_values(c, {a: b, b: a}.get(c, c).values) for c in channels]


@pytest.mark.parametrize(("made", "labelled"), [("BG", "CG"), ("AB", "CA"), ("CAG", "ABG")])
def test_reverse_rotation_keeps_the_labels(made, labelled):
    case = line_fault(fault_type=made)
    result = analysed(rewired(case, lambda cs: swapped(swapped(cs, "VB", "VC"), "IB", "IC")))
    assert (result.channels.rotation, result.fault.type) == ("ACB", labelled)
    assert result.fault.distance_km == pytest.approx(24, abs=0.6)
    assert result.segments[0].estimators["clms"].mean_hz == pytest.approx(50, abs=0.01)


def test_voltages_and_currents_that_turn_opposite_ways_are_put_right():
    result = analysed(rewired(line_fault(), lambda cs: swapped(cs, "IB", "IC")))
    assert result.fault.distance_km == pytest.approx(24, abs=0.3)
    assert "phases_swapped" in [finding.code for finding in result.findings]


@pytest.mark.parametrize("name", ["VA", "VB", "VC", "IA", "IC"])
def test_a_reversed_channel_is_turned_round(name):
    def reverse(channels):
        return [with_values(c, -c.values) if c.name == name else c for c in channels]

    result = analysed(rewired(line_fault(), reverse))
    assert (result.channels.reversed, result.fault.type) == ([name], "AG")
    assert result.fault.distance_km == pytest.approx(24, abs=0.3)
    assert name in result.warnings[0]


def substation():
    record = line_fault().record
    seconds = len(record.time_s) / 1000
    return record_with(
        [
            *named([f"Bus1 U{p}" for p in "abc"], wave(9e4 * BALANCED, seconds=seconds)),
            *named([f"Bus2 U{p}" for p in "abc"], 1e3 * voltages(record)),
            *named([f"Line1 I{p}" for p in "abc"], wave(9e3 * BALANCED, seconds=seconds), "A"),
            *named([f"Line12 I{p}" for p in "abc"], currents(record), "A"),
        ]
    )


def test_the_disturbed_bay_and_bus_are_chosen_and_the_others_listed():
    found = recanalyzer.analyse(substation()).channels
    assert (found.voltage[0], found.current[0]) == ("Bus2 Ua", "Line12 Ia")
    assert [names[0] for names in found.others] == ["Bus1 Ua", "Line1 Ia"]


def test_a_line_name_in_the_settings_picks_its_bay():
    line = Line(name="Line1", length_km=10, z1_ohm_per_km=(0.1, 0.4))
    result = recanalyzer.analyse(substation(), settings=Settings(line=(line,)))
    assert result.channels.current[0] == "Line1 Ia"
    assert "changes more in Line12 Ia" in result.warnings[0]


def test_named_channels_override_the_choice():
    given = InputSettings(voltage=("bus1 ua", "Bus1 Ub", "3"))
    result = recanalyzer.analyse(substation(), settings=Settings(input=given))
    assert (result.channels.voltage, result.events) == (["Bus1 Ua", "Bus1 Ub", "Bus1 Uc"], [])


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (("Bus1 Ua", "Bus1 Ub", "Bus1 Ux"), "no analog channel 'Bus1 Ux'"),
        (("Bus1 Ua", "Bus1 Ua", "Bus1 Ub"), "named twice"),
        (("Line1 Ia", "Line1 Ib", "Line1 Ic"), "not a voltage"),
    ],
)
def test_wrongly_named_channels_are_refused(names, cause):
    with pytest.raises(SettingsError, match=cause):
        recanalyzer.analyse(substation(), settings=Settings(input=InputSettings(voltage=names)))


def test_skew_is_taken_out():
    late = [
        wave(BALANCED * np.exp(2j * np.pi * 50 * skew))[i] for i, skew in enumerate((0, 3e-4, 6e-4))
    ]
    channels = [
        dataclasses.replace(c, skew_s=3e-4 * i)
        for i, c in enumerate(named(["VA", "VB", "VC"], late))
    ]
    assert recanalyzer.analyse(record_with(channels)).segments[0].noncircularity < 1e-3
    unaware = recanalyzer.analyse(record_with(named(["VA", "VB", "VC"], late)))
    assert unaware.segments[0].noncircularity > 0.09


@pytest.mark.parametrize(
    ("rows", "rate_hz", "cause"),
    [
        (wave(seconds=0.02), 1000, "too short"),
        (wave(rate_hz=50, seconds=4), 50, "four or more samples a cycle"),
        (np.random.default_rng(1).normal(size=(3, 2000)), 1000, "no power-frequency wave"),
        (np.zeros((3, 500)), 1000, "no power-frequency wave"),
        (np.arange(1500.0).reshape(3, 500) - 700, 1000, "no power-frequency wave"),
    ],
)
def test_nothing_to_analyse_is_said_in_one_sentence(rows, rate_hz, cause):
    record = record_with(named(["VA", "VB", "VC"][: len(rows)], rows), rate_hz, name="x.cfg")
    with pytest.raises(NothingToAnalyseError, match=f"^Nothing to analyse in x.cfg: .*{cause}"):
        recanalyzer.analyse(record)


def test_no_channel_stays_in_memory_for_having_been_analysed(tmp_path):
    export(substation(), tmp_path / "substation.cfg")
    record = recanalyzer.read(tmp_path / "substation.cfg")
    found = recanalyzer.analyse(record).channels
    converted = [channel.name for channel in record.analog if "values" in vars(channel)]
    assert converted == [] and found.current[0] == "Line12 Ia"


def test_three_voltages_in_phase_are_no_three_phase_set():
    result = recanalyzer.analyse(record_with(named(["V1", "V2", "V3"], wave([1, 1, 1]))))
    assert any("no three-phase set" in warning for warning in result.warnings)
