"""Time `recanalyzer batch`: its speed, its gain from a second worker, and how it scales.

Run `python benchmarks/batch.py` on an idle machine with at least two cores; it takes about seven
minutes. `--scale 0.1` runs a tenth of the records. The records are synthetic line faults at 1 kHz.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from recanalyzer.formats.writing import export
from tests.synthetic import FAULT_TYPES, line_fault

FEW, LONG, MANY = 500, 1000, 5000
RECORDS_PER_FOLDER = 100
LEAST_SPEED_UP = 1.7
# What counts as linear time and nearly flat memory, for ten times the records.
MOST_TIME_RATIO = 1.15
MOST_MEMORY_RATIO = 1.25
SAMPLING_SECONDS = 0.5


@dataclass
class Run:
    records: int
    seconds: float
    peak_bytes: int
    """Of the run and its workers together."""

    @property
    def rate(self):
        return self.records / self.seconds


def write_records(folder, count):
    """Each record has its own time, so that none is a copy."""
    models = [line_fault(fault_type=kind).record for kind in FAULT_TYPES]
    for number in range(count):
        record, later = models[number % len(models)], timedelta(minutes=number)
        clock = {"start": record.start + later, "trigger": record.trigger + later}
        path = folder / f"{number // RECORDS_PER_FOLDER}" / f"{number}.cfg"
        export(replace(record, station=f"Station {number % 50}", **clock), path)
    return folder


def resident_bytes(process):
    with contextlib.suppress(psutil.Error):
        return sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
    return 0


def measure(label, folder, out, formats, jobs):
    command = ["batch", folder, "--out", out, "--format", formats, "--jobs", jobs]
    began, peak_bytes = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, "-m", "recanalyzer", *map(str, command)], stderr=subprocess.PIPE, text=True
    )
    while True:
        try:
            _, messages = process.communicate(timeout=SAMPLING_SECONDS)
            break
        except subprocess.TimeoutExpired:
            peak_bytes = max(peak_bytes, resident_bytes(process))
    seconds = time.perf_counter() - began
    if process.returncode:
        sys.exit(messages)
    run = Run(len(list(folder.rglob("*.cfg"))), seconds, peak_bytes)
    figures = f"{run.records:9,}{jobs:9}{seconds:9.1f}{run.rate:11.1f}{peak_bytes / 2**20:10.0f}"
    print(f"{label:22}{figures}", flush=True)
    return run


def judge(label, ratio, bound, target):
    met = ratio >= target if bound == "at least" else ratio <= target
    print(f"{label:46}{ratio:6.2f}  target {bound} {target}: {'met' if met else 'MISSED'}")
    return met


def main(root, scale):
    few, long, many = (
        write_records(root / f"in{count}", max(2, round(scale * count)))
        for count in (FEW, LONG, MANY)
    )
    print(f"{'':22}{'records':>9}{'workers':>9}{'seconds':>9}{'records/s':>11}{'peak MiB':>10}")
    one = measure("JSON", long, root / "one", "json", 1)
    two = measure("JSON", long, root / "two", "json", 2)
    small = measure("JSON", few, root / "small", "json", 2)
    large = measure("JSON", many, root / "large", "json", 2)
    measure("again, nothing changed", many, root / "large", "json", 2)
    sizes = f"{large.records:,} against {small.records:,}"
    memory_ratio = large.peak_bytes / small.peak_bytes
    print()
    return [
        judge("Two workers against one", two.rate / one.rate, "at least", LEAST_SPEED_UP),
        judge(f"Time a record, {sizes}", small.rate / large.rate, "at most", MOST_TIME_RATIO),
        judge(f"Peak memory, {sizes}", memory_ratio, "at most", MOST_MEMORY_RATIO),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the record counts")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all(main(Path(scratch), parser.parse_args().scale)))
