"""Finding a record's files, in a folder or in a ZIP, without parsing them."""

from __future__ import annotations

import contextlib
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from recanalyzer.formats import archives, limits
from recanalyzer.formats.comtrade import configuration
from recanalyzer.formats.decoding import text
from recanalyzer.formats.log import Log, listing

_PAIR_KINDS = ("cfg", "dat", "hdr", "inf", "dmf", "rio")
TABLE_KINDS = ("csv", "txt")
_SINGLE_KINDS = ("cff", "cev", *TABLE_KINDS)
PARTS = tuple(f"d{number:02}" for number in range(100))
"""The endings of a data file that is split."""
_SNIFFED_BYTES = 2**16


@dataclass(frozen=True)
class Source:
    """A file on disk, or a member of the ZIP at `path`. It stands for the record it belongs to."""

    path: Path
    member: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.member is None else f"{self.path}/{self._member_text}"

    @property
    def name(self) -> str:
        """The file's name without its folder."""
        return self.path.name if self.member is None else PurePosixPath(self._member_text).name

    @property
    def kind(self) -> str:
        """The extension in lower case, without its dot."""
        return _kind(self.name)

    @property
    def _member_text(self) -> str:
        member = self.member or ""
        # A name without the UTF-8 flag is in its writer's code page, but comes to us as cp437.
        if re.search(r"[^\x00-\x7f]{3}", member):
            with contextlib.suppress(UnicodeEncodeError):
                member = text.decode(member.encode("cp437"), None, Log(member))[0]
        return member.replace("\\", "/")

    def read_bytes(self, limit_bytes: int = limits.MAX_DATA_BYTES) -> bytes:
        """Return this one file's content, or refuse a file that is larger than the limit."""
        return self._read(limit_bytes, whole=True)

    def head(self, size_bytes: int = _SNIFFED_BYTES) -> bytes:
        """Return the first bytes of this one file."""
        return self._read(size_bytes, whole=False)

    def files(self) -> dict[str, Source]:
        """Return the record's files that exist, by kind, the CFG first and its data next.

        A CFF, a CEV or a table stands alone, and a ZIP gives the files of the one record in it.
        """
        if self.member is None and self.kind == "zip":
            return only_record(self.path).files()
        if self.kind not in _PAIR_KINDS + PARTS:
            return {self.kind: self}
        stem, names = (self.member or self.name)[:-3], []
        if self.member is not None:
            names = members_of(self.path)

        def beside(kind: str) -> Source | None:
            if kind == self.kind or self.member is None:
                return self if kind == self.kind else self._file_beside(stem, kind)
            member = _match(names, stem, kind)
            return Source(self.path, member) if member else None

        found = {kind: source for kind in _PAIR_KINDS[:2] if (source := beside(kind))}
        if "dat" not in found and (beside(PARTS[0]) or beside(PARTS[1])):
            found |= {kind: source for kind in PARTS if (source := beside(kind))}
        return found | {kind: source for kind in _PAIR_KINDS[2:] if (source := beside(kind))}

    def is_record(self) -> bool:
        """Tell, from its name and first lines, whether this is the leading file of a record.

        That is a CFF, a CEV, a table of waveforms, or a CFG that is a COMTRADE configuration. A CFG
        with a DAT beside it counts whatever it holds, so that a damaged record is not overlooked.
        """
        if self.kind == "cfg":
            return "dat" in self.files() or configuration.looks_like_configuration(self._text())
        if self.kind not in TABLE_KINDS:
            return self.kind in _SINGLE_KINDS
        from recanalyzer.formats.tables import reading as tables

        return self.is_event_report() or tables.looks_like_record(self._text())

    def is_event_report(self) -> bool:
        """Tell an SEL report, which a terminal program may have saved as a text file."""
        return self.kind == "cev" or (self.kind in TABLE_KINDS and b'"SAM/CYC_A"' in self.head())

    def _text(self) -> str:
        return text.decode(self.head(), None, Log(str(self)))[0]

    def _file_beside(self, stem: str, kind: str) -> Source | None:
        # Listing the folder for each record would make a large batch quadratic.
        spellings = [kind.upper(), kind] if self.name[-3:].isupper() else [kind, kind.upper()]
        with _reading(self):
            for spelling in [*spellings, kind.title()]:
                if (path := self.path.with_name(stem + spelling)).is_file():
                    return Source(path)
            if kind in ("cfg", "dat"):
                name = _match((path.name for path in self.path.parent.iterdir()), stem, kind)
                return Source(self.path.with_name(name)) if name else None
        return None

    def _read(self, size_bytes: int, *, whole: bool) -> bytes:
        if self.member is None:
            with _reading(self):
                size = _regular_size(self.path)
                if whole:
                    Log(str(self)).check_bytes(size, size_bytes)
                with self.path.open("rb") as file:
                    return file.read(min(size, size_bytes))
        with _opened_zip(self.path) as archive:
            return archive.read(self.member, size_bytes, Log(str(self)), whole=whole)


def members_of(path: Path) -> list[str]:
    """Return the names in a ZIP, and in the ZIPs inside it, in order."""
    with _opened_zip(path) as archive:
        return sorted(archive.members)


def records_in_zip(path: Path) -> list[Source]:
    """Return the records in a ZIP, in the order of their names.

    A table beside a COMTRADE record of the same name is taken as its export, and left out.
    """
    names = members_of(path)
    sources = [Source(path, name) for name in names if _kind(name) in ("cfg", *_SINGLE_KINDS)]
    # macOS adds a hidden twin of each file, which holds only its attributes.
    sources = [source for source in sources if not source.name.startswith("._")]
    comtrade = {str(source)[:-3].casefold() for source in sources if source.kind not in TABLE_KINDS}
    paired = {name[:-3].casefold() for name in names if _kind(name) == "dat"}
    return [
        source
        for source in sources
        if not (source.kind in TABLE_KINDS and str(source)[:-3].casefold() in comtrade)
        if (source.kind == "cfg" and str(source.member)[:-3].casefold() in paired)
        or source.is_record()
    ]


def only_record(path: Path, same: Callable[[list[Source]], bool] | None = None) -> Source:
    """Return a ZIP's one record. `same` tells whether several are forms of one."""
    records = records_in_zip(path)
    if not records:
        raise Log(str(path)).error("the ZIP holds no COMTRADE, CEV or CSV record")
    if len(records) > 1 and not (same and same(records)):
        names = listing([record.name for record in records])
        raise Log(str(path)).error(
            f"the ZIP holds {len(records)} records ({names}); use 'recanalyzer batch'"
        )
    # A CFG may have other files beside it, which say more.
    return min(records, key=lambda record: record.kind != "cfg")


def _kind(name: str) -> str:
    return name.rpartition(".")[2].lower() if "." in name else ""


def _match(names: Iterable[str], stem: str, kind: str) -> str | None:
    """Find `stem + kind` in any letter case, preferring the stem as it is spelt."""
    wanted = (stem + kind).casefold()
    matches = sorted(name for name in names if name.casefold() == wanted)
    return min(matches, key=lambda name: not name.startswith(stem), default=None)


def _regular_size(path: Path) -> int:
    """Return a file's size; opening a pipe or a device in its place could block for ever."""
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise Log(str(path)).error(
            "it is a folder; name a record in it, or use 'recanalyzer batch'"
        )
    if not stat.S_ISREG(status.st_mode):
        raise Log(str(path)).error("it is not a regular file")
    return status.st_size


@contextlib.contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise Log(str(source)).error("there is no such file") from error
    except OSError as error:
        raise Log(str(source)).error(str(error.strerror or error).lower()) from error


@contextlib.contextmanager
def _opened_zip(path: Path) -> Iterator[archives.Archive]:
    with _reading(Source(path)), archives.opened(path, _regular_size(path)) as archive:
        yield archive
