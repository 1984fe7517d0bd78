"""Made-up rows, for what needs no record files."""

import hashlib
import random
from datetime import datetime, timedelta

from recanalyzer.batch.overview.listing import Listing
from recanalyzer.batch.state.rows import Row, Signature

NOON = datetime(2024, 3, 5, 12)


def fault_row(station, seconds, phases="A", *, zone=None, currents=("Ia", "Ib", "Ic"), **signature):
    """A fault that `station` saw, `seconds` after noon by its own clock."""
    time = (NOON + timedelta(seconds=seconds)).replace(tzinfo=zone).isoformat()
    usual = {
        "time": time,
        "kind": "fault",
        "phases": (phases,),
        "balanced": phases == "ABC",
        "duration_ms": 80.0,
        "nominal_hz": 50.0,
        "frequency_hz": 50.0,
        "base_peak_v": 90e3,
        "has_current": True,
    }
    identity = repr((station, time, phases, currents, signature))
    return Row(
        station=station,
        start=time,
        waveform=hashlib.sha256(identity.encode()).hexdigest(),
        currents=currents,
        signature=Signature(**usual | signature),
    )


def storm(count):
    """Listings of `count` sags, most of them within a few hours."""
    chance = random.Random(1)
    for number in range(count):
        seconds = chance.gauss(0, 9000)
        faulted = number % 3 == 0
        base = fault_row(f"Station {number % 40}", seconds, kind="fault" if faulted else "sag")
        row = Row(
            station=base.station,
            device="REL 531",
            signature=base.signature,
            event="sag",
            residual_pu=chance.uniform(0.1, 0.89),
            duration_ms=chance.lognormvariate(4.8, 0.8),
            fault_type=chance.choice(["AG", "BC", "CAG"]) if faulted else None,
            clearing_time_ms=chance.uniform(50, 200) if faulted else None,
            distance_km=chance.uniform(1, 120) if faulted else None,
            warnings=("The clock may be wrong.",) * (number % 7 == 0),
        )
        reports = {"stem": f"r{number}", "formats": ("html", "pdf")}
        yield Listing(name=f"r{number}.cfg", row=row, incident=f"I{number // 2}", **reports)
