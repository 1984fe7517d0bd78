"""Records from arrays, from phasors and from the network model."""

import math
from dataclasses import fields

import numpy as np

from recanalyzer.record import Record
from sample_records.simulator.line_fault import Scenario, run
from sample_records.simulator.network import BALANCED, Load, Network, Source
from sample_records.simulator.phasors import record_steps
from sample_records.simulator.recorder import (
    CURRENT_NAMES,
    EPOCH,
    VOLTAGE_NAMES,
    Case,
    Recorder,
    channel,
    status,
    three_phase,
)


def feeder(earthing):
    """Return the options for a radial 20 kV feeder on a bus with others."""
    return {
        "kv": 20.0,
        "length_km": 15.0,
        "distance_km": 6.0,
        "z1_ohm_per_km": 0.3 + 0.37j,
        "z0_ohm_per_km": 0.45 + 1.5j,
        "near": Source(0.2 + 2j, 0.2 + 2j, earthing),
        "far": None,
        "loads": (Load(2.5),),
        "bus_uf": 2.5,
        "far_bus_uf": 0.0,
    }


PRESETS = {
    "meshed": {},
    "radial": {"far": None, "loads": (Load(30),)},
    "weak_infeed": {"near": Source(30 + 300j, 3 + 30j)},
    "resistance": feeder("resistance"),
    "isolated": feeder("isolated"),
    "compensated": feeder("compensated"),
}


def split(options, *classes):
    """Make one instance of each dataclass from the options that it knows."""
    names = [{field.name for field in fields(kind)} for kind in classes]
    if unknown := set(options).difference(*names):
        raise TypeError(f"unknown options: {sorted(unknown)}")
    options = {"frequency_hz": options.get("nominal_hz", 50.0), **options}
    options.setdefault("nominal_hz", 60.0 if options["frequency_hz"] > 55 else 50.0)
    return [
        kind(**{key: options[key] for key in known & options.keys()})
        for kind, known in zip(classes, names, strict=True)
    ]


def line_fault(network="meshed", *, remote=None, **options):
    """Simulate a fault. The options are the fields of Scenario, Network and Recorder."""
    scenario, plant, recorder = split(PRESETS[network] | options, Scenario, Network, Recorder)
    far_recorder = None
    if remote:
        own = {"station": f"{recorder.station}_FAR", "seed": recorder.seed + 1, "ct_knee_a": None}
        far_recorder = Recorder(**vars(recorder) | own | ({} if remote is True else remote))
    return run(scenario, plant, recorder, far_recorder)


def sag_phasors(sag_type, characteristic, phase="A"):
    """Return the three phasors of a sag of type A to G that is symmetrical about `phase`."""
    v, jh = characteristic, 1j * math.sqrt(3) / 2
    special, along, across = {
        "A": (v, -v / 2, v),
        "B": (v, -1 / 2, 1),
        "C": (1, -1 / 2, v),
        "D": (v, -v / 2, 1),
        "E": (1, -v / 2, v),
        "F": (v, -v / 2, (2 + v) / 3),
        "G": ((2 + v) / 3, -(2 + v) / 6, v),
    }[sag_type]
    shift = "ABC".index(phase)
    about_a = np.array([special, along - jh * across, along + jh * across])
    return np.roll(about_a, shift) * BALANCED[shift]


def phasor_steps(steps, *, duration_s=0.5, angle_deg=0.0, **options):
    """Record voltages that start balanced and take each of `steps`, (time_s, three phasors)."""
    network, recorder = split({"anti_alias": False} | options, Network, Recorder)
    record = record_steps(steps, network, recorder, duration_s=duration_s, angle_deg=angle_deg)
    return Case(record, {"frequency_hz": network.frequency_hz, "rate_hz": recorder.rate_hz})


def sag(sag_type, depth=0.5, *, jump_deg=0.0, phase="A", onset_s=0.1234, end_s=0.3, **options):
    """Record a sag whose characteristic voltage is `depth`; `end_s=None` never recovers."""
    phasors = sag_phasors(sag_type, depth * np.exp(1j * math.radians(jump_deg)), phase)
    recovery = [] if end_s is None else [(end_s, BALANCED)]
    case = phasor_steps([(onset_s, phasors), *recovery], **options)
    case.truth.update(onset_s=onset_s, end_s=end_s, phase_rms_pu=abs(phasors).tolist())
    if depth < 1:
        case.truth["sag_type"] = sag_type
    return case


def swell(height=1.25, **options):
    """Record a swell of all three phases."""
    return sag("A", height, **options)


def quiet(**options):
    """Record balanced voltages to which nothing happens."""
    return phasor_steps([], **options)


def record_of(voltage=None, current=None, *, rate_hz=1000.0, extra=None, signals=None, **fields):
    """Make a Record from three rows of kV and of A, further analog channels and status channels.

    `extra` maps a name to (values, unit) and `signals` a name to states. The rest are fields of
    Record, `time_s` among them.
    """
    analog = []
    for rows, names, unit in ((voltage, VOLTAGE_NAMES, "kV"), (current, CURRENT_NAMES, "A")):
        if rows is not None:
            analog += three_phase(rows, names[: len(rows)], unit)
    analog += [channel(name, values, unit) for name, (values, unit) in (extra or {}).items()]
    states = [status(name, values) for name, values in (signals or {}).items()]
    defaults = {
        "time_s": np.arange(len((analog + states)[0].values)) / rate_hz,
        "station": "SYNTHETIC",
        "start": EPOCH,
        "nominal_hz": 50.0,
        "rates_hz": (rate_hz,),
        "name": "synthetic.cfg",
    }
    return Record(analog=tuple(analog), status=tuple(states), **defaults | fields)


def voltages(record):
    """Return the three phase voltages of a synthetic record, in kV."""
    return np.array([c.values for c in record.analog if c.quantity == "voltage"][:3])


def currents(record):
    """Return the three phase currents of a synthetic record, in A."""
    return np.array([c.values for c in record.analog if c.quantity == "current"][:3])
