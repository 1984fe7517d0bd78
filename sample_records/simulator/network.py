"""One transposed three-phase line between two buses, with breakers, faults and loads.

    source -- near bus -- breaker -- line -- breaker -- far bus -- source or loads

Impedances are primary ohms at the network's actual frequency. Currents count into the line.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from recanalyzer.arrays import Complexes, Floats
from sample_records.simulator.circuit import STEP_S, Circuit, Nodes, Switching, solve

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
# Lets a recorder's filter settle, and the far end's record begin first.
LEAD_IN_S = 0.1
# An isolated network still leaks to earth, through its voltage transformers. The coil suits a
# bus with about 3 µF a phase.
NEUTRAL_OHM = {"solid": 0.0, "resistance": 40.0, "isolated": 10e3, "compensated": 12 + 310j}
_CONTACT_OHM = 1e-4
_UNEARTHED_OHM = 1e7
# Losses grow with frequency. This share of a source's conductance lies across its inductance, and
# each capacitance has a resistance in series; together they end the ringing within a cycle.
_PARALLEL_SHARE = 0.25
_CAPACITOR_LAG_S = 30e-6
# How quickly a dead line loses its trapped charge.
_DISCHARGE_S = 0.03

Side = Literal["bus", "line"]
Earthing = Literal["solid", "resistance", "isolated", "compensated"]
Harmonics = tuple[tuple[int, float], ...]
"""Pairs of an order and its amplitude as a fraction of the fundamental."""


@dataclass(frozen=True)
class Source:
    """A Thévenin equivalent of the grid behind a bus."""

    z1_ohm: complex
    z0_ohm: complex
    earthing: Earthing = "solid"
    emf_pu: float = 1.0
    angle_deg: float = 0.0


@dataclass(frozen=True)
class Load:
    """An unearthed constant impedance on the far bus."""

    mva: float
    power_factor: float = 0.95
    on_s: float | None = None
    off_s: float | None = None


@dataclass(frozen=True)
class Fault:
    """A fault, with `ohm` between two phases (AB, BC, CA) or else from each phase to earth.

    A distance under 0 or over the line's length lies on a spur from the near or the far bus.
    The arc strikes at each of `strikes_s`, and goes out at the first current zero `burn_s` later.
    """

    kind: str
    distance_km: float
    ohm: float
    strikes_s: tuple[float, ...]
    burn_s: float = math.inf


@dataclass(frozen=True)
class Operation:
    """The contacts of some poles of a breaker touch or part."""

    time_s: float
    close: bool
    poles: str = "ABC"


@dataclass(frozen=True, kw_only=True)
class Network:
    """The plant. Without `far` the line is radial."""

    kv: float = 110.0
    frequency_hz: float = 50.0
    length_km: float = 60.0
    z1_ohm_per_km: complex = 0.12 + 0.39j
    z0_ohm_per_km: complex = 0.30 + 1.20j
    c1_nf_per_km: float = 9.5
    c0_nf_per_km: float = 5.5
    near: Source = Source(1.2 + 12j, 1.5 + 15j)
    far: Source | None = Source(2 + 20j, 2.4 + 24j, angle_deg=-8)
    loads: tuple[Load, ...] = ()
    bus_uf: float = 0.1
    """From each phase of the near bus to earth: the other feeders."""
    far_bus_uf: float = 0.1
    harmonics: Harmonics = ()

    @property
    def peak_v(self) -> float:
        """The nominal peak from phase to earth."""
        return self.kv * 1e3 * math.sqrt(2 / 3)


@dataclass(frozen=True)
class End:
    """What can be measured at one end of the line; a row for each phase."""

    voltage_v: dict[Side, Floats]
    current_a: Floats
    opened_s: dict[str, list[float]]
    """Each time that a pole broke its current."""


@dataclass(frozen=True)
class Solution:
    """The waveforms at both ends, and each time that a path of the first fault went out."""

    time_s: Floats
    near: End
    far: End
    quenched_s: list[float]


def time_grid(duration_s: float) -> Floats:
    """Return the simulator's time axis for a record of this length."""
    lead_in, steps = round(LEAD_IN_S / STEP_S), round(duration_s / STEP_S)
    return STEP_S * np.arange(-lead_in, steps + lead_in, dtype=np.float64)


def simulate(
    network: Network,
    duration_s: float,
    faults: Sequence[Fault] = (),
    near: Sequence[Operation] = (),
    far: Sequence[Operation] = (),
) -> Solution:
    """Run the network. A breaker whose first operation is to close starts open."""
    plant = _Plant(network, {fault.distance_km for fault in faults})
    fault_paths = [plant.add_fault(fault) for fault in faults]
    for breaker, operations in zip(plant.breakers, (near, far), strict=True):
        plant.operate(breaker, operations)
    time_s = time_grid(duration_s)
    states, made = solve(plant.circuit, time_s, plant.opened, plant.orders)

    def openings(branches: Nodes) -> list[float]:
        return [event.time_s for event in made if event.branch in branches and not event.close]

    ends = [
        End(
            {"bus": states[bus], "line": states[plant.points[km]]},
            states[breaker],
            {phase: openings([pole]) for phase, pole in zip("ABC", breaker, strict=True)},
        )
        for bus, breaker, km in zip(plant.buses, plant.breakers, plant.ends_km, strict=True)
    ]
    return Solution(time_s, ends[0], ends[1], openings(fault_paths[0]) if faults else [])


def _phase_matrix(positive: complex, zero: complex) -> Complexes:
    return positive * np.eye(3) + (zero - positive) / 3


class _Plant:
    """The circuit of a network, with a set of nodes at each distance that a fault needs."""

    def __init__(self, network: Network, distances_km: set[float]) -> None:
        self.network, self.circuit = network, Circuit(network.frequency_hz)
        self.opened: set[int] = set()
        self.orders: list[Switching] = []
        self.ends_km = (0.0, network.length_km)
        self.buses = (self.circuit.nodes(), self.circuit.nodes())
        self.points = {km: self.circuit.nodes() for km in sorted({*self.ends_km, *distances_km})}
        self.breakers = [
            self.circuit.branches(bus, self.points[km], _CONTACT_OHM * np.eye(3))
            for bus, km in zip(self.buses, self.ends_km, strict=True)
        ]
        self._add_line()
        sources, microfarads = (network.near, network.far), (network.bus_uf, network.far_bus_uf)
        for bus, source, uf in zip(self.buses, sources, microfarads, strict=True):
            self._add_capacitance(bus, uf * 1e-6, uf * 1e-6)
            if source:
                self._add_source(bus, source)
        for load in network.loads:
            self._add_load(load)

    def add_fault(self, fault: Fault) -> list[int]:
        if fault.kind not in FAULT_TYPES:
            raise ValueError(f"{fault.kind!r} is not one of {', '.join(FAULT_TYPES)}")
        point = self.points[fault.distance_km]
        nodes = [point["ABC".index(phase)] for phase in fault.kind.removesuffix("G")]
        end = [nodes.pop()] if fault.kind in ("AB", "BC", "CA") else None
        paths = self.circuit.branches(nodes, end, max(fault.ohm, _CONTACT_OHM) * np.eye(len(nodes)))
        self.opened.update(paths)
        for strike_s in fault.strikes_s:
            self.orders += [Switching(strike_s, path, close=True) for path in paths]
            self.orders += [Switching(strike_s + fault.burn_s, path, close=False) for path in paths]
        return paths

    def operate(self, breaker: Nodes, operations: Sequence[Operation]) -> None:
        if operations and operations[0].close:
            self.opened.update(breaker)
        for operation in operations:
            for pole in operation.poles:
                branch = breaker["ABC".index(pole)]
                self.orders.append(Switching(operation.time_s, branch, operation.close))

    def _add_line(self) -> None:
        network = self.network
        per_km = _phase_matrix(network.z1_ohm_per_km, network.z0_ohm_per_km)
        for (start_km, start), (end_km, end) in pairwise(self.points.items()):
            km = end_km - start_km
            if start_km < 0:
                self.circuit.branches(start, end if end_km < 0 else self.buses[0], km * per_km)
            elif start_km == network.length_km:
                self.circuit.branches(self.buses[1], end, km * per_km)
            else:
                self.circuit.branches(start, end, km * per_km)
                c1, c0 = (nf * 1e-9 * km / 2 for nf in (network.c1_nf_per_km, network.c0_nf_per_km))
                for nodes in (start, end):
                    self._add_capacitance(nodes, c1, c0, leak_siemens=c0 / _DISCHARGE_S)

    def _add_capacitance(self, nodes: Nodes, c1: float, c0: float, leak_siemens: float = 0) -> None:
        if c1:
            plates = self.circuit.nodes()
            self.circuit.branches(nodes, plates, _CAPACITOR_LAG_S / c1 * np.eye(3))
            self.circuit.shunt(plates, _phase_matrix(c1, c0).real, leak_siemens * np.eye(3))

    def _add_source(self, bus: Nodes, source: Source) -> None:
        admittance = 1 / np.array([source.z1_ohm, source.z0_ohm + 3 * NEUTRAL_OHM[source.earthing]])
        parallel = _PARALLEL_SHARE * admittance.real
        angles = math.radians(source.angle_deg) + np.angle(BALANCED)
        for part in (parallel, admittance - parallel):
            branches = self.circuit.branches(None, bus, _phase_matrix(*1 / part))
            for order, share in ((1, 1.0), *self.network.harmonics):
                peak_v = share * source.emf_pu * self.network.peak_v
                self.circuit.drive(branches, order, peak_v * np.exp(1j * order * angles))

    def _add_load(self, load: Load) -> None:
        ohm = cmath.rect(self.network.kv**2 / load.mva, math.acos(load.power_factor))
        branches = self.circuit.branches(self.buses[1], None, _phase_matrix(ohm, _UNEARTHED_OHM))
        times = ((load.on_s, True), (load.off_s, False))
        self.operate(branches, [Operation(t, close) for t, close in times if t is not None])
