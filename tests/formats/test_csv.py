"""CSV as programs and spreadsheets save it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from recanalyzer.errors import RecordError
from recanalyzer.formats import read
from tests.formats.making import assert_warns, put

PLAIN = "time_s,UA [kV],Trip\n0,1234.5,0\n0.001,-2.25,0\n0.002,3,1\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def table(folder, text):
    return read(put(folder / "r.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        EUROPEAN,
        EUROPEAN.replace("1234,5", "1.234,5"),
        EUROPEAN.replace("1234,5", "1\xa0234,5").replace("-", "−"),
        EUROPEAN.replace(";", "\t").encode("utf-16"),
        "sep=;\nFeeder 4;;\nTime;12:00:00;\n;;\n" + EUROPEAN + ";;\n;;\n",
        PLAIN.replace(",", ";"),
        PLAIN.replace("-2.25", "(2.25)"),
        PLAIN.replace("Trip\n", "Trip\ns,-,-\n"),
        PLAIN.replace("1234.5", '"1,234.5"').encode("utf-8-sig"),
        PLAIN.replace("\n", ",\r\n"),
        PLAIN.replace(",0\n", ",FALSE\n").replace(",1\n", ",TRUE\n"),
        '"t","UA (kV)","Trip"\n"0","1234,5","0"\n"0,001","-2,25","0"\n"0,002","3","1"\n',
        "Sample,UA_kV,Time [ms],Trip\n1,1234.5,-1,0\n2,-2.25,0,0\n3,3,1,1\n",
        "Time,UA,Trip\nus,kV,\n0,1234.5,0\n1000,-2.25,0\n2000,3,1\n",
        "Время, мс;UA, kV;Trip\n0;1234,5;0\n1;-2,25;0\n2;3;1\n".encode("cp1251"),
        "Time,UA [kV],Trip\n23:59:59.999,1234.5,0\n00:00:00.000,-2.25,0\n00:00:00.001,3,1\n",
    ],
)
def test_the_same_table_however_it_is_saved(tmp_path, text):
    record = table(tmp_path, text)
    (channel,), (trip,) = record.analog, record.status
    assert (channel.name, channel.unit, channel.si_factor) == ("UA", "kV", 1e3)
    assert channel.values.tolist() == [1234.5, -2.25, 3]
    assert (trip.name, trip.values.tolist()) == ("Trip", [False, False, True])
    assert_allclose(record.time_s, [0, 0.001, 0.002])
    assert (record.rates_hz, record.warnings) == ((1000,), ())


def test_titles_become_the_header(tmp_path):
    assert table(tmp_path, "Feeder 4,,\n\nStorm\n" + PLAIN).header == "Feeder 4\nStorm"


@pytest.mark.parametrize(
    ("day", "start", "warning"),
    [
        ("2024-02-01", "2024-02-01T10:00:00", None),
        ("23/02/2024", "2024-02-23T10:00:00", None),
        ("01/02/2024", None, "cannot be told apart"),
    ],
)
def test_dates_in_the_time_column(tmp_path, day, start, warning):
    record = table(
        tmp_path, "Timestamp,U\n" + "".join(f"{day} 10:00:00.00{at},5\n" for at in range(3))
    )
    assert (record.start and record.start.isoformat()) == start
    assert_allclose(record.time_s, [0, 0.001, 0.002])
    assert_warns(record, warning)


def test_blank_cells_text_and_a_row_of_totals(tmp_path):
    text = "t,U [V],Note\n0,,start\n0.001,#DIV/0!,\n0.002,3,\nTotal,3,\n"
    record = table(tmp_path, text)
    assert_array_equal(record.analog[0].values, [np.nan, np.nan, 3])
    assert len(record.analog) == 1
    for expected in "'#DIV/0!' on line 3", "skipped (line 5)", "U (2)", "left out: 'Note'":
        assert expected in " ".join(record.warnings)


def test_a_dead_channel_with_a_unit_is_analog(tmp_path):
    record = table(tmp_path, "t,IN [A],Trip (A),Off\n0,0,0,0\n0.001,0,1,0\n")
    assert [channel.name for channel in record.analog] == ["IN"]
    assert [channel.name for channel in record.status] == ["Trip (A)", "Off"]


def test_times_rounded_by_a_spreadsheet(tmp_path):
    record = table(tmp_path, "t,U\n" + "".join(f"{at / 4800:.4f},5\n" for at in range(1000)))
    assert_allclose(np.diff(record.time_s), 1 / 4800, rtol=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n3,4\n", "no time column.*rate_hz"),
        ("Time,U\n0,5\n1,6\n2,7\n", "cannot tell the unit of 'Time'"),
        ("Time [h],U\n0,5\n0.001,6\n", "cannot tell the unit"),
        ("t [ms];U\n0;1.234\n1;2.345\n", "cannot tell if '1.234' has decimals or thousands"),
        ("t,U\n0,5\n0,001,6,5\n", "line 3: it has 4 cells under 2 headings"),
        ("t,U\n0.003,5\n0.001,6\n0.004,7\n0.002,7\n", "time"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, message):
    with pytest.raises(RecordError, match=message):
        table(tmp_path, text)
