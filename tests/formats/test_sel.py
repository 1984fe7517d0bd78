"""SEL's event reports, and what any device says in its header. All files are synthetic."""

import dataclasses
import math

import numpy as np
import pytest

import recanalyzer
from recanalyzer.formats.writing import export
from recanalyzer.settings.model import InputSettings, Settings
from tests.analysis.cases import with_values
from tests.formats.making import opened, put
from tests.synthetic import currents, line_fault, sel


def given(**keys):
    return Settings(input=InputSettings(**keys))


@pytest.mark.parametrize("name", ["r.CEV", "r.txt"])
def test_samples_bits_and_identity(tmp_path, name):
    content, case = sel.report()
    record = recanalyzer.read(put(tmp_path / name, content))
    assert (record.station, record.device) == ("ALDER ROAD", "LINE 4 SEL-311C-1")
    assert (record.start.isoformat(), record.rates_hz) == ("2024-03-14T18:16:05", (800,))
    assert np.abs(currents(record) - currents(case.record)).max() < 0.001
    assert [each.name for each in record.status] == ["Z1G", "51G", "TRIP", "52A"]
    assert np.array_equal(record.status[2].values[::4], case.record.status[1].values[::4])
    assert record.status[3].values.all() and not (record.warnings or record.filtered)


def test_a_length_without_a_unit_gives_a_share_and_no_kilometres(tmp_path):
    path = put(tmp_path / "r.cev", sel.report()[0])
    result = recanalyzer.analyse(path)
    assert result.fault.distance_pu == pytest.approx(0.4, abs=0.01)
    assert result.fault.distance_km is None and " km" not in result.summary()
    assert (result.reported.type, result.reported.distance_unit) == ("AG", None)
    assert result.segments[0].frequency_ci95_hz >= 0.005 and not result.warnings
    in_miles = recanalyzer.analyse(path, settings=given(length_unit="mi"))
    assert in_miles.fault.distance_km == pytest.approx(24, abs=0.5)
    assert recanalyzer.write_reports(result, tmp_path)


@pytest.mark.parametrize(
    ("said", "word"), [({"event": "BC T"}, "type BC"), ({"location": 30}, "of 30")]
)
def test_a_disagreement_is_pointed_out(tmp_path, said, word):
    result = recanalyzer.analyse(put(tmp_path / "r.cev", sel.report(**said)[0]))
    assert [word in each.text for each in result.findings if each.code == "device_disagrees"] == [
        True
    ]


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize("per_cycle", [4, 16])
def test_a_filtered_report_claims_no_more_than_a_cycle(tmp_path, per_cycle, kind):
    content, case = sel.report(per_cycle=per_cycle, filtered=True, fault_type=kind, event=kind)
    result = recanalyzer.analyse(put(tmp_path / "r.cev", content))
    (fault,), truth = result.faults, case.truth
    assert fault.type == kind and fault.time_resolution_ms == pytest.approx(20, abs=0.1)
    assert fault.inception_s + truth["first_s"] == pytest.approx(truth["onset_s"], abs=0.02)
    assert fault.cleared_s + truth["first_s"] == pytest.approx(truth["cleared_s"], abs=0.02)
    assert fault.distance_interval_pu[0] < 0.4 < fault.distance_interval_pu[1]
    assert "cleared in about" in result.summary() and fault.currents[0].offset_percent is None
    assert [f.code for f in result.findings if f.severity != "note"] == ["filtered_report"]


def test_a_wrong_checksum_costs_its_row(tmp_path):
    lines = sel.report()[0].split(b"\n")
    lines[20] = b"9" + lines[20].lstrip(b"-")
    record = recanalyzer.read(put(tmp_path / "r.cev", b"\n".join(lines)))
    assert np.flatnonzero(np.isnan(record.analog[0].values)).tolist() == [13]
    assert "checksum is wrong in line 21" in record.warnings[0]


@pytest.mark.parametrize("divisor", [1, math.sqrt(2)])
@pytest.mark.parametrize("headed", [True, False])
def test_comtrade_from_a_report_gets_its_true_size_or_a_warning(tmp_path, divisor, headed):
    true = line_fault().record
    load_a = currents(true)[0, :40].std()
    header = (
        f"Event: AG T   Location: $$$$\nPreFault:  IA  IB\nMAG(A/kV) {load_a:.0f} {load_a:.0f}\n"
    )
    analog = tuple(
        dataclasses.replace(with_values(c, c.values / divisor), ratings=None) for c in true.analog
    )
    stored = dataclasses.replace(true, analog=analog, device="SEL-351", header=header * headed)
    export(stored, tmp_path / "r.cfg")
    record = recanalyzer.read(tmp_path / "r.cfg")
    if not headed:
        assert "scaled_to_rms" in record.warnings[0]
        record = recanalyzer.read(tmp_path / "r.cfg", settings=given(scaled_to_rms=divisor > 1))
    assert np.abs(currents(record) - currents(true)).max() < 1


def entry(name, value, unit=""):
    return f"<FaultInfo><name>{name}</name>\n<value>{value}</value>{unit}</FaultInfo>"


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Event: BCG T       Location: 12.50", ("BCG", 12.5, None)),
        ("Fault Type: L3-L1\nFault Location: 7,5 km", ("CA", 7.5, "km")),
        (
            entry("故障相别", "AN") + entry("故障测距", "32.85", "<unit>km</unit>"),
            ("AG", 32.85, "km"),
        ),
        ('<faultlocation name="FaultLocDistanceToFault" value="41" unit="%"/>', (None, 41, "%")),
        ('<faultlocation name="FaultLocDistanceToFault" value="-1" />', None),
        ("Event: TRIP   Location: $$$$$$$\nAddress: 10.0.0.7", None),
        ('<!DOCTYPE a [<!ENTITY e "AG">]>' + entry("故障相别", "&e;"), None),
    ],
)
def test_what_a_header_says(tmp_path, header, expected):
    put(tmp_path / "r.hdr", header)
    said = opened(tmp_path).beside.said
    assert (said and (said.type, said.distance, said.distance_unit)) == expected
