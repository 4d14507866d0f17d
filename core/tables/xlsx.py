"""XLSX, read as a stream: only the shared texts and the styles are held in memory."""

import posixpath
import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import cache, partial, reduce
from typing import IO
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from core.tables.cells import NO_RESULT, error_cell
from core.tables.formats import BUILT_IN, Formats, Show
from core.tables.layout import Unreadable
from core.tables.sheets import (
    MOST_MERGES,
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

WORKBOOK_PART = "xl/workbook.xml"
LARGEST_TEXTS_BYTES = 2**26
LARGEST_STYLES_BYTES = 2**25
LARGEST_ELEMENT_BYTES = 2**21
MOST_FORMATS, MOST_STYLES = 5_000, 2**17
_LINES, _COLUMNS = 2**20, 2**14
_CHUNK_BYTES = 2**15
_TRUE = ("1", "true")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_RESULT = re.compile(rb"f><(?:\w+:)?v>(?!0?<)")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except (ParseError, LookupError, ValueError) as problem:
        raise Damaged(problem) from problem


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


@cache
def _column(letters: str) -> int:
    at = reduce(lambda number, letter: number * 26 + ord(letter) - 64, letters[:4].upper(), 0) - 1
    if not (letters.isalpha() and len(letters) <= 3 and 0 <= at < _COLUMNS):
        raise Damaged("a cell lies outside its sheet")
    return at


def _elements(part: IO[bytes], depth: int) -> Iterator[tuple[str, Element]]:
    """Each element at that depth below the root, whole, with its parent's name. It is then forgotten."""
    builder = TreeBuilder()
    document = builder.start("document", {})
    parser = XMLParser(target=builder)
    chunk, waiting = part.read(_CHUNK_BYTES), 0
    # Entities could multiply the text without bound. They can only be declared before the root.
    if b"<!DOCTYPE" in chunk.replace(b"\0", b""):
        raise Damaged("it declares entities")
    while chunk:
        parser.feed(chunk)
        if not len(document):
            raise Damaged("one of its parts has no content")
        waiting += len(chunk)
        for found in _finished(document[0], depth, is_open=True):
            waiting = 0
            yield found
        if waiting > LARGEST_ELEMENT_BYTES:
            raise TooLarge("one of its rows or texts is too long")
        chunk = part.read(_CHUNK_BYTES)
    parser.close()
    yield from _finished(document[0], depth, is_open=False)


def _finished(parent: Element, depth: int, *, is_open: bool) -> Iterator[tuple[str, Element]]:
    """While the parent is open, its last child may be too."""
    name, children = _name(parent), parent[:]
    count = max(len(children) - 1, 0) if is_open else len(children)
    del parent[:count]
    for at, child in enumerate(children):
        if depth > 1:
            yield from _finished(child, depth - 1, is_open=at == count)
        elif at < count:
            yield name, child


def _text(item: Element) -> str:
    """A plain text, or the runs of a formatted one, without its pronunciation."""
    if len(item) == 1 and not len(item[0]):
        text = item[0].text or ""
    else:
        runs = [run for run in item if _name(run) in ("t", "r")]
        text = "".join(each.text or "" for run in runs for each in run.iter() if _name(each) == "t")
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, allowance: Allowance, decimal_mark: str) -> None:
        self._archive, self._allowance = archive, allowance
        self._entries = {entry.filename.lower().replace("\\", "/"): entry for entry in archive.infolist()}
        with _as_damage():
            links = [link.attrib for _, link in self._whole("xl/_rels/workbook.xml.rels", 1)]
            parts = {link["Type"].rpartition("/")[2]: link["Target"] for link in links}
            book = {_name(element): element for _, element in self._whole(WORKBOOK_PART, 1)}
            settings = {
                key: value
                for name in book.keys() & {"workbookPr", "calcPr"}
                for key, value in book[name].items()
            }
            self._awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
            self.sheets = self._sheets(book["sheets"], links)
            formats = Formats(is_1904=settings.get("date1904") in _TRUE, decimal_mark=decimal_mark)
            self._plain = formats.show("General")
            self._styles = self._read_styles(_path(parts.get("styles", "styles.xml")), formats)
            texts = self._optional(
                _path(parts.get("sharedStrings", "sharedStrings.xml")), 1, LARGEST_TEXTS_BYTES
            )
            self._texts = [_text(item) for _, item in texts if _name(item) == "si"]

    def _whole(
        self, path: str, depth: int, most: int = LARGEST_ELEMENT_BYTES
    ) -> Iterator[tuple[str, Element]]:
        entry = self._entry(path)
        if entry.file_size > most:
            raise TooLarge(f"its part {entry.filename} has more than {most // 2**20} MB")
        with self._archive.open(entry) as part:
            yield from _elements(part, depth)

    def _optional(self, path: str, depth: int, most: int) -> Iterator[tuple[str, Element]]:
        return self._whole(path, depth, most) if path in self._entries else iter(())

    def _entry(self, path: str) -> zipfile.ZipInfo:
        if path not in self._entries:
            raise Damaged(f"it lacks its part {path}")
        return self._entries[path]

    def _sheets(self, listed: Element, links: list[dict[str, str]]) -> list[Sheet]:
        paths = {link["Id"]: _path(link["Target"]) for link in links if link["Type"].endswith("/worksheet")}
        sheets = []
        for sheet in listed:
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if link in paths:
                is_hidden = sheet.get("state", "visible") != "visible"
                sheets.append(Sheet(sheet.attrib["name"], is_hidden, partial(self._open, paths[link])))
            elif link not in {each["Id"] for each in links}:
                raise Damaged(f"it lacks its sheet {sheet.get('name')}")
            if len(sheets) > MOST_SHEETS:
                raise TooLarge(f"it has more than {MOST_SHEETS:,} sheets")
        if len(sheets) > len(set(paths.values())):
            raise Damaged("two of its sheets are one")
        return sheets

    def _read_styles(self, path: str, formats: Formats) -> dict[str, Show]:
        codes, used = dict(BUILT_IN), []
        for parent, element in self._optional(path, 2, LARGEST_STYLES_BYTES):
            if parent == "numFmts":
                codes[int(element.attrib["numFmtId"])] = element.get("formatCode", "")
            elif parent == "cellXfs":
                used.append(int(element.get("numFmtId", 0)))
            if len(used) > MOST_STYLES:
                raise TooLarge(f"it has more than {MOST_STYLES:,} cell styles")
        if len(set(used)) > MOST_FORMATS:
            raise TooLarge(f"it has more than {MOST_FORMATS:,} number formats")
        shows = {number: formats.show(codes.get(number, "General")) for number in set(used)}
        return {str(at): shows[number] for at, number in enumerate(used)}

    def _open(self, path: str) -> Content:
        entry = self._entry(path)
        merges, has_results = self._survey(entry)
        # Some writers put a zero for every formula's result, and ask the spreadsheet to work them out.
        no_results = ("", "0") if self._awaits_calculation and not has_results else ("",)

        def rows() -> Generator[Row, None, None]:
            with _as_damage(), self._archive.open(entry) as part:
                yield from self._rows(part, entry.file_size, content, no_results)

        content = Content(rows(), merges)
        return content

    def _survey(self, entry: zipfile.ZipInfo) -> tuple[list[Merge], bool]:
        """The merged ranges, which come after the rows, and whether any formula has a result other than zero."""
        merges: set[Merge] = set()
        has_results, rest = False, b""
        with self._archive.open(entry) as part:
            while chunk := part.read(2**20):
                text, rest = rest + chunk, chunk[-200:]
                has_results = has_results or bool(_RESULT.search(text))
                for left, top, right, bottom in _MERGE.findall(text) if b"mergeCell" in text else ():
                    merges.add(Merge(int(top), _column(left.decode()), int(bottom), _column(right.decode())))
                if len(merges) > MOST_MERGES:
                    raise TooLarge(f"a sheet has more than {MOST_MERGES:,} merged ranges")
        return list(merges), has_results

    def _rows(
        self, part: IO[bytes], size: int, content: Content, no_results: tuple[str, ...]
    ) -> Iterator[Row]:
        line = filled_line = 0
        for parent, element in _elements(part, 2):
            is_hidden = element.get("hidden") in _TRUE
            if parent == "sheetData":
                before, line = line, int(element.get("r") or line + 1)
                if not before < line <= _LINES:
                    raise Damaged(f"row {line} is out of order or outside its sheet")
                cells = self._cells(element, line, no_results) if len(element) else []
                self._allowance.spend_cells(max(len(element), (line - filled_line) * len(cells), 1))
                if cells:
                    filled_line, content.share_read = line, part.tell() / size
                    if is_hidden:
                        content.hidden_lines.add(line)
                    yield line, cells
            elif parent == "cols" and is_hidden:
                columns = range(int(element.attrib["min"]) - 1, int(element.attrib["max"]))[:_COLUMNS]
                self._allowance.spend_cells(len(columns) // 16)
                content.hidden_columns.update(columns)

    def _cells(self, row: Element, line: int, no_results: tuple[str, ...]) -> list[str]:
        value_tag, styles = row.tag.removesuffix("row") + "v", self._styles
        cells: list[str] = []
        at = -1
        for cell in row:
            place, kind = cell.get("r"), cell.get("t", "n")
            at = _column(place.rstrip("0123456789")) if place else at + 1
            text = cell.findtext(value_tag)
            # Nearly every cell is one of the first two sorts.
            if kind == "n" and text and (len(cell) == 1 or text not in no_results):
                text = styles.get(cell.get("s", "0"), self._plain)(float(text))
            elif kind == "s" and text:
                text = self._texts[int(text)]
            else:
                text = _other(cell, text, line, at) if len(cell) else ""
            if not text:
                continue
            if at != len(cells):
                if at < len(cells):
                    raise Damaged(f"cell {reference(line, at)} is out of order")
                cells += [""] * (at - len(cells))
            cells.append(text)
        return cells


def _other(cell: Element, value: str | None, line: int, at: int) -> str:
    """A cell that is neither a shared text nor a number that can be trusted."""
    space, kind = cell.tag.removesuffix("c"), cell.get("t", "n")
    if kind == "inlineStr" and (item := cell.find(f"{space}is")) is not None:
        return _text(item)
    if kind == "e":
        return error_cell(value or "", reference(line, at))
    # An empty text is a result.
    has_result = value is not None and (kind == "str" or (kind != "n" and value != ""))
    if not has_result and cell.find(f"{space}f") is not None:
        return error_cell(NO_RESULT, reference(line, at))
    return str(value in _TRUE) if value and kind == "b" else value or ""


def _path(target: str) -> str:
    return posixpath.normpath(posixpath.join("/xl", target.replace("\\", "/"))).lstrip("/").lower()
