"""A synthetic record, written as an SEL relay writes its compressed event report."""

import math

import numpy as np

from tests.synthetic.builders import currents, line_fault, voltages

MILES = 60 / 1.609344
# The whole line of the network model, in secondary ohms for 1100 to 1 and 120 to 1.
Z1, Z0 = (60 * ohm * 120 / 1100 for ohm in (0.12 + 0.39j, 0.30 + 1.20j))


def line(*cells):
    text = "".join(f"{cell}," for cell in cells)
    return f'{text}"{sum(text.encode()) % 65536:04X}"\r\n'


def names(text):
    return line(*(f'"{name}"' for name in text.split(",")))


def report(*, per_cycle=16, filtered=False, event="AG T", location=MILES * 0.4, **options):
    """Return the report's bytes, and the case that it holds."""
    case = line_fault(rate_hz=800, **options)
    waves = np.vstack([currents(case.record), voltages(case.record)]) / math.sqrt(2)
    trip, first = case.record.status[1].values, 0
    if filtered:
        taps, first = np.cos(2 * np.pi * np.arange(16) / 16) / 8, 16
        waves = np.array([np.convolve(wave, taps)[: len(wave)] for wave in waves])
    rows = range(first, waves.shape[1], 16 // per_cycle)
    text = names("FID") + names("FID=SEL-311C-1-R516-V0-Z104101-D20170101")
    text += names("MONTH,DAY,YEAR,HOUR,MIN,SEC,MSEC") + line(3, 14, 2024, 18, 16, 5, 100)
    text += names("FREQ,SAM/CYC_A,SAM/CYC_D,NUM_OF_CYC,EVENT,LOCATION")
    text += line("50.00", per_cycle, 4, len(rows) // per_cycle, f'"{event}"', f"{location:.2f}")
    text += names("IA,IB,IC,VA(kV),VB(kV),VC(kV),TRIG,Z1G * 51G TRIP * * * 52A")
    for row in rows:
        bits = f'"{0x10 * trip[row] + 1:02X}"' if row % 4 == 0 else '""'
        text += line(*(f"{x:.3f}" for x in waves[:, row]), " >"[row == first + 80], bits)
    polar = [
        f"{abs(z):.3f}   Z{n}ANG := {np.angle(z, deg=True):.2f}" for n, z in enumerate((Z0, Z1))
    ]
    text += names("SETTINGS") + line(
        f'"\r\nRID   =LINE 4\r\nTID   =ALDER ROAD\r\nCTR   = 120   PTR   = 1100.00\r\n'
        f'Z1MAG := {polar[1]}\r\nZ0MAG := {polar[0]}\r\nLL    = {MILES:.2f}\r\n"'
    )
    case.truth["first_s"] = first / 800
    return b"\x02" + text.encode() + b"\x03\xff\x00", case
