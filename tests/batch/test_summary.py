import codecs
import csv
import io

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from recanalyzer.batch.overview.listing import Listing
from recanalyzer.batch.overview.summary import write_summary
from recanalyzer.batch.overview.variances import spreads
from recanalyzer.batch.state.rows import Row
from tests.batch.folders import summary


def test_excel_gets_its_byte_order_mark_and_numbers_stay_numbers(tmp_path):
    row = Row(station='Süd, "北"', start="2024-03-05T12:00:01.500000", distance_km=-1.234)
    write_summary(tmp_path, [Listing(name="a.cfg", row=row)])
    raw = (tmp_path / "summary.csv").read_bytes()
    assert raw.startswith(codecs.BOM_UTF8 + b"record,status,error,incident,")
    assert raw.count(codecs.BOM_UTF8) == 1
    cells = summary(tmp_path)["a.cfg"]
    assert (cells["station"], cells["distance_km"]) == ('Süd, "北"', "-1.23")
    assert cells["time"] == "2024-03-05 12:00:01"


@given(st.text('=+-@;,"\t\r\n a1'))
@example('a;"=1')
def test_text_never_becomes_a_formula_with_either_list_separator(tmp_path_factory, text):
    out = tmp_path_factory.getbasetemp() / "formulas"
    row = Row(failure="lasting", error=text, station=text, device=text, warnings=(text,))
    write_summary(out, [Listing(name=text, row=row, copy_of=text)])
    content = (out / "summary.csv").read_bytes().decode("utf-8-sig")
    assert content.count("\n") == 2
    for separator in ",;":
        for cells in csv.reader(io.StringIO(content, newline=""), delimiter=separator):
            assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_variances_are_summed_up_over_the_records_that_settled():
    scores = [{"steady": {"aclms": (float(k), -0.002), "clms": None}} for k in range(101)]
    found = spreads([*scores, {"steady": {"aclms": None}}, {}])
    clms, aclms = found["steady"]
    assert (aclms.settled, aclms.records, aclms.error_hz) == (101, 102, 0.002)
    assert aclms.variance_hz2 == pytest.approx((10, 50, 90))
    assert (clms.settled, clms.variance_hz2, found["event"]) == (0, None, [])
