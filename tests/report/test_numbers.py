"""No more digits than the interval supports, and no interval made narrower by rounding."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from recanalyzer.description import numbers, words


def number(text):
    return float(text.replace("−", "-").replace("±", ""))


@pytest.mark.parametrize(
    ("half_width", "expected"),
    [
        (0.00041, "49.8881 ± 0.0005 Hz"),
        (0.003, "49.888 ± 0.003 Hz"),
        (0.0123, "49.888 ± 0.013 Hz"),
        (0.5, "49.9 ± 0.5 Hz"),
        (4.2, "50 ± 5 Hz"),
        (1e-9, "49.8881 ± 0.0001 Hz"),
        (0.0, "49.8881 ± 0.0001 Hz"),
        (None, "about 49.9 Hz"),
    ],
)
def test_a_frequency_has_the_digits_of_its_interval(half_width, expected):
    assert numbers.hertz(49.888123, half_width) == expected


@given(st.floats(10, 400), st.floats(1e-4, 9))
def test_an_interval_is_rounded_up_to_at_most_two_digits(value, half_width):
    shown, interval = numbers.with_interval(value, half_width)
    assert half_width * (1 - 1e-6) <= number(interval) <= 2 * half_width
    assert len(interval.lstrip("± 0.").replace(".", "")) <= 2
    assert abs(number(shown) - value) <= number(interval) / 2 + 1e-9


@given(st.floats(-50, 500), st.floats(0, 80), st.floats(0, 1))
def test_a_distance_interval_is_rounded_outwards(low, width, share):
    distance, interval = numbers.distance(low + share * width, [low, low + width])
    shown_low, shown_high = map(number, interval.removesuffix(" km").split(" to "))
    assert shown_low <= low + 1e-6
    assert shown_high >= low + width - 1e-6
    assert shown_low <= number(distance.removesuffix(" km")) <= shown_high


@pytest.mark.parametrize("unknown", [None, float("nan"), float("inf")])
def test_what_is_unknown_is_a_dash(unknown):
    for write in (numbers.duration, numbers.percent, numbers.ohms, numbers.scientific):
        assert write(unknown) == "–"


def test_a_power_of_ten_carries():
    assert numbers.scientific(9.96e-6) == "1.0×10⁻⁵"


@pytest.mark.parametrize("stamp", [None, "", "yesterday", "9999-12-31T23:59:59"])
def test_an_impossible_clock_is_unknown(stamp):
    assert words.clock(stamp, 5.0) is None
