"""A bus with several radial feeders and their incomer, from the network model.

Each feeder's fault is simulated alone, and what it adds is laid over the healthy bus. That is
exact for faults that follow each other, and near enough for two in different phases.
"""

import math
from dataclasses import replace

import numpy as np

from recanalyzer.settings.model import Settings
from sample_records.simulator.network import Load
from sample_records.simulator.recorder import Case, status, three_phase
from tests.synthetic.builders import currents, line_fault, record_of, voltages


def station(feeders, *, duration_s=0.8, incomer=True, trips=True, **common):
    """Record a bus. `feeders` maps each name to its options for `line_fault`, or to None."""
    common |= {"duration_s": duration_s, "snr_db": math.inf, "loads": (Load(8),)}
    healthy = line_fault("radial", **common | {"onset_s": 9, "trip_after_s": None})
    normal_kv, load_a = voltages(healthy.record), currents(healthy.record)
    cases = {name: line_fault("radial", **common | own) for name, own in feeders.items() if own}
    bus_kv = normal_kv + sum(voltages(case.record) - normal_kv for case in cases.values())
    # A healthy feeder's load is unearthed, and follows the voltage.
    turning = bus_kv - bus_kv.mean(axis=0)
    following_a = turning * load_a.std() / normal_kv.std()
    bays = {
        name: currents(cases[name].record) if name in cases else following_a for name in feeders
    }
    for name, case in cases.items():
        others_kv = bus_kv - voltages(case.record)
        live = np.abs(bays[name]) > 1e-3
        bays[name] = bays[name] + live * (others_kv - others_kv.mean(axis=0)) * (
            load_a.std() / normal_kv.std()
        )
    if incomer:
        bays["Incomer"] = -sum(bays.values())
    random = np.random.default_rng(1)
    analog = three_phase(bus_kv + random.normal(0, 0.05, bus_kv.shape), ("VA", "VB", "VC"), "kV")
    for name, rows in bays.items():
        names = [f"{name} I{phase}" for phase in "ABC"]
        analog += three_phase(rows + random.normal(0, 0.5, rows.shape), names, "A")
    signals = [
        status(f"{name} TRIP", case.record.status[1].values)
        for name, case in cases.items()
        if trips
    ]
    record = replace(record_of(bus_kv), analog=tuple(analog), status=tuple(signals))
    lines = tuple(replace(healthy.settings.line[0], name=name) for name in feeders)
    return Case(record, {name: case.truth for name, case in cases.items()}, Settings(line=lines))
