"""XLS, the format before 2007, read one sheet at a time."""

import io
import struct
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial

import xlrd
from xlrd.compdoc import CompDoc

from core.tables.cells import NO_RESULT, error_cell
from core.tables.formats import BUILT_IN, Formats, Show
from core.tables.layout import Unreadable
from core.tables.sheets import (
    MOST_SHEETS,
    Allowance,
    Content,
    Damaged,
    Merge,
    Row,
    Sheet,
    TooLarge,
    reference,
)

# A sheet is held whole, at up to fifteen times its size.
LARGEST_XLS_BYTES = 40 * 2**20
# A row takes this many cells' worth of time and memory even when it is empty.
_NARROWEST_ROW = 8
# A record other than padding, a row, a cell or a text can become an object of a hundred times its size.
MOST_OTHER_RECORDS = 200_000
_LIGHT_RECORDS = {
    0,
    0x6,
    0x3C,
    0xBD,
    0xBE,
    0xD6,
    0xD7,
    0xFC,
    0xFD,
    0x201,
    0x203,
    0x204,
    0x205,
    0x207,
    0x208,
    0x27E,
}
_RECORD = struct.Struct("<HH")
# The author's record as the library xlwt writes it, which leaves an empty text for every formula's result.
_XLWT = b"\x5c\x00\x70\x00None    "


class _Silence(io.StringIO):
    """The library's log, which would go to standard output."""

    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as problem:
        # On a damaged file the library fails in any way at all.
        raise Damaged(str(problem) or "its records do not fit together") from problem


def _records(content: bytes) -> bytes:
    """The workbook's own stream, if the library can read it within bounds."""
    document = CompDoc(content, logfile=_Silence())
    # The library would follow a small stream's chain of sectors for ever.
    followers = [sector for sector in document.SSAT if sector > 0]
    if len(followers) > len(set(followers)):
        raise Damaged("its sectors form a loop")
    stream: bytes | None = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    if not stream:
        raise Damaged("it holds no sheets")
    at = weight = 0
    while at + _RECORD.size <= len(stream):
        code, size = _RECORD.unpack_from(stream, at)
        at += _RECORD.size + size
        if code not in _LIGHT_RECORDS:
            weight += 1 + size // 32
            if weight > MOST_OTHER_RECORDS:
                raise TooLarge("it has too many styles, names or merged ranges")
    return stream


class Xls:
    def __init__(self, content: bytes, allowance: Allowance, decimal_mark: str) -> None:
        if len(content) > LARGEST_XLS_BYTES:
            raise TooLarge(f"an XLS file may have {LARGEST_XLS_BYTES // 2**20} MB")
        self._allowance = allowance
        with _as_damage():
            self._book = book = xlrd.book.open_workbook_xls(
                file_contents=_records(content),
                logfile=_Silence(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
            if book.nsheets > MOST_SHEETS:
                raise TooLarge(f"it has more than {MOST_SHEETS:,} sheets")
            if len(set(book._sh_abs_posn)) < book.nsheets:
                raise Damaged("two of its sheets are one")
            formats = Formats(is_1904=bool(book.datemode), decimal_mark=decimal_mark)
            codes = BUILT_IN | {
                key: each.format_str for key, each in book.format_map.items() if each.format_str
            }
            self._styles: list[Show] = [
                formats.show(codes.get(style.format_key, "")) for style in book.xf_list
            ]
            # The public flag is on the sheet, which would have to be loaded for it.
            hidden = book._sheet_visibility
        self._lacks_results = _XLWT in content
        self.sheets = [
            Sheet(name, bool(hidden[at]), partial(self._open, at))
            for at, name in enumerate(book.sheet_names())
        ]

    def _open(self, number: int) -> Content:
        with _as_damage():
            sheet = self._book.sheet_by_index(number)
            self._book.unload_sheet(number)
        self._allowance.spend_cells(sum(max(sheet.row_len(at), _NARROWEST_ROW) for at in range(sheet.nrows)))

        def rows() -> Generator[Row, None, None]:
            with _as_damage():
                for at in range(sheet.nrows):
                    if cells := self._cells(sheet, at):
                        content.share_read = (at + 1) / sheet.nrows
                        yield at + 1, cells

        content = Content(
            rows(),
            [
                Merge(top + 1, left, bottom, min(right, 256) - 1)
                for top, bottom, left, right in sheet.merged_cells
            ],
            {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden},
            {at for at, column in sheet.colinfo_map.items() if column.hidden},
        )
        return content

    def _cells(self, sheet: xlrd.sheet.Sheet, row: int) -> list[str]:
        cells = []
        for at, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                cells.append(self._styles[sheet.cell_xf_index(row, at)](value))
            elif kind == xlrd.XL_CELL_ERROR:
                cells.append(error_cell(xlrd.error_text_from_code.get(value, ""), reference(row + 1, at)))
            elif kind == xlrd.XL_CELL_TEXT and not value and self._lacks_results:
                cells.append(error_cell(NO_RESULT, reference(row + 1, at)))
            else:
                cells.append(str(bool(value)) if kind == xlrd.XL_CELL_BOOLEAN else value)
        while cells and not cells[-1]:
            cells.pop()
        return cells
