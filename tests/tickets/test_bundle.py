"""The ZIP for a ticket system that has no API."""

import dataclasses
import hashlib
import os
import shutil
import subprocess
import zipfile

import pytest

from recanalyzer import read
from recanalyzer.description.summary import summary_text
from recanalyzer.errors import OutputError, RecordError
from recanalyzer.tickets.bundle import write_bundle
from tests.tickets.reports import PDF, findings

CFG = (
    b"Northgate,Relay 1,1999\r\n1,1A,0D\r\n1,VA,A,,kV,1,0,0,-99,99,1,1,P\r\n50\r\n1\r\n1000,3\r\n"
    b"05/01/2026,10:00:00.000000\r\n05/01/2026,10:00:00.000000\r\nASCII\r\n1\r\n"
)
DAT = b"1,0,5\r\n2,1000,6\r\n3,2000,7\r\n"
FILES = {"Ввод 1.CFG": CFG, "Ввод 1.DAT": DAT, "Ввод 1.HDR": b"Storm"}


@pytest.fixture
def record(tmp_path):
    (folder := tmp_path / "records").mkdir()
    for name, content in (FILES | {"other.dat": b"unrelated"}).items():
        (folder / name).write_bytes(content)
    return folder / "Ввод 1.CFG"


@pytest.fixture
def found(record):
    identity = dataclasses.replace(findings().record, sha256=read(record).sha256)
    return dataclasses.replace(findings(), record=identity)


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_it_holds_reports_records_summary_and_their_checksums(report, found, record):
    path = write_bundle([report], found, record.with_suffix(".DAT"), remote=record)

    held = members(path)
    checksums = held.pop("SHA256SUMS").decode().splitlines()
    assert path == report.with_name("trip.bundle.zip")
    assert checksums == [f"{hashlib.sha256(held[name]).hexdigest()}  {name}" for name in held]
    assert held.pop("summary.txt").decode().strip() == summary_text(found).strip()
    assert held == {"trip.pdf": PDF} | {
        f"{folder}/{name}": FILES[name] for folder in ("record", "remote") for name in FILES
    }


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="sha256sum is not installed")
def test_sha256sum_accepts_it_and_notices_a_change(report, found, record, tmp_path):
    shutil.unpack_archive(write_bundle([report], found, record), folder := tmp_path / "unpacked")

    def check():
        command = ["sha256sum", "--strict", "-c", "SHA256SUMS"]
        return subprocess.run(command, cwd=folder, capture_output=True).returncode

    assert check() == 0
    (folder / "record" / "Ввод 1.DAT").write_bytes(b"edited")
    assert check() == 1


def test_the_same_input_gives_the_same_bytes(report, found, record):
    reports = [report, report.with_suffix(".json")]
    first = write_bundle(reports, found, record).read_bytes()
    for path in [*reports, record]:
        os.utime(path, (1e9, 1e9))

    path = write_bundle(reports[::-1], found, record)

    assert path.read_bytes() == first
    with zipfile.ZipFile(path) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}


def test_a_zipped_record_is_unpacked_under_harmless_names(report, found, tmp_path):
    with zipfile.ZipFile(zipped := tmp_path / "trip.zip", "w") as archive:
        archive.writestr("../bay/10:00\n.cfg", CFG)
        archive.writestr("../bay/10:00\n.dat", DAT)

    held = members(write_bundle([report], found, zipped))

    assert (held["record/10_00_.cfg"], held["record/10_00_.dat"]) == (CFG, DAT)


def test_it_never_replaces_the_record(report, found, record):
    path = write_bundle([report], found, record)

    with pytest.raises(OutputError, match="it holds the record"):
        write_bundle([report], found, path)


def test_a_record_that_changed_meanwhile_is_refused(report, found, record):
    record.with_suffix(".DAT").write_bytes(DAT + b"4,3000,8\r\n")

    with pytest.raises(RecordError, match="has changed since it was analysed"):
        write_bundle([report], found, record)
    assert not list(report.parent.glob("*.zip"))


def test_attaching_it_finds_the_result_beside_it(report, found, record, attach, offline):
    path = write_bundle([report], found, record)

    assert "Northgate" in attach("https://tickets.example/issues/7", path, "--dry-run").stdout
