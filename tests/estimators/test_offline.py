"""The trackers run offline, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from recanalyzer.estimators import offline
from tests.estimators.signals import SAG_C, magnitudes, voltage, with_noise

UNBIASED = ("aclms", "mlms", "ai_mvdr", "actlms")
WIDELY_LINEAR = ("aclms", "ai_mvdr", "actlms")


def ellipse(eta, hz, fs, cycles, turn=0.0):
    ratio = (1 - np.sqrt(1 - eta**2)) / eta
    angle = 2 * np.pi * hz * np.arange(round(cycles * fs / hz)) / fs + turn
    return np.exp(1j * angle) + ratio * np.exp(0.7j - 1j * angle)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    eta=st.floats(0.01, 0.97),
    hz=st.floats(48.5, 51.5),
    fs=st.sampled_from([1000, 1600, 4800]),
    cycles=st.floats(2, 8),
    turn=st.floats(0, 6),
    scale=st.sampled_from([1e-3, 1, 1e5]),
)
def test_two_cycles_of_any_ellipse_give_its_frequency(eta, hz, fs, cycles, turn, scale):
    v = scale * ellipse(eta, hz, fs, cycles, turn)
    assert [offline(name, v, fs).mean_hz for name in UNBIASED] == pytest.approx([hz] * 4, abs=0.01)


@pytest.mark.parametrize("eta", [0.1, 0.34, 0.8])
def test_the_circular_trackers_keep_the_bias_of_theory(eta):
    v, turn, root = ellipse(eta, 50, 1000, 5), np.pi / 10, np.sqrt(1 - eta**2)
    clms, i_mvdr = (offline(name, v, 1000).mean_hz - 50 for name in ("clms", "i_mvdr"))
    assert clms == pytest.approx(50 * np.arcsin(root * np.sin(turn)) / turn - 50, rel=0.04)
    assert i_mvdr == pytest.approx(50 * np.arctan(root * np.tan(turn)) / turn - 50, rel=0.001)


@pytest.mark.parametrize("name", UNBIASED)
def test_the_answer_does_not_depend_on_the_start(name):
    v = with_noise(voltage(SAG_C, 1000, 80, 49.7), 55)
    low, high = (offline(name, v, 1000, f0=f0).mean_hz for f0 in (47.5, 52.5))
    assert low == pytest.approx(49.7, abs=0.02) and high == pytest.approx(low, abs=0.015)


@pytest.mark.parametrize("name", UNBIASED)
def test_a_pole_that_opens_before_the_end_does_not_pass_for_a_frequency(name):
    v = with_noise(voltage(SAG_C, 1000, 90, 50.2), 60)
    v[-8:] = voltage(magnitudes(1, 1, 0.2), 1000, 90, 50.2)[-8:]
    assert offline(name, v, 1000).mean_hz == pytest.approx(50.2, abs=0.01)


def test_a_long_ramp_is_followed_and_does_not_wrap_round():
    time_s = np.arange(3000) / 1000
    run = offline("actlms", np.exp(2j * np.pi * (49 * time_s + time_s**2 / 3)), 1000)
    assert run.track_hz == pytest.approx(49 + run.time_s / 1.5, abs=0.07)
    assert run.mean_hz == pytest.approx(50, abs=0.02)


@pytest.mark.parametrize(
    ("names", "v", "options", "reason"),
    [
        (UNBIASED, voltage(SAG_C, 1000, 30), {}, "too_short"),
        (UNBIASED, np.zeros(0), {}, "too_short"),
        (UNBIASED, np.zeros(100), {}, "no_wave"),
        (UNBIASED, np.r_[voltage(SAG_C, 1000, 99), np.nan], {}, "no_wave"),
        (UNBIASED, with_noise(np.ones(200), -40), {}, "unsteady"),
        (WIDELY_LINEAR, voltage(magnitudes(1, 0, 0), 1000, 100), {}, "flat_locus"),
        (WIDELY_LINEAR, with_noise(ellipse(0.99999, 50, 1000, 5), 30), {}, "flat_locus"),
        (UNBIASED, voltage(SAG_C, 1000, 100, 49), {"mu": 2}, "no_convergence"),
        (UNBIASED, voltage(SAG_C, 1000, 45, 49), {"mu": 1e-6}, "no_convergence"),
    ],
)
def test_no_answer_is_no_number(names, v, options, reason):
    for name in names:
        run = offline(name, v, 1000, **options)
        assert (run.mean_hz, run.variance_hz2, run.reason) == (None, None, reason), name


def test_mlms_needs_no_second_axis():
    v = voltage(magnitudes(1, 0, 0), 1000, 100, 49.6)
    assert offline("mlms", v, 1000).mean_hz == pytest.approx(49.6, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "options", "quoted"),
    [
        ("lms", {}, "'lms'"),
        ("aclms", {"mu": -1}, "-1"),
        ("actlms", {"window": 0}, "0"),
        ("aclms", {"samples_per_cycle": 4}, "4"),
        ("aclms", {"f0": 600}, "600"),
    ],
)
def test_a_bad_argument_is_quoted(name, options, quoted):
    with pytest.raises(ValueError, match=quoted):
        offline(name, np.ones(100), 1000, **options)
