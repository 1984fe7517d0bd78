"""Records that hold less than three voltages and three currents, and the durations of events."""

import dataclasses

import numpy as np
import pytest

import recanalyzer
from recanalyzer.batch.state import itic
from recanalyzer.errors import NothingToAnalyseError
from tests.analysis.cases import analysed, rewired, with_values
from tests.synthetic import BALANCED, line_fault, phasor_steps, record_of


def without(case, *names):
    return rewired(case, lambda channels: [c for c in channels if c.name not in names])


@pytest.mark.parametrize("kind", ["AG", "BG", "BC"])
@pytest.mark.parametrize("lost", ["IA", "IB"])
def test_two_currents_and_the_residual_give_the_third(lost, kind):
    result = analysed(without(line_fault(fault_type=kind), lost))
    assert (result.fault.type, result.fault.distance_km) == (kind, pytest.approx(24, abs=0.5))
    assert "worked out as" in result.warnings[0]


def test_a_residual_that_counts_the_other_way():
    def turned(channels):
        return [*channels[:-1], with_values(channels[-1], -channels[-1].values)]

    fault = analysed(rewired(without(line_fault(), "IB"), turned)).fault
    assert (fault.type, fault.distance_km) == ("AG", pytest.approx(24, abs=0.5))


@pytest.mark.parametrize("kept", [["VA"], ["VB", "VA"], ["VA", "IA", "IB", "IC"]])
def test_one_voltage_gives_its_sag_and_nothing_of_the_others(kept, tmp_path):
    case = line_fault(frequency_hz=49.9)
    whole = analysed(case).events[0]
    result = analysed(rewired(case, lambda channels: [c for c in channels if c.name in kept]))
    event = result.events[0]
    assert (event.onset_s, event.residual_pu) == pytest.approx(
        (whole.onset_s, whole.residual_pu), abs=0.01
    )
    assert (event.sag_type, event.phases, result.channels.voltage) == (None, [], ["VA"])
    assert result.segments[0].frequency_hz == pytest.approx(49.9, abs=0.01)
    assert [fault.type for fault in result.faults] == ["AG"] * ("IA" in kept)
    assert recanalyzer.write_reports(result, tmp_path) and result.tables()


def test_status_channels_alone_give_their_sequence(tmp_path):
    count = np.arange(200)
    result = recanalyzer.analyse(record_of(signals={"START": count >= 20, "TRIP": count >= 50}))
    assert [(m.time_s, m.kind) for m in result.timeline] == [(0.02, "pickup"), (0.05, "trip")]
    assert "No fault" not in result.summary() and not result.verdicts
    assert recanalyzer.write_reports(result, tmp_path)


@pytest.mark.parametrize("rate_hz", [1, 50, 1000])
def test_rms_values_are_named_as_such(rate_hz):
    levels = np.where(np.arange(400) < 200, 63.5, 40) * np.ones((3, 1))
    record = dataclasses.replace(record_of(levels, rate_hz=rate_hz))
    with pytest.raises(NothingToAnalyseError, match="RMS values"):
        recanalyzer.analyse(record)


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([(1.3, 600), (0.85, 60)], [("swell", 600, True), ("sag", 60, False)]),
        ([(0.5, 100), (1.15, 300)], [("sag", 100, True), ("swell", 300, False)]),
        ([(0, 100), (0.8, 1000)], [("interruption", 100, True), ("sag", 1000, None)]),
        ([(0.5, 100), (0.91, 200)], [("sag", 300, True)]),
        ([(0.5, 100), (0.93, 200)], [("sag", 100, True)]),
        ([(1.15, 100), (1.09, 200)], [("swell", 300, False)]),
    ],
)
def test_each_kind_is_timed_on_its_own_threshold(levels, expected):
    starts_s = 0.2 + np.cumsum([0, *(ms / 1000 for _, ms in levels)])
    steps = [(at, pu * BALANCED) for at, (pu, _) in zip(starts_s, [*levels, (1, 0)], strict=True)]
    events = analysed(phasor_steps(steps, duration_s=starts_s[-1] + 0.2)).events
    assert [event.kind for event in events] == [kind for kind, *_ in expected]
    for event, (_, ms, outside) in zip(events, expected, strict=True):
        assert event.duration_ms == pytest.approx(ms, abs=21)
        assert 1000 * (event.end_s - event.onset_s) == pytest.approx(ms, abs=11)
        assert outside in (None, itic.is_outside(event.residual_pu, event.duration_ms))
