"""Reports' rows as XLSX."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any

from core.catalogue import Column
from core.catalogue.rows import Row
from core.market.time import PHT

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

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


def xlsx_file(columns: Sequence[Column[Row]], rows: Iterable[Row], *, title: str) -> IO[bytes]:
    return workbook_file({title: (columns, rows)})


def workbook_file(tables: Mapping[str, tuple[Sequence[Column[Any]], Iterable[object]]]) -> IO[bytes]:
    """A temporary file, at its start. Rows beyond a sheet's limit go on further sheets."""
    import xlsxwriter

    file = tempfile.TemporaryFile()  # noqa: SIM115  (the caller closes it)
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as workbook:
        for title, (columns, rows) in tables.items():
            _write_table(workbook, title, columns, rows)
    file.seek(0)
    return file


def _write_table(
    workbook: "Workbook", title: str, columns: Sequence[Column[Row]], rows: Iterable[Row]
) -> None:
    heading = workbook.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
    formats = [workbook.add_format({"num_format": _NUMBER_FORMATS.get(c.kind, "General")}) for c in columns]

    def add_sheet(count: int) -> "Worksheet":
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


def _write_cell(sheet: "Worksheet", line: int, at: int, value: object, style: object) -> None:
    if isinstance(value, bool):
        sheet.write_string(line, at, "yes" if value else "no", style)
    elif isinstance(value, int | Decimal):
        sheet.write_number(line, at, value, style)
    elif isinstance(value, date):
        local = value.astimezone(PHT).replace(tzinfo=None) if isinstance(value, datetime) else value
        sheet.write_datetime(line, at, local, style)
    elif value:
        sheet.write_string(line, at, str(value), style)
