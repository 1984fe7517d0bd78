import contextlib
import os
import subprocess
import sys

import pytest

from recanalyzer.batch.workers import pool as workers
from recanalyzer.batch.workers.pool import LocalPool, WorkerLostError
from tests.batch import calls
from tests.batch.waiting import has_ended, until
from tests.shared import ROOT


@pytest.fixture
def pool():
    with contextlib.closing(LocalPool(1)) as pool:
        yield pool


def call(pool, function, argument=None, timeout_seconds=120):
    return pool.result(pool.submit(function, argument, timeout_seconds))


def test_one_other_process_serves_call_after_call(pool):
    assert call(pool, calls.process_id) == call(pool, calls.process_id) != os.getpid()


def test_a_worker_has_one_blas_thread(pool, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert call(pool, calls.environment, "OPENBLAS_NUM_THREADS") == "1"


def test_a_process_is_replaced_after_many_calls(pool, monkeypatch):
    monkeypatch.setattr(workers, "_CALLS_PER_PROCESS", 2)
    first, second, third = (call(pool, calls.process_id) for _ in range(3))
    assert first == second != third
    assert has_ended(first)


@pytest.mark.parametrize(
    ("function", "timeout_seconds", "cause"),
    [
        (calls.exit_with, 120, "ended with status 7"),
        pytest.param(
            calls.segfault,
            120,
            "crashed",
            marks=pytest.mark.skipif(os.name == "nt", reason="ctypes catches it on Windows"),
        ),
        (calls.spin_holding_the_gil, 0.2, "given up after 0.2 s"),
    ],
)
def test_a_lost_worker_costs_only_its_own_call(pool, function, timeout_seconds, cause):
    bad = pool.submit(function, 7, timeout_seconds)
    good = pool.submit(calls.process_id, None, 120)
    with pytest.raises(WorkerLostError, match=cause):
        pool.result(bad)
    assert not has_ended(pool.result(good))


def test_a_call_gets_a_second_process_if_the_first_dies(pool, tmp_path):
    assert call(pool, calls.exit_once, tmp_path / "marker") == "second try"


def test_closing_ends_a_busy_worker(pool, tmp_path):
    pool.submit(calls.announce_and_sleep, tmp_path / "pid", 600)
    until((tmp_path / "pid").exists)
    pool.close()
    assert has_ended(int((tmp_path / "pid").read_text(encoding="ascii")))


def test_a_busy_worker_dies_with_its_parent(tmp_path):
    script = (
        "import sys; from recanalyzer.batch.workers.pool import Worker;"
        "from tests.batch import calls;"
        "sys.path.append(sys.argv[1]); Worker().call(calls.announce_and_sleep, sys.argv[2], 600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, ROOT, tmp_path / "pid"], cwd=ROOT
    ) as parent:
        try:
            until((tmp_path / "pid").exists)
        finally:
            parent.kill()
    assert until(lambda: has_ended(int((tmp_path / "pid").read_text(encoding="ascii"))))
