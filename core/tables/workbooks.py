"""Workbooks. Cells become the text that a CSV file would have, so that one set of rules reads both."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import partial, reduce
from itertools import islice
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.tables.cells import NumberReader
from core.tables.layout import HEADER_WITHIN_LINES, Header, Layout, NoHeader, Unreadable
from core.tables.table import Batch, Table, batch_of_rows

BATCH_ROWS = 50_000
MOST_CELLS = 20_000_000
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})""")
Row = tuple[int, list[str]]


def check_extent(archive: zipfile.ZipFile) -> None:
    """The reader takes memory for a sheet's whole rectangle, however few of its cells are filled."""
    cells = 0
    for entry in (entry for entry in archive.infolist() if entry.filename.lower().endswith(".xml")):
        columns, rows, rest = {b"A"}, 0, b""
        with archive.open(entry) as sheet:
            while chunk := sheet.read(2**22):
                if places := _CELL.findall(rest + chunk):
                    letters, numbers = zip(*places, strict=True)
                    columns.update(letters)
                    rows = max(rows, *map(int, set(numbers)))
                rest = chunk[-64:]
        widest = max((letters.upper() for letters in columns), key=lambda letters: (len(letters), letters))
        cells += rows * reduce(lambda number, letter: number * 26 + letter - 64, widest, 0)
    if cells > MOST_CELLS:
        raise Unreadable(
            f"The workbook's sheets span more than {MOST_CELLS:,} cells. Remove stray ones, or save it as CSV."
        )


def read_workbook(name: str, stream: IO[bytes], layout: Layout) -> Iterator[Table]:
    """One table for each visible sheet that has the header. Others, such as notes, are passed over."""
    sheets = _sheets(stream)
    tables, misses, passed_over = [], [], []
    for sheet, cells in sheets.items():
        try:
            top = islice(_rows(cells), HEADER_WITHIN_LINES)
            header = layout.find(top) if layout.has_header else layout.numbered()
        except NoHeader as miss:
            misses.append(miss)
            if miss.matches > 1:
                passed_over.append(f"Sheet “{sheet}” was not read. {miss}")
        else:
            label = name if len(sheets) == 1 else f"{name}, sheet {sheet}"
            tables.append(Table(label, header, NumberReader(), partial(_batches, cells, header)))
    if not tables:
        raise max(misses, key=lambda miss: miss.matches, default=Unreadable("The workbook has no sheets."))
    tables[0].warnings += passed_over
    yield from tables


def _sheets(stream: IO[bytes]) -> dict[str, list[list[object]]]:
    try:
        workbook = CalamineWorkbook.from_filelike(stream)
        return {
            sheet.name: workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)  # type: ignore[misc]
            for sheet in workbook.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        }
    except BaseException as problem:
        # The reader is written in Rust, and its panics are not Exceptions.
        if not isinstance(problem, CalamineError | ValueError) and type(problem).__name__ != "PanicException":
            raise
        raise Unreadable(f"The workbook is damaged or has a password: {problem}.") from problem


def _rows(cells: list[list[object]], skip: int = 0) -> Iterator[Row]:
    for line, row in enumerate(islice(cells, skip, None), skip + 1):
        yield line, [_text(cell) for cell in row]


def _batches(cells: list[list[object]], header: Header) -> Iterator[tuple[Batch, float]]:
    rows = _rows(cells, header.line)
    while some := list(islice(rows, BATCH_ROWS)):
        batch = batch_of_rows(some, header)
        if len(batch.lines):
            yield batch, some[-1][0] / len(cells)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A spreadsheet keeps 15 digits; the rest is binary noise.
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{cell:.15g}"
    if isinstance(cell, time):
        return _clock(datetime.combine(date.min, cell) - datetime.combine(date.min, time()))
    if isinstance(cell, timedelta):
        return _clock(cell)
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        moment = (
            (moment + timedelta(milliseconds=500)).replace(microsecond=0) if moment.year < 9999 else moment
        )
        # 24:00 in a time cell is day 1 of the workbook's calendar, in either of its date systems.
        if moment.isoformat() in ("1900-01-01T00:00:00", "1904-01-02T00:00:00"):
            return "24:00"
        return str(moment).removesuffix(" 00:00:00")
    return str(cell)


def _clock(span: timedelta) -> str:
    minutes, seconds = divmod((span + timedelta(milliseconds=500)) // timedelta(seconds=1), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
