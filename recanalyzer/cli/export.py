"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer

from recanalyzer.cli.common import (
    EncodingOption,
    RecordArgument,
    SettingsOption,
    say,
    settings_from,
)


def export(
    record: RecordArgument,
    to: Annotated[
        Path, typer.Option("--to", metavar="FILE", help="A name ending in .csv, .cfg or .cff.")
    ],
    settings: SettingsOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Write a record as CSV or as clean COMTRADE 2013, in primary values."""
    from recanalyzer.formats import read, writing

    loaded = read(record, settings=settings_from(settings, encoding))
    written = writing.export(loaded, to)
    for warning in loaded.warnings:
        say(f"Warning: {warning}")
    say(f"Wrote {', '.join(map(str, written))}")
