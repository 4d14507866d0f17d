"""Opens an upload by what it holds, whatever its name says."""

import io
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO

from django.conf import settings

from core.market.refusals import Faults, Finding, Level
from core.models import Upload
from core.tables.archives import DAMAGED, Archive
from core.tables.asides import data_of
from core.tables.conversions import Conversions
from core.tables.delimited import read_delimited
from core.tables.layout import Layout, NoHeader, Options, UnclearHeader, Unreadable
from core.tables.notes import NOTE_START_BYTES, is_note
from core.tables.table import Batch, Table, warnings_of

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_XLSX_ENTRY = "xl/workbook.xml"
_WORKBOOK_ENTRIES = {_XLSX_ENTRY, "xl/workbook.bin", "content.xml"}
# A workbook is held in memory as it was sent.
LARGEST_WORKBOOK_BYTES = 2**27
MOST_ZIP_ENTRIES = 50_000
# Given a file's name, content, size and the share of the upload before it, reads the file if it is of the
# caller's own format, and says whether it was. It may raise Unreadable.
OtherFormat = Callable[[str, IO[bytes], int, float], bool]


class TableReader:
    """Reads every table of an upload. What cannot be read becomes a fault, and reading goes on."""

    def __init__(
        self,
        upload: Upload,
        layout: Layout,
        options: Options,
        faults: Faults,
        *,
        other_format: OtherFormat | None = None,
    ) -> None:
        self.tables: list[Table] = []
        # False once part of the upload could not be read at all.
        self.is_whole = True
        self.lacks_header = False
        self._upload = upload
        self._layout = layout.told(options)
        self._options = options
        self._faults = faults
        self._other_format = other_format
        self._has_other_data = False
        self._notes: list[Finding] = []

    @property
    def warnings(self) -> list[Finding]:
        return warnings_of(self.tables) + self._notes

    def __iter__(self) -> Iterator[tuple[Table, Batch, float]]:
        """Each batch, with its table and the share of the upload that has been read."""
        rows, name = 0, self._upload.name
        with self._upload.file.open("rb") as stored:
            try:
                for name, stream, size, before, share in _members(self._upload, stored):
                    if self._is_taken(name, stream, size, before):
                        continue
                    for table, batch, read in self._batches(name, stream, size):
                        rows += len(batch.lines)
                        if rows > settings.MAX_UPLOAD_ROWS:
                            raise Unreadable(
                                f"The file has more than {settings.MAX_UPLOAD_ROWS:,} rows. Send it in parts."
                            )
                        yield table, batch, before + share * read
            except Unreadable as problem:
                self._give_up(self._upload.name, problem)
            except DAMAGED as problem:
                self._give_up(name, Unreadable(f"The ZIP file or workbook is damaged: {problem}."))
        if self.is_whole and not rows and not self._has_other_data:
            self._give_up(self._upload.name, Unreadable("The file has no rows of data."))

    def _is_taken(self, name: str, stream: IO[bytes], size: int, before: float) -> bool:
        if self._other_format is None:
            return False
        try:
            is_taken = self._other_format(name, stream, size, before)
        except Unreadable as problem:
            self._give_up(name, problem)
            return True
        self._has_other_data |= is_taken
        return is_taken

    def _batches(self, name: str, stream: IO[bytes], size: int) -> Iterator[tuple[Table, Batch, float]]:
        known = len(self.tables)
        # Without a header to look for, a note would be read as rows.
        if not self._layout.has_header and self._is_passed_over(name, stream):
            return
        try:
            for table in self._open(name, stream, size):
                table.numbers.comma_only = self._options.get("decimal") == "comma"
                table.numbers.decimal_comma &= self._options.get("decimal") != "point"
                self.tables.append(table)
                conversions = Conversions(table)
                for batch, read in data_of(table):
                    conversions.watch(batch)
                    yield table, batch, read
                table.warnings += conversions.warnings()
        except Unreadable as problem:
            if len(self.tables) > known or not self._is_passed_over(name, stream):
                self._give_up(name, problem)

    def _is_passed_over(self, name: str, stream: IO[bytes]) -> bool:
        if name == self._upload.name or not is_note(name, _start_of(stream, NOTE_START_BYTES)):
            return False
        self._notes.append(
            Finding("This file was passed over as a note: it has no table.", Level.WARNING, name)
        )
        return True

    def _open(self, name: str, stream: IO[bytes], size: int) -> Iterator[Table]:
        start = _start_of(stream)
        if not start.startswith((*_ZIP, _OLD_WORKBOOK)):
            yield read_delimited(name, stream, size, self._layout, self._options.get("encoding") or None)
            return
        from core.tables.workbooks import read_workbook

        if size > LARGEST_WORKBOOK_BYTES:
            raise Unreadable("The workbook is too large to open. Save it as CSV.")
        content = io.BytesIO(stream.read())
        if start != _OLD_WORKBOOK:
            archive = Archive(content)
            if not _is_workbook(archive):
                raise Unreadable("This is a ZIP file inside a ZIP file. Send its files in one.")
            if _XLSX_ENTRY not in archive.namelist():
                raise Unreadable("This kind of workbook is not read. Save it as XLSX or CSV.")
            content.seek(0)
        decimal_mark = "," if self._options.get("decimal") == "comma" else "."
        yield from read_workbook(name, content, self._layout, decimal_mark)

    def _give_up(self, name: str, problem: Unreadable) -> None:
        self.is_whole = False
        self.lacks_header |= isinstance(problem, NoHeader | UnclearHeader) and problem.line is not None
        self._faults.add(Finding(str(problem), file=name, line=problem.line, column=problem.column))


def _start_of(stream: IO[bytes], size: int = 4) -> bytes:
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _WORKBOOK_ENTRIES.isdisjoint(archive.namelist())


def _is_hidden(entry: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(entry.filename.replace("\\", "/")).parts
    litter = (".", "__MACOSX", "~$", "Thumbs.db", "desktop.ini", "Icon\r")
    return entry.is_dir() or any(part.startswith(litter) and part != ".." for part in parts)


def _members(upload: Upload, stored: IO[bytes]) -> Iterator[tuple[str, IO[bytes], int, float, float]]:
    """Each file's name, content and size, the share of the upload before it, and its own share."""
    archive = Archive(stored) if _start_of(stored) in _ZIP else None
    if archive is None or _is_workbook(archive):
        stored.seek(0)
        yield upload.name, stored, upload.size, 0.0, 1.0
        return
    entries = sorted(
        (entry for entry in archive.infolist() if not _is_hidden(entry)), key=lambda e: e.filename
    )
    if len(entries) > MOST_ZIP_ENTRIES:
        raise Unreadable(f"The ZIP file holds more than {MOST_ZIP_ENTRIES:,} files.")
    total, before = sum(entry.file_size for entry in entries) or 1, 0
    if total > settings.MAX_UPLOAD_BYTES:
        raise Unreadable(f"The ZIP file unpacks to more than {settings.MAX_UPLOAD_BYTES:,} bytes.")
    for entry in entries:
        if entry.flag_bits & 1:
            raise Unreadable("The ZIP file has a password. Send it without one.")
        with archive.open(entry) as member:
            yield (
                f"{upload.name}/{entry.filename}",
                member,
                entry.file_size,
                before / total,
                entry.file_size / total,
            )
        before += entry.file_size
