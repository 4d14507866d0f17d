"""An XLSX sheet's rows. Regular blocks are matched by one pattern, which is quicker; any other is parsed."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import IO
from xml.etree.ElementTree import Element

from core.tables.cells import NO_RESULT, error_cell
from core.tables.formats import Show
from core.tables.sheets import Allowance, Content, Damaged, Row, reference
from core.tables.xml_parts import BLOCK_BYTES, Found, PartParser, name_of

TRUE = ("1", "true")
WIDEST_REGULAR_ROW = 128
_LINES, _COLUMNS = 2**20, 2**14
_ROW_END = b"</row>"
_IRREGULAR = (b"<!", b"_x", b'hidden="1"', b'hidden="true"')
_ATTRIBUTES = re.compile(r'(?: s="(\d+)")?(?: t="(n|s|str|inlineStr)")?')
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class Shared:
    """What a workbook's cells refer to."""

    texts: Sequence[str]
    styles: Mapping[str, Show]
    plain: Show


@cache
def column_of(letters: str) -> int:
    at = reduce(lambda number, letter: number * 26 + ord(letter) - 64, letters[:4].upper(), 0) - 1
    if not (letters.isalpha() and len(letters) <= 3 and 0 <= at < _COLUMNS):
        raise Damaged("a cell lies outside its sheet")
    return at


def text_of(item: Element) -> str:
    """A plain text, or the runs of a formatted one, without its pronunciation."""
    if len(item) == 1 and not len(item[0]):
        text = item[0].text or ""
    else:
        runs = [run for run in item if name_of(run) in ("t", "r")]
        text = "".join(each.text or "" for run in runs for each in run.iter() if name_of(each) == "t")
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class SheetReader:
    """With `distrusts_zeros`, a formula's result of 0 only stands in for one."""

    def __init__(
        self, shared: Shared, content: Content, allowance: Allowance, *, distrusts_zeros: bool
    ) -> None:
        self._shared, self._content, self._allowance = shared, content, allowance
        self._distrusts_zeros = distrusts_zeros
        self._line = self._filled_line = self._width = 0

    def rows(self, part: IO[bytes], size: int) -> Iterator[Row]:
        parser, is_between_rows = PartParser(2), False
        for block in _blocks(part):
            self._content.share_read = part.tell() / size
            rows = self._regular(block) if is_between_rows else None
            if rows is None:
                is_whole = block.endswith(_ROW_END)
                # The empty element makes the parser give the row before it.
                rows = list(self._parsed(parser.feed(block + b"<next/>" if is_whole else block)))
                is_between_rows = is_whole and bool(rows)
            yield from rows
        yield from self._parsed(parser.close())

    def _reach(self, line: int, cells: Sequence[str], written: int) -> None:
        if not self._line < line <= _LINES:
            raise Damaged(f"row {line} is out of order or outside its sheet")
        self._allowance.spend_cells(max(written, (line - self._filled_line) * len(cells)))
        self._line = line
        if cells:
            self._filled_line = line

    def _regular(self, block: bytes) -> list[Row] | None:
        if not (block.isascii() and block.endswith(_ROW_END) and 0 < self._width <= WIDEST_REGULAR_ROW):
            return None
        if any(mark in block for mark in _IRREGULAR) or (self._distrusts_zeros and b"<f" in block):
            return None
        found = _row_pattern(self._width).findall(block.decode())
        if not found or not len(found) == block.count(b"<row") == block.count(_ROW_END):
            return None
        lines, *columns = zip(*found, strict=True)
        shown = []
        for sorts, values in zip(columns[::2], columns[1::2], strict=True):
            matches = {sort: _ATTRIBUTES.fullmatch(sort) for sort in set(sorts)}
            readers = {sort: self._reader(*match.groups()) for sort, match in matches.items() if match}
            if len(readers) < len(matches):
                return None
            shown.append([value and readers[sort](value) for sort, value in zip(sorts, values, strict=True)])
        rows = []
        for line, *cells in zip(map(int, lines), *shown, strict=True):
            while cells and not cells[-1]:
                cells.pop()
            self._reach(line, cells, self._width)
            if cells:
                rows.append((line, cells))
        return rows

    def _reader(self, style: str | None, kind: str | None) -> Callable[[str], str]:
        texts, show = self._shared.texts, self._shared.styles.get(style or "0", self._shared.plain)
        if kind in (None, "n"):
            return lambda value: show(float(value))
        return (lambda value: texts[int(value)]) if kind == "s" else str

    def _parsed(self, elements: Sequence[Found]) -> Iterator[Row]:
        for parent, element in elements:
            is_hidden = element.get("hidden") in TRUE
            if parent == "sheetData" and name_of(element) == "row":
                line = int(element.get("r") or self._line + 1)
                cells = self._cells(element, line)
                self._reach(line, cells, len(element))
                if cells:
                    if is_hidden:
                        self._content.hidden_lines.add(line)
                    yield line, cells
            elif parent == "cols" and is_hidden:
                columns = range(int(element.attrib["min"]) - 1, int(element.attrib["max"]))[:_COLUMNS]
                self._allowance.spend_cells(len(columns) // 16)
                self._content.hidden_columns.update(columns)

    def _cells(self, row: Element, line: int) -> list[str]:
        space = row.tag.removesuffix("row")
        cells: list[str] = []
        at = -1
        for cell in row:
            place = cell.get("r")
            at = column_of(place.rstrip("0123456789")) if place else at + 1
            if len(cell) and (text := self._shown(cell, space, line, at)):
                if at < len(cells):
                    raise Damaged(f"cell {reference(line, at)} is out of order")
                cells += [""] * (at - len(cells))
                cells.append(text)
        if at < WIDEST_REGULAR_ROW:
            self._width = max(self._width, at + 1)
        return cells

    def _shown(self, cell: Element, space: str, line: int, at: int) -> str:
        kind, value = cell.get("t", "n"), cell.findtext(space + "v")
        if kind == "inlineStr" and (item := cell.find(space + "is")) is not None:
            return text_of(item)
        # An empty text is a result.
        is_result = value is not None if kind == "str" else bool(value)
        if (not is_result or (self._distrusts_zeros and value == "0")) and cell.find(space + "f") is not None:
            return error_cell(NO_RESULT, reference(line, at))
        if not value:
            return ""
        if kind == "n":
            return self._shared.styles.get(cell.get("s", "0"), self._shared.plain)(float(value))
        if kind == "s":
            return self._shared.texts[int(value)]
        if kind == "e":
            return error_cell(value, reference(line, at))
        return str(value in TRUE) if kind == "b" else value


def _blocks(part: IO[bytes]) -> Iterator[bytes]:
    """Cut after a row wherever there is one."""
    held = b""
    while chunk := part.read(BLOCK_BYTES):
        rows, end, held = (held + chunk).rpartition(_ROW_END)
        if end:
            yield rows + end
        else:
            yield held
            held = b""
    if held:
        yield held


@cache
def _row_pattern(width: int) -> re.Pattern[str]:
    """Gives the line, and then each column's attributes and value."""
    formula = r"(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?"
    content = rf">(?:{formula}<v>|<is><t>)([^<&]+)(?:</v>|</t></is>)</c>"
    cells = (
        rf'(?:<c r="{reference(1, at)[:-1]}\d+"((?: [st]="\w+")*)(?:{content}| ?/>|></c>))?'
        for at in range(width)
    )
    return re.compile(rf'<row r="(\d+)"[^<>]*>{"".join(cells)}</row>')
