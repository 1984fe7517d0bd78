"""Finding a record's files, in a folder or in a ZIP, without parsing them."""

from __future__ import annotations

import contextlib
import lzma
import re
import stat
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from recanalyzer.errors import RecordError
from recanalyzer.formats import limits
from recanalyzer.formats.comtrade import configuration
from recanalyzer.formats.decoding import text
from recanalyzer.formats.log import Log, listing

_PAIR_KINDS = ("cfg", "dat", "hdr", "inf", "dmf", "rio")
_SINGLE_KINDS = ("cff", "csv")
_SNIFFED_BYTES = 2**16
_ENCRYPTED_FLAG = 0x1
# Reading a long directory anew for each member would make a batch quadratic, so the last such
# ZIP stays open. Small ones do not, because Windows cannot delete an open file.
_MANY_MEMBERS = 200
_kept_open: dict[tuple[Path, int, int], zipfile.ZipFile] = {}
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    OverflowError,
    ValueError,
)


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
        """Return the record's files that exist, by kind, the CFG first and its DAT next.

        A CFF or CSV file stands alone, and a ZIP gives the files of the one record in it.
        """
        if self.member is None and self.kind == "zip":
            return _only_record(self.path).files()
        if self.kind not in _PAIR_KINDS:
            return {self.kind: self}
        found = {kind: self if kind == self.kind else None for kind in _PAIR_KINDS}
        stem = (self.member or self.name)[:-3]
        if self.member is None:
            for kind in _PAIR_KINDS:
                found[kind] = found[kind] or self._file_beside(stem, kind)
        else:
            with _opened_zip(self.path) as archive:
                names = archive.namelist()
            for kind in _PAIR_KINDS:
                member = _match(names, stem, kind)
                found[kind] = found[kind] or (Source(self.path, member) if member else None)
        return {kind: source for kind, source in found.items() if source}

    def is_record(self) -> bool:
        """Tell, from its name and first lines, whether this is the leading file of a record.

        That is a CFF, a CSV of waveforms, or a CFG that is a COMTRADE configuration. A CFG with
        a DAT beside it counts whatever it holds, so that a damaged record is not overlooked.
        """
        from recanalyzer.formats.tables import layout as csv_layout

        if self.kind == "cfg":
            return "dat" in self.files() or configuration.looks_like_configuration(self._text())
        return self.kind == "cff" or (
            self.kind == "csv" and csv_layout.looks_like_record(self._text())
        )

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
                    self._check_size(size, size_bytes)
                with self.path.open("rb") as file:
                    return file.read(min(size, size_bytes))
        with _opened_zip(self.path) as archive:
            if self.member not in archive.NameToInfo:
                raise Log(str(self)).error("the ZIP has no such file")
            entry = archive.getinfo(self.member)
            if entry.flag_bits & _ENCRYPTED_FLAG:
                raise Log(str(self)).error("it is protected by a password; unpack it first")
            if whole:
                self._check_size(entry.file_size, size_bytes)
                self._check_packing(entry)
            with archive.open(entry) as member:
                return member.read(min(entry.file_size + 1, size_bytes))

    def _check_size(self, size_bytes: int, limit_bytes: int) -> None:
        if size_bytes > limit_bytes:
            size, limit = limits.size_text(size_bytes), limits.size_text(limit_bytes)
            raise Log(str(self)).error(f"it holds {size}, and the limit is {limit}")

    def _check_packing(self, entry: zipfile.ZipInfo) -> None:
        allowed = limits.MAX_PACKING_RATIO * entry.compress_size
        if entry.file_size > max(allowed, limits.PACKING_CHECKED_FROM_BYTES):
            raise Log(str(self)).error(
                f"it unpacks to {limits.size_text(entry.file_size)}, past the limit of "
                f"{limits.MAX_PACKING_RATIO} times its packed size; if it is a record, unpack it"
            )


def records_in_zip(path: Path) -> list[Source]:
    """Return the records in a ZIP, in the order of their names.

    A CSV beside a COMTRADE record of the same name is taken as its export, and left out.
    """
    with _opened_zip(path) as archive:
        names = sorted(set(archive.namelist()))
    sources = [Source(path, name) for name in names if _kind(name) in ("cfg", *_SINGLE_KINDS)]
    # macOS adds a hidden twin of each file, which holds only its attributes.
    sources = [source for source in sources if not source.name.startswith("._")]
    comtrade = {str(source)[:-3].casefold() for source in sources if source.kind != "csv"}
    paired = {name[:-3].casefold() for name in names if _kind(name) == "dat"}
    return [
        source
        for source in sources
        if not (source.kind == "csv" and str(source)[:-3].casefold() in comtrade)
        if (source.kind == "cfg" and str(source.member)[:-3].casefold() in paired)
        or source.is_record()
    ]


def _only_record(path: Path) -> Source:
    records = records_in_zip(path)
    if not records:
        raise Log(str(path)).error("the ZIP holds no COMTRADE or CSV record")
    if len(records) > 1:
        names = listing([record.name for record in records])
        raise Log(str(path)).error(
            f"the ZIP holds {len(records)} records ({names}); use 'recanalyzer batch'"
        )
    return records[0]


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
def _opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    with _reading(Source(path)):
        state = (path.absolute(), _regular_size(path), path.stat().st_mtime_ns)
        try:
            archive = _kept_open.get(state) or zipfile.ZipFile(path)
            if len(archive.filelist) < _MANY_MEMBERS:
                with archive:
                    yield archive
            else:
                # The one kept before closes itself once its last reader lets go of it.
                _kept_open.clear()
                _kept_open[state] = archive
                yield archive
        except _ZIP_ERRORS as error:
            raise RecordError(f"Cannot read {path}: it is not a sound ZIP ({error}).") from error
