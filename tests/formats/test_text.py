"""Encodings, line ends and loosely written configurations."""

import codecs

import pytest

from recanalyzer.errors import RecordError, SettingsError
from recanalyzer.formats import read
from tests.formats.making import (
    ASCII_ROWS,
    VOLTAGE,
    assert_usual,
    binary_rows,
    configuration,
    opened,
    pair,
    put,
)

NAMES = {
    "cp1251": ["Подстанция Южная", "ПС 110 кВ", "ТЭЦ-2", "ВЛ 220 ТН", "Ввод", "Підстанція"],
    "cp866": ["Подстанция Южная", "ПС 110 кВ", "ТЭЦ-2", "СЕКЦИЯ ШИН", "фидер"],
    "cp1252": ["Subestação São João", "Umspannwerk Süd", "Poste d'Évry", "Ñuñoa", "Växjö 20°"],
    "gb18030": ["220kV母线", "朝阳变电站", "1号主变", "龙泉", "Ⅱ段电压"],
    "cp1253": ["ΚΥΤ Λάρισας", "Πάτρα"],
    "cp932": ["新宿変電所", "トリップ"],
    "cp949": ["서울변전소"],
    "cp1250": ["Łódź Północ", "Gdańsk Błonia"],
    "utf-8": ["Подстанция 变电站 São"],
    "utf-8-sig": ["North"],
    "utf-16": ["Подстанция 变电站"],
    "utf-16-le": ["North 变"],
    "utf-16-be": ["Подстанция"],
    "utf-32": ["North"],
}


@pytest.mark.parametrize(
    ("encoding", "station"), [(encoding, name) for encoding in NAMES for name in NAMES[encoding]]
)
def test_encoding_is_detected(tmp_path, encoding, station):
    cfg = configuration(identity=f"{station},7,1999").encode(encoding)
    assert opened(tmp_path, cfg, ASCII_ROWS.encode(encoding)).station == station


def test_given_encoding_overrides_detection(tmp_path):
    path = pair(tmp_path, configuration(identity="Łódź,7,1999").encode("cp1250"))
    assert read(path, encoding="cp1250").station == "Łódź"


def test_a_close_guess_is_admitted(tmp_path):
    record = opened(tmp_path, configuration(identity="\xc0,7,1999").encode("latin-1"))
    assert_usual(record, "--encoding")


@pytest.mark.parametrize("name", ["klingon", "hex", "", "a\0"])
def test_unknown_encoding_is_refused(tmp_path, name):
    with pytest.raises(SettingsError, match="not a text encoding"):
        read(pair(tmp_path), encoding=name)


def test_utf8_name_cut_inside_a_character(tmp_path):
    cfg = configuration(identity="Подстанция@,7,1999").encode().replace(b"@", b"\xd0")
    assert opened(tmp_path, cfg).station == "Подстанция\ufffd"


def test_header_follows_the_configuration_or_its_own_mark(tmp_path):
    path = pair(tmp_path, configuration(identity="Подстанция,7,1999").encode("cp1251"))
    for header in "КЗ\r\nна ВЛ".encode("cp1251"), "КЗ\nна ВЛ\x1a".encode("utf-16"):
        put(tmp_path / "r.HDR", header)
        assert read(path).header == "КЗ\nна ВЛ"


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", "\r\r\n"),
        lambda text: text.replace("\n", "\n\n  \n"),
        lambda text: "\n\n" + text.rstrip(),
        lambda text: text + "\x1a" * 100,
        lambda text: text.rstrip() + "\x1a",
        lambda text: text + "\0" * 100,
        lambda text: text.replace(",", " ,\t"),
        lambda text: text.replace("\n", ",,,\n"),
        lambda text: "\n".join('"' + '","'.join(row.split(",")) + '"' for row in text.split("\n")),
        str.lower,
    ],
)
def test_layout_of_the_text_does_not_matter(tmp_path, respell):
    record = opened(tmp_path, respell(configuration()), respell(ASCII_ROWS))
    assert_usual(record)
    assert (record.station.lower(), record.nominal_hz) == ("north", 50)


@pytest.mark.parametrize(
    "lines",
    [
        {"counts": "2.0,1.0A,1.0D", "rates": ("1.0", "1000.000,4.000")},
        {"counts": "2, 1 a, 1 d"},
        {"counts": "2,1D,1A"},
        {"counts": "2,1,1"},
        {"counts": "9,1A,1D"},
        {"identity": ",,1999"},
        {"identity": ""},
        {"frequency": ""},
        {"frequency": "50Hz"},
        {"rates": ("1000,4",)},
        {"ending": ()},
        {"ending": ("1", "", "0,0", "Made by a recorder")},
        {"analog": ("1,UA,,,kV,5.0D-1,1,,,,,,",)},
        {"analog": ("1,UA,,,kV,0.5,1",)},
        {"analog": (VOLTAGE + ",spare,1",)},
        {"status": ("1,Trip",)},
        {"status": ("1,Trip,0",)},
        {"status": ("1,,,,",)},
    ],
)
def test_loose_lines_need_no_warning(tmp_path, lines):
    assert_usual(opened(tmp_path, **lines))


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ({"counts": "3,2A,1D"}, "declares 2 analog and 1 status channels but lists 1 and 1"),
        ({"counts": "2,0A,2D"}, "the list was followed"),
        ({"counts": "2,2A,0D"}, "the list was followed"),
        ({"rates": ("2", "1000,4")}, "declares 2 sampling rates but lists 1"),
        ({"data_format": "BINARY"}, "declares BINARY, but the data are ASCII"),
        ({"data_format": ""}, "declares no known format"),
        ({"ending": ("0",)}, "multiplier '0' is not usable"),
        ({"analog": ("1,UA,kV,0.5,1,0,-9,9",)}, "missing or surplus in the lines of UA"),
    ],
)
def test_repairs_are_reported(tmp_path, lines, warning):
    assert_usual(opened(tmp_path, **lines), warning)


def test_commas_in_names(tmp_path):
    record = opened(
        tmp_path,
        identity="North, Bay 2,Relay 7,1999",
        analog=("1,UA,bus 1,A,Bus,kV,0.5,1,0,-32767,32767,1,1,P",),
        status=("1,Trip,zone 1,A,Line,1",),
    )
    assert_usual(record, "surplus")
    assert (record.station, record.device) == ("North,Bay 2", "Relay 7")
    assert [record.analog[0].name, record.status[0].name] == ["UA,bus 1", "Trip,zone 1"]
    assert (record.analog[0].phase, record.status[0].normal) == ("A", True)


@pytest.mark.parametrize(
    ("year", "revision"),
    [("1991", 1991), ("1997", 1999), ("2001", 1999), ("1999.0", 1999), ("2024", 2013), ("?", 1999)],
)
def test_odd_revision_years(tmp_path, year, revision):
    assert opened(tmp_path, identity=f"North,7,{year}").revision == revision


@pytest.mark.parametrize(
    ("cfg", "message"),
    [
        ("", "r.cfg: the file is empty"),
        ("[metadata]\nname = tool\n", "r.cfg, line 2: this is not a COMTRADE configuration"),
        (
            configuration(analog=("1,UA,,,kV,2,5,3,0,-999,999,1,1,P",)),
            "line 3: cannot tell the scale",
        ),
        (configuration(analog=("1,UA,,,kV,x,1,0,-9,9,1,1,P",)), "line 3: the scale factor 'x'"),
        (configuration(rates=("1", "1000,5,4,4")), "line 7: cannot tell the rate"),
        (configuration(rates=("1", "fast,4")), "line 7: expected a sampling rate or a date"),
        (f"North,7,1999\n2,1A,1D\n{VOLTAGE}\n", "line 3: the configuration ends before"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(tmp_path, cfg, message):
    with pytest.raises(RecordError, match=message):
        opened(tmp_path, cfg)


@pytest.mark.parametrize(
    "mark",
    ["--- file type: {} ---", "-- file type  {} ---", "---FILE TYPE:{}---", "File\xa0Type = {}"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_cff_marks_spelt_loosely(tmp_path, mark, encoding):
    parts = {"cfg": configuration(), "INF": "", "Hdr": "Lightning\n", "DAT ASCII": ASCII_ROWS}
    text = "".join(f"{mark.format(kind)}\n{part}" for kind, part in parts.items())
    record = read(put(tmp_path / "r.CFF", text.encode(encoding)))
    assert_usual(record)
    assert record.header == "Lightning"


@pytest.mark.parametrize("count", [": 48", ": 12", ": 9999", ""])
@pytest.mark.parametrize("after", [b"", b"\r\n", b"\r\n--- file type: HDR ---\r\nLate"])
def test_cff_with_binary_data(tmp_path, count, after):
    text = f"--- file type: CFG ---\n{configuration(data_format='BINARY')}"
    text += f"--- file type: DAT BINARY{count} ---\n"
    record = read(put(tmp_path / "r.cff", codecs.BOM_UTF8 + text.encode() + binary_rows() + after))
    assert_usual(record)
    assert record.header == ("Late" if b"Late" in after else "")


def test_cff_errors_count_lines_from_the_top_of_the_file(tmp_path):
    cfg = configuration(rates=("1", "fast,4"))
    text = f"--- file type: CFG ---\n{cfg}--- file type: DAT ASCII ---\n{ASCII_ROWS}"
    with pytest.raises(RecordError, match=r"r\.cff, line 8"):
        read(put(tmp_path / "r.cff", text))
    with pytest.raises(RecordError, match="no line '--- file type: DAT ---'"):
        read(put(tmp_path / "r.cff", f"--- file type: CFG ---\n{cfg}"))
