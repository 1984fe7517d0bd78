import json
from dataclasses import replace

import pytest

from recanalyzer.batch.relations.ends import pair_ends
from recanalyzer.batch.relations.incidents import find_incidents
from recanalyzer.batch.workers import task
from recanalyzer.errors import RecordError
from recanalyzer.settings.model import Line
from tests.batch.folders import FAULT_KM, Site, both_ends, results, write_end
from tests.batch.rows import fault_row

BOTH_WAYS = {"a": "b", "b": "a"}


def line(station, name="", remote_station=""):
    data = {"length_km": 60, "z1_ohm_per_km": (0.1, 0.4)}
    return Line(station=station, name=name, remote_station=remote_station, **data)


def end(station, seconds, line_name, bay="1", **signature):
    return replace(fault_row(station, seconds, currents=(bay,), **signature), line=line_name)


def pairs(lines, **rows):
    return pair_ends(find_incidents(rows, 10, {}), lines)


@pytest.mark.parametrize(
    ("lines", "names", "expected"),
    [
        ([line("A", "L"), line("b ", "l")], ("L", "l"), BOTH_WAYS),
        ([line("A", "to B", "B"), line("B", "to A", "A")], ("to B", "to A"), BOTH_WAYS),
        ([line("A", "", "B"), line("B")], ("", ""), BOTH_WAYS),
        ([line("A", "", "B")], ("", None), {"a": "b"}),
        ([line("A"), line("B")], ("", ""), {}),
        ([line("A", "L"), line("B", "M")], ("L", "M"), {}),
        # The far record shows another of that station's lines.
        ([line("A", "L"), line("B", "L"), line("B", "M")], ("L", "M"), {}),
        ([line("A", "", "B"), line("B", "", "C")], ("", ""), {}),
        # A line with three ends.
        ([line("A", "L"), line("B", "L"), line("C", "L")], ("L", "L"), {}),
    ],
)
def test_the_settings_say_which_records_are_two_ends(lines, names, expected):
    assert pairs(lines, a=end("A", 0, names[0]), b=end("B", 7, names[1])).far_ends == expected


def test_parallel_lines_are_kept_apart():
    lines = [line(station, name) for station in "AB" for name in ("L1", "L2")]
    rows = {f"{s}{bay}": end(s.upper(), 0, f"L{bay}", bay) for s in "ab" for bay in "12"}
    assert pairs(lines, **rows).far_ends == {"a1": "b1", "a2": "b2", "b1": "a1", "b2": "a2"}


def test_a_far_end_without_currents_is_of_no_use():
    rows = {"a": end("A", 0, ""), "b": end("B", 1, None, has_current=False)}
    assert pairs([line("A", "", "B")], **rows).far_ends == {}


def test_no_guess_is_made_between_bays():
    found = pairs(
        [line("A", "", "B")], a=end("A", 0, ""), b=end("B", 1, None), c=end("B", 1, None, "2")
    )
    assert found.far_ends == {}
    assert "several bays" in found.doubts["a"]


def test_no_guess_is_made_between_like_faults_unless_the_clocks_agree():
    lines, near = [line("A", "L"), line("B", "L")], {"a": end("A", 0, "L"), "c": end("A", 3, "L")}
    doubtful = pairs(lines, **near, b=end("B", 7, "L"))
    assert (doubtful.far_ends, doubtful.doubts.keys()) == ({}, {"a", "b"})
    assert pairs(lines, **near, b=end("B", 0.003, "L")).far_ends == BOTH_WAYS


def ends_used(site, name):
    fault = json.loads((site.out / f"{name}.json").read_bytes())["fault"]
    return next(method["ends"] for method in fault["location"]["methods"] if method["chosen"])


@pytest.fixture
def line_site(site):
    write_end(site.folder / "near.cfg", "near")
    write_end(site.folder / "far.cfg", "far")
    return site


def test_a_far_end_that_comes_later_and_goes_again(site):
    write_end(site.folder / "near.cfg", "near")
    site.run(both_ends())
    alone, (incident,) = results(site.out), site.column("incident").values()

    write_end(site.folder / "far.cff", "far")
    assert site.run(both_ends()) == ["far.cff", "far.cff two-ended", "near.cfg two-ended"]
    assert site.column("far_end") == {"far.cff": "near.cfg", "near.cfg": "far.cff"}
    assert set(site.column("incident").values()) == {incident}
    assert float(site.column("distance_km")["near.cfg"]) == pytest.approx(FAULT_KM, abs=0.5)
    assert ends_used(site, "near") == ends_used(site, "far") == 2
    assert site.run(both_ends()) == []

    (site.folder / "far.cff").unlink()
    assert site.run(both_ends()) == ["near.cfg"]
    assert alone.items() <= results(site.out).items()


def test_a_lost_two_ended_analysis_leaves_the_one_ended_result_and_is_resumed(line_site, tmp_path):
    site = line_site
    site.run(both_ends(), loses=lambda job: job.far_end and job.record.name == "near.cfg")
    assert (site.column("status")["near.cfg"], ends_used(site, "near")) == ("ok", 1)
    assert "two-ended location failed" in site.column("warnings")["near.cfg"]
    assert site.run(both_ends()) == ["near.cfg two-ended"]

    plain = Site(tmp_path / "plain")
    plain.folder = site.folder
    plain.run(both_ends())
    assert results(site.out) == results(plain.out)


def test_a_far_end_that_does_not_fit_gives_a_warning_once(line_site, monkeypatch):
    site, analyse = line_site, task.analyse

    def refusing(record, *, settings, remote=None):
        if remote:
            raise RecordError("It shows another fault.")
        return analyse(record, settings=settings)

    monkeypatch.setattr(task, "analyse", refusing)
    site.run(both_ends())
    assert "It shows another fault." in site.column("warnings")["near.cfg"]
    assert (site.column("far_end")["near.cfg"], ends_used(site, "near")) == ("", 1)
    assert site.run(both_ends()) == []


def test_a_no_break_space_in_a_station_does_not_part_the_ends():
    lines = [line("North Yard", "L"), line("B", "L")]
    near, far = end("North\N{NO-BREAK SPACE}Yard", 0, "L"), end("B", 1, "L")
    assert pairs(lines, a=near, b=far).far_ends == BOTH_WAYS
