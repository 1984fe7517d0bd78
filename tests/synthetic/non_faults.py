"""Disturbances with voltages and currents that are not short circuits, and an arcing fault."""

import math

import numpy as np

from recanalyzer.settings.model import Settings
from sample_records.simulator.circuit import STEP_S
from sample_records.simulator.line_fault import cycle_rms, line_settings
from sample_records.simulator.network import (
    BALANCED,
    Fault,
    Load,
    Network,
    Operation,
    simulate,
    time_grid,
)
from sample_records.simulator.recorder import Case, Recorder
from tests.synthetic.builders import PRESETS, split

ONSET_S = 0.1234


class _Bench:
    """A network and its recorder, for waveforms that are simulated or written down."""

    def __init__(self, preset, duration_s, options):
        options = {k: v for k, v in PRESETS[preset].items() if k != "distance_km"} | options
        self.network, self.recorder = split(options, Network, Recorder)
        self.duration_s, self.time_s = duration_s, time_grid(duration_s)
        self.omega = 2 * math.pi * self.network.frequency_hz

    def simulate(self, side="bus", **events):
        end = simulate(self.network, self.duration_s, **events).near
        return end.voltage_v[side], end.current_a

    def waves(self, phasor):
        """Return the balanced set with this peak phasor, which may change with time."""
        return (BALANCED[:, None] * phasor * np.exp(1j * self.omega * self.time_s)).real

    def load_a(self, mva, power_factor):
        peak_a = mva * 1e6 / (1.5 * self.network.peak_v)
        return peak_a * np.exp(-1j * math.acos(power_factor))

    def supply(self, current_a):
        """Return the bus voltage while the near source delivers `current_a`, and that current."""
        z_ohm, slope = self.network.near.z1_ohm, np.gradient(current_a, STEP_S, axis=1)
        drop_v = z_ohm.real * current_a + z_ohm.imag / self.omega * slope
        return self.waves(self.network.peak_v) - drop_v, current_a

    def case(self, kind, waves, onset_s, **truth):
        network, (voltage_v, current_a) = self.network, waves
        record = self.recorder.record(
            self.time_s,
            voltage_v,
            current_a,
            duration_s=self.duration_s,
            peak_v=network.peak_v,
            trigger_s=onset_s,
            pulses={"PICKUP": [], "TRIP": []},
        )

        def rms(end_s):
            return cycle_rms(self.time_s, voltage_v, end_s, network.frequency_hz)

        base_v = rms(0).mean() or network.peak_v / math.sqrt(2)
        truth = {
            "family": kind,
            "fault_type": None,
            "onset_s": onset_s,
            "frequency_hz": network.frequency_hz,
            "rate_hz": self.recorder.rate_hz,
            "phase_rms_pu": (rms(onset_s + 3 / network.frequency_hz) / base_v).tolist(),
        } | truth
        return Case(record, truth, Settings(line=(line_settings(network, record.station),)))


def load_switching(on=True, *, mva=20.0, base_mva=20.0, onset_s=ONSET_S, duration_s=0.5, **options):
    """Switch a load on or off at the end of a radial 110 kV line that carries `base_mva`."""
    step = Load(mva, 0.9, on_s=onset_s) if on else Load(mva, 0.9, off_s=onset_s)
    loads = (Load(base_mva), step) if base_mva else (step,)
    bench = _Bench("radial", duration_s, {"loads": loads} | options)
    return bench.case("load_on" if on else "load_off", bench.simulate(), onset_s)


def motor_start(*, mva=6.0, run_up_s=0.8, onset_s=ONSET_S, duration_s=1.5, **options):
    """Start a motor on a 20 kV bus: six times its current with an offset, until it has run up."""
    bench = _Bench("resistance", duration_s, options)
    since_s = np.maximum(bench.time_s - onset_s, 0)
    speed = (1 + np.tanh((since_s / run_up_s - 0.9) * 15)) / 2
    motor_a = bench.waves(
        bench.load_a(6 * mva, 0.2) * (1 - speed) + bench.load_a(mva, 0.88) * speed
    ) * (since_s > 0)
    at_closing_a = motor_a[:, [np.argmax(since_s > 0)]]
    motor_a -= (
        at_closing_a * np.exp(-since_s * bench.omega / math.tan(math.acos(0.2))) * (since_s > 0)
    )
    waves = bench.supply(motor_a + bench.waves(bench.load_a(2.5, 0.95)))
    return bench.case("motor_start", waves, onset_s, end_s=onset_s + run_up_s)


def energising(*, voltage_side="line", onset_s=ONSET_S, duration_s=0.5, **options):
    """Close onto a dead, unloaded line; the poles touch within two milliseconds."""
    bench = _Bench("radial", duration_s, {"loads": ()} | options)
    scatter = zip("ABC", (0, 0.0018, 0.0007), strict=True)
    closing = [Operation(onset_s + late_s, True, pole) for pole, late_s in scatter]
    return bench.case("energising", bench.simulate(voltage_side, near=closing), onset_s)


def inrush(*, mva=63.0, remanence=(0.6, -0.3, -0.3), onset_s=0.115, duration_s=0.8, **options):
    """Energise an earthed-star transformer. At 50 Hz the default onset is the worst for phase A."""
    bench = _Bench("radial", duration_s, options)
    base_ohm = bench.network.kv**2 / mva
    # Per unit: the knee of the core, and the loop's impedance while the core is saturated.
    knee, loop = 1.2, bench.network.near.z1_ohm / base_ohm + 0.008 + 0.25j
    first = np.searchsorted(bench.time_s, onset_s)
    current = np.zeros((3, len(bench.time_s)))
    for row, emf, flux in zip(current, bench.waves(1.0), remanence, strict=True):
        for k, volts in enumerate(emf[first:].tolist(), first):
            row[k] = drawn = math.copysign(max(abs(flux) - knee, 0), flux) / loop.imag
            flux += bench.omega * STEP_S * (volts - loop.real * drawn)
    return bench.case("inrush", bench.supply(current * bench.network.peak_v / base_ohm), onset_s)


def power_swing(*, swing_hz=1.0, swing_deg=70.0, onset_s=0.2, duration_s=2.2, **options):
    """Swing the far source's angle out by `swing_deg` and back; over 170 passes opposition."""
    bench = _Bench("meshed", duration_s, options)
    network, since_s = bench.network, np.maximum(bench.time_s - onset_s, 0)
    angle_deg = network.far.angle_deg - swing_deg * np.sin(np.pi * swing_hz * since_s) ** 2
    loop_ohm = network.near.z1_ohm + network.length_km * network.z1_ohm_per_km + network.far.z1_ohm
    current_a = network.peak_v * (1 - np.exp(1j * np.radians(angle_deg))) / loop_ohm
    return bench.case("power_swing", bench.supply(bench.waves(current_a)), onset_s)


def frequency_ramp(*, hz_per_s=-1.0, onset_s=0.3, duration_s=1.5, **options):
    """Let the frequency of a loaded line change at a steady rate from `onset_s`."""
    bench = _Bench("radial", duration_s, options)
    drift = np.exp(1j * np.pi * hz_per_s * np.maximum(bench.time_s - onset_s, 0) ** 2)
    waves = bench.waves(bench.network.peak_v * drift), bench.waves(bench.load_a(30, 0.95) * drift)
    return bench.case("frequency_ramp", waves, onset_s, hz_per_s=hz_per_s)


def blown_fuse(phases="B", *, left_pu=0.02, onset_s=ONSET_S, duration_s=0.5, **options):
    """Lose the measured voltage of some phases while the currents flow on unchanged."""
    bench = _Bench("meshed", duration_s, options)
    voltage_v, current_a = bench.simulate()
    voltage_v[np.ix_(["ABC".index(p) for p in phases], bench.time_s >= onset_s)] *= left_pu
    return bench.case("blown_fuse", (voltage_v, current_a), onset_s, phases=phases)


def arcing(phase="A", *, strikes=6, gap_cycles=3.5, duration_s=0.8, **options):
    """Strike an arc on an isolated network near voltage peaks; each dies at a current zero."""
    bench = _Bench("isolated", duration_s, options)
    cycles = 6 + "ABC".index(phase) / 3 - 0.03 + gap_cycles * np.arange(strikes)
    strikes_s = (cycles / bench.network.frequency_hz).tolist()
    fault = Fault(f"{phase}G", 0.4 * bench.network.length_km, 10.0, tuple(strikes_s), burn_s=5e-4)
    waves = bench.simulate(faults=[fault])
    return bench.case("arcing", waves, strikes_s[0], fault_type=fault.kind, strikes_s=strikes_s)


def scripted(preset="meshed", *, faults=(), near=(), far=(), duration_s=0.5, **options):
    """Run faults and breaker operations that no scenario has."""
    bench = _Bench(preset, duration_s, options)
    return bench.case("scripted", bench.simulate(faults=faults, near=near, far=far), ONSET_S)


def capacitor_switching(*, mvar=25.0, onset_s=0.1195, apart_s=0.0, duration_s=0.5, **options):
    """Close an earthed bank onto a loaded 110 kV bus. It rings with the source's inductance."""
    bench = _Bench("radial", duration_s, {"rate_hz": 4000} | options)
    closed_s = onset_s + apart_s * np.arange(3)[:, None]
    since_s, bank_ohm = np.maximum(bench.time_s - closed_s, 0), bench.network.kv**2 / mvar
    order = math.sqrt(bank_ohm / bench.network.near.z1_ohm.imag)
    steady_a = bench.waves(1j * bench.network.peak_v / bank_ohm)
    first, angle = np.searchsorted(bench.time_s, closed_s), order * bench.omega * since_s
    surge_a = np.take_along_axis(bench.waves(bench.network.peak_v * order / bank_ohm), first, 1)
    ringing_a = surge_a * np.sin(angle) - np.take_along_axis(steady_a, first, 1) * np.cos(angle)
    bank_a = (steady_a + ringing_a * np.exp(-since_s / 0.012)) * (since_s > 0)
    waves = bench.supply(bank_a + bench.waves(bench.load_a(30, 0.9)))
    return bench.case("capacitor_switching", waves, onset_s)
