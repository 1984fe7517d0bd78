"""Looking at the circuits of one record: their signals, pole openings, status and faults."""

from dataclasses import dataclass

from recanalyzer.analysis.circuits.pairing import Circuit, find_plant
from recanalyzer.analysis.fault.judge import Judged, find_faults
from recanalyzer.analysis.fault.poles import Opening, find_openings
from recanalyzer.analysis.fault.status import Change, StatusTable
from recanalyzer.analysis.signals.model import Signals
from recanalyzer.analysis.signals.prepare import Bench, names_of, with_others
from recanalyzer.description import wording
from recanalyzer.errors import NothingToAnalyseError
from recanalyzer.findings.model import Channels
from recanalyzer.record import Record
from recanalyzer.settings.model import Settings


@dataclass(frozen=True, eq=False)
class Bay:
    """What one circuit saw."""

    signals: Signals
    openings: list[Opening]
    changes: list[Change]
    judged: Judged
    records_trips: bool
    """Some status channel would have shown a trip."""


class Survey:
    """What the circuits of a record share, worked out once."""

    def __init__(self, record: Record, settings: Settings) -> None:
        self._bench = Bench(record, settings)
        self.plant = find_plant(record, settings, self._bench.grid)
        sets = (*(circuit.current for circuit in self.plant.circuits), *self.plant.others)
        bays = [found for found in dict.fromkeys(sets) if found and found.quantity == "current"]
        self.status = StatusTable(record, settings.protection, bays)

    def examine(self, circuit: Circuit) -> Bay:
        """Return what a circuit saw. Raises `NothingToAnalyseError` if it holds no wave."""
        signals = self._bench.signals(circuit)
        openings = find_openings(signals)
        changes = self.status.changes(circuit.current)
        judged = Judged([], [], []) if signals.is_lone else find_faults(signals, openings, changes)
        return Bay(signals, openings, changes, judged, self.status.records_trips)

    def lone_voltage(self) -> Signals | None:
        """Return the single voltage that stands beside the currents, if it holds a wave."""
        try:
            return self._bench.signals(self.plant.lone) if self.plant.lone else None
        except NothingToAnalyseError:
            return None


def channel_roles(record: Record, settings: Settings) -> tuple[Channels, list[str]]:
    """Return the channels that an analysis would use, and its warnings about them."""
    bench = Bench(record, settings)
    plant = find_plant(record, settings, bench.grid)
    try:
        signals = bench.signals(plant.chosen)
    except NothingToAnalyseError:
        return with_others(names_of(plant.chosen), plant), wording.warnings(plant.findings)
    return with_others(signals.channels, plant), wording.warnings(plant.findings + signals.findings)
