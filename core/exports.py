"""The one exporter: any report as CSV, XLSX or JSON values."""

import csv
import io
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

from core.listing import Column, Unpacked, each
from core.market_time import PHT, write_moment
from core.units import plain

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
SHEET_ROWS = 1_048_575
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_NUMBER_FORMATS = {
    "date": "yyyy-mm-dd",
    "moment": "yyyy-mm-dd hh:mm",
    "energy": "#,##0.000###",
    "money": "#,##0.00",
    "text": "@",
    "code": "@",
}


def json_value(column: Column, row: Any) -> Any:
    """Decimals are strings, so that no reader passes them through a float."""
    value = column.value(row)
    if value is None or isinstance(value, int) or column.kind == "data":
        return value
    if isinstance(value, Decimal):
        return f"{value:.2f}" if column.kind == "money" else plain(value)
    return write_moment(value) if isinstance(value, datetime) else str(value)


def json_row(columns: Iterable[Column], row: Any) -> dict[str, Any]:
    return {column.name: json_value(column, row) for column in columns}


def _csv_value(column: Column, row: Any) -> Any:
    value = json_value(column, row)
    if isinstance(value, bool):
        return "yes" if value else "no"
    is_text = column.kind in ("text", "code", "status") and isinstance(value, str)
    return f"'{value}" if is_text and str(value).startswith(FORMULA_STARTS) else value


def csv_chunks(columns: Sequence[Column], rows: Iterable[Any]) -> Iterator[str]:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(column.name for column in columns)
    for row in rows:
        writer.writerow([_csv_value(column, row) for column in columns])
        if buffer.tell() > 2**16:
            yield buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue()


def csv_bytes(columns: Sequence[Column], rows: Iterable[Any]) -> Iterator[bytes]:
    """A report's rows as `csv_chunks` writes them, in UTF-8."""
    if isinstance(rows, Unpacked):
        return _unpacked_csv(columns, rows)
    return (chunk.encode() for chunk in csv_chunks(columns, each(rows)))


def _unpacked_csv(columns: Sequence[Column], rows: Unpacked) -> Iterator[bytes]:
    import numpy as np

    from core.csv_blocks import Slot, kwh_slots, lines, yes_no_slot

    shared: dict[str, Slot] = {}

    def slots_of(column: Column, cell: Any) -> list[Slot]:
        if isinstance(cell, np.ndarray):
            return [yes_no_slot(cell)] if column.kind == "yes-no" else kwh_slots(cell)
        if not isinstance(cell, tuple):
            return [_csv_cell(column, cell)]
        if column.name not in shared:
            shared[column.name] = np.array([_csv_cell(column, value) for value in cell])
        return [shared[column.name]]

    yield from csv_bytes(columns, [])
    for cells in rows.blocks():
        slots = [slot for column in columns for slot in (b",", *slots_of(column, cells[column.name]))]
        yield lines([*slots[1:], b"\n"], rows.size)


def _csv_cell(column: Column, value: Any) -> bytes:
    line = io.StringIO()
    # With a second cell, since an empty one that stands alone is quoted.
    csv.writer(line, lineterminator="\n").writerow([_csv_value(column, {column.name: value}), ""])
    return line.getvalue().removesuffix(",\n").encode()


def xlsx_file(columns: Sequence[Column], rows: Iterable[Any], *, title: str) -> IO[bytes]:
    return workbook_file({title: (columns, rows)})


def workbook_file(tables: Mapping[str, tuple[Sequence[Column], Iterable[Any]]]) -> IO[bytes]:
    """A temporary file, at its start. Rows beyond a sheet's limit go on further sheets."""
    import xlsxwriter

    file = tempfile.TemporaryFile()  # noqa: SIM115  (the caller closes it)
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as workbook:
        for title, (columns, rows) in tables.items():
            _write_table(workbook, title, columns, rows)
    file.seek(0)
    return file


def _write_table(workbook: Any, title: str, columns: Sequence[Column], rows: Iterable[Any]) -> None:
    heading = workbook.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
    formats = [workbook.add_format({"num_format": _NUMBER_FORMATS.get(c.kind, "General")}) for c in columns]

    def add_sheet(count: int) -> Any:
        sheet = workbook.add_worksheet(f"{title[:26]} {count + 1}" if count else title[:31])
        sheet.freeze_panes(1, 0)
        for at, column in enumerate(columns):
            sheet.set_column(at, at, 28 if column.kind == "text" else 21, formats[at])
            sheet.write_string(0, at, column.name, heading)
        return sheet

    sheet = add_sheet(0)
    for number, row in enumerate(rows):
        if number and number % SHEET_ROWS == 0:
            sheet = add_sheet(number // SHEET_ROWS)
        for at, column in enumerate(columns):
            _write_cell(sheet, number % SHEET_ROWS + 1, at, column.value(row), formats[at])


def _write_cell(sheet: Any, line: int, at: int, value: Any, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_string(line, at, "yes" if value else "no", style)
    elif isinstance(value, int | Decimal):
        sheet.write_number(line, at, value, style)
    elif isinstance(value, date):
        local = value.astimezone(PHT).replace(tzinfo=None) if isinstance(value, datetime) else value
        sheet.write_datetime(line, at, local, style)
    elif value:
        sheet.write_string(line, at, str(value), style)
