"""Whatever is done to a file, reading gives a sound Record or our own error."""

import contextlib
import functools
import io
import os
import random
import re
import zipfile

import numpy as np
import pytest

from recanalyzer.errors import RecordError
from recanalyzer.formats import read
from recanalyzer.formats.writing import export
from tests.formats.making import VOLTAGE, ascii_rows, binary_rows, configuration, put, wave
from tests.synthetic import sel

# Raise this to fuzz at length.
TRIALS = int(os.environ.get("RECANALYZER_FUZZ_TRIALS", "150"))
TOKENS = [
    *b"0 -1 1 2 99999 999999 1e308 -1e308 1e-320 1e38 nan inf 4294967295 0.5 1,5 . - x S P".split(),
    *b'ASCII BINARY FLOAT32 BINARY32 1991 2013 31/12/9999 25:61:61 " ; [ms] 0A 0D'.split(),
    *[b"", b" ", b"\n", b"\r", b",", b",,,,", b"\0", b"\x1a", b"\xff\xfe", b"\xd0", b"9" * 5000],
    b"\n--- file type: DAT BINARY: 99 ---\n",
    "٣²".encode(),
]


@functools.cache
def originals():
    """Return the files of one small record of each kind."""
    rates = {"one": ("1", "1000,30"), "two": ("2", "1000,20", "50,30"), "none": ("0", "0,30")}
    data = {
        "ASCII": ascii_rows(wave(30)).encode(),
        "BINARY": binary_rows(wave(30)),
        "BINARY32": binary_rows(wave(30), code="i"),
        "FLOAT32": binary_rows(wave(30), code="f"),
    }
    kinds = {}
    for data_format, rows in data.items():
        for label, lines in rates.items():
            cfg = configuration(
                identity="Юг,7,1991" if label == "two" else "North,7,2013",
                analog=(VOLTAGE.replace("1,1,P", "400,1,S"),),
                rates=lines,
                data_format=data_format,
                ending=("1", "+1,+1", "0,0"),
            ).encode("cp1251")
            kinds[f"{data_format}-{label}"] = {"r.cfg": cfg, "r.dat": rows}
        marks = b"--- file type: CFG ---\n%b--- file type: DAT %b: %d ---\n%b"
        kinds[f"{data_format}-cff"] = {
            "r.cff": marks % (cfg, data_format.encode(), len(rows), rows)
        }
    rows = "".join(f"{at / 1000};{value / 7:.2f};0\n" for at, value in enumerate(wave(30)))
    kinds["csv"] = {"r.csv": f"t,U [V],Trip\n{rows}".replace(";", ",").encode()}
    kinds["csv-comma"] = {"r.csv": f"Title\nt;U;Trip\ns;V;\n{rows}".replace(".", ",").encode()}
    clock = "".join(f"01/02/2024 10:00:00.{at:03},{at}\n" for at in range(30))
    kinds["csv-clock"] = {"r.csv": f"Time,U\n{clock}".encode()}
    keyed = "".join(f",{value}\n" for value in wave(30))
    kinds["keyed"] = {"r.txt": f"Name,U\nVUnit,V\nHResolution,1e-3\n\n{keyed}".encode()}
    kinds["cev"] = {"r.cev": sel.report(per_cycle=4, duration_s=0.2)[0]}
    header = b"Event: AG T  Location: 1.5\nPreFault: UA\nMAG(A/kV) 4\nFault:\nMAG 7\n"
    kinds["header"] = kinds["ASCII-one"] | {"r.hdr": header}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in kinds["BINARY-one"].items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return kinds | {"zip": {"r.zip": packed.getvalue()}}


def mutated(content, dice):
    at = dice.randrange(len(content) + 1)
    until = at + dice.choice([1, 1, 2, 4, 12, 100])
    match dice.randrange(7):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + content[until:]
        case 2:
            return content[:at] + dice.randbytes(until - at) + content[until:]
        case 3:
            return content[:at] + dice.choice(TOKENS) + content[at:]
        case 4:
            lines = content.split(b"\n")
            lines[dice.randrange(len(lines))] = dice.choice([*lines, b""])
            return b"\n".join(lines)
    parts = re.split(rb"([,;\n])", content)
    parts[2 * dice.randrange(len(parts) // 2 + 1)] = dice.choice(TOKENS)
    return b"".join(parts)


def check_sound(record):
    assert record.time_s[0] == 0
    assert np.all(np.diff(record.time_s) > 0) and np.isfinite(record.time_s[-1])
    assert all(0 < rate_hz < np.inf for rate_hz in record.rates_hz)
    for channel in record.analog + record.status:
        assert len(channel.values) == len(record.time_s)
        assert not np.isinf(channel.values).any()
    for channel in record.analog:
        assert len(channel.clipped()) == len(record.time_s)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", originals())
def test_mutated_files(tmp_path, kind):
    original, accepted = originals()[kind], 0
    for trial in range(TRIALS):
        dice, files = random.Random(f"{kind} {trial}"), dict(original)
        for name in dice.choices(list(files), k=dice.choice([1, 1, 2, 5])):
            files[name] = mutated(files[name], dice)
        first, *_ = [put(tmp_path / name, content) for name, content in files.items()]
        with contextlib.suppress(RecordError):
            record = read(first)
            check_sound(record)
            accepted += 1
            if trial % 10 == 0:
                export(record, tmp_path / "out.cff")
    assert 0 < accepted < TRIALS
