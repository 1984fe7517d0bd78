"""Reading a record from any kind of source."""

import dataclasses
import hashlib
import os
from pathlib import Path
from typing import Any

from recanalyzer.errors import RecordError
from recanalyzer.formats import limits
from recanalyzer.formats.beside.reading import with_beside
from recanalyzer.formats.comtrade import assemble, cff, configuration, interchange
from recanalyzer.formats.decoding import text
from recanalyzer.formats.log import Log
from recanalyzer.formats.sources import Source
from recanalyzer.record import Record


def read(source: str | os.PathLike[str] | Source | Any, *, encoding: str | None = None) -> Record:
    """Read a disturbance record.

    Parameters
    ----------
    source : path or comtrade.Comtrade
        A `.cfg`, its `.dat`, a `.cff`, a `.zip` that holds one record, or a `.csv`.
    encoding : str, optional
        The encoding of the record's text, as in ``cp1251``. It is detected if not given.

    Returns
    -------
    Record
        Primary values on a true time axis. `Record.warnings` says what had to be repaired.

    Raises
    ------
    RecordError
        If the record is missing, ambiguous or past a limit; the message names file and cause.
    """
    if encoding is not None:
        text.check_encoding(encoding)
    if isinstance(source, str | os.PathLike):
        source = Source(Path(source))
    elif interchange.is_loaded_record(source):
        return interchange.convert(source)
    elif not isinstance(source, Source):
        raise TypeError(f"read takes a path or a comtrade.Comtrade, not {type(source).__name__}")
    try:
        return _read_files(source, encoding)
    except MemoryError as error:
        raise Log(str(source)).error("it does not fit in this machine's memory") from error


def _read_files(source: Source, encoding: str | None) -> Record:
    if source.kind != "zip" and not source.head(1):
        raise Log(str(source)).error("the file is empty")
    files = source.files()
    if "cff" in files:
        record = _read_combined(files["cff"], encoding)
    elif "csv" in files:
        record = _read_csv(files["csv"], encoding)
    elif "cfg" in files:
        record = _read_pair(files, encoding)
    elif source.kind in ("dat", "hdr", "inf", "dmf", "rio"):
        raise Log(str(source)).error(f"its configuration, {source.name[:-3]}cfg, is not beside it")
    else:
        raise Log(str(source)).error("a record is a .cfg, .dat, .cff, .zip or .csv file")
    paths = dict.fromkeys(file.path.absolute() for file in files.values())
    return dataclasses.replace(record, paths=tuple(paths))


def _read_csv(source: Source, encoding: str | None) -> Record:
    from recanalyzer.formats.tables import reading as csv_reading

    raw, log = source.read_bytes(), Log(str(source))
    content, used = text.decode(raw, encoding, log)
    record = csv_reading.parse(content, log)
    return _labelled(record, source, [raw], used, record.header)


def _read_pair(files: dict[str, Source], encoding: str | None) -> Record:
    log = Log(str(files["cfg"]))
    raw = files["cfg"].read_bytes(limits.MAX_CONFIGURATION_BYTES)
    content, used = text.decode(raw, encoding, log)
    declared = configuration.parse(content, log)
    if "dat" not in files:
        raise log.error(f"its data file, {files['cfg'].name[:-3]}dat, is not beside it")
    data, log = files["dat"].read_bytes(), log.about(str(files["dat"]))
    try:
        header = files["hdr"].head(limits.MAX_HEADER_BYTES) if "hdr" in files else b""
    except RecordError:
        header = b""
        log.warn(f"The header file {files['hdr'].name} could not be read.")
    record = assemble.build(declared, assemble.read_table(data, declared, log), log)
    header_text = _header_text(header, encoding, used)
    return with_beside(_labelled(record, files["cfg"], [raw, data], used, header_text), files)


def _read_combined(source: Source, encoding: str | None) -> Record:
    raw, log = source.read_bytes(), Log(str(source))
    parts = cff.split(raw, log)
    if len(parts["cfg"].content) > limits.MAX_CONFIGURATION_BYTES:
        limit = limits.size_text(limits.MAX_CONFIGURATION_BYTES)
        raise log.error(f"its configuration is past the limit of {limit}")
    # Splitting has turned a file in UTF-16 into UTF-8.
    wide = text.wide_encoding(raw)
    encoding = "utf-8" if wide else encoding
    content, used = text.decode(parts["cfg"].content, encoding, log)
    declared = configuration.parse(content, log.about(log.file, parts["cfg"].first_line))
    log = log.about(log.file, parts["dat"].first_line)
    record = assemble.build(declared, assemble.read_table(parts["dat"].content, declared, log), log)
    header = parts["hdr"].content[: limits.MAX_HEADER_BYTES] if "hdr" in parts else b""
    record = _labelled(record, source, [raw], wide or used, _header_text(header, encoding, used))
    inf = bytes(parts["inf"].content[: limits.MAX_BESIDE_BYTES]) if "inf" in parts else b""
    return with_beside(record, {}, inf)


def _header_text(raw: bytes, given: str | None, of_configuration: str) -> str:
    """Decode a header, which another program may have written in another encoding."""
    legacy = None if of_configuration.startswith("utf") else of_configuration
    content = text.decode(raw, None, Log(""), code_page=given or legacy)[0]
    return "\n".join(text.split_lines(content)).strip(f" \t\n{text.PADDING}")


def _labelled(
    record: Record, source: Source, contents: list[bytes], encoding: str, header: str
) -> Record:
    digest = hashlib.sha256()
    for content in contents:
        digest.update(content)
    return dataclasses.replace(
        record, name=source.name, sha256=digest.hexdigest(), encoding=encoding, header=header
    )
