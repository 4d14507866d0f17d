"""XLSX, read as a stream: only the shared texts and the styles are held in memory."""

import posixpath
import re
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from xml.etree.ElementTree import Element, ParseError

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
)
from core.tables.xlsx_rows import TRUE, Shared, SheetReader, column_of, text_of
from core.tables.xml_parts import LARGEST_ELEMENT_BYTES, Found, elements, name_of

WORKBOOK_PART = "xl/workbook.xml"
LARGEST_TEXTS_BYTES = 2**26
LARGEST_STYLES_BYTES = 2**25
MOST_FORMATS, MOST_STYLES = 5_000, 2**17
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_RESULT = re.compile(rb"f><(?:\w+:)?v>(?!0?<)")


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except (ParseError, LookupError, ValueError) as problem:
        raise Damaged(problem) from problem


class Xlsx:
    def __init__(self, archive: zipfile.ZipFile, allowance: Allowance, decimal_mark: str) -> None:
        self._archive, self._allowance = archive, allowance
        self._entries = {entry.filename.lower().replace("\\", "/"): entry for entry in archive.infolist()}
        with _as_damage():
            links = [link.attrib for _, link in self._whole("xl/_rels/workbook.xml.rels", 1)]
            parts = {link["Type"].rpartition("/")[2]: link["Target"] for link in links}
            book = {name_of(element): element for _, element in self._whole(WORKBOOK_PART, 1)}
            settings = {
                key: value
                for name in book.keys() & {"workbookPr", "calcPr"}
                for key, value in book[name].items()
            }
            self._awaits_calculation = settings.get("fullCalcOnLoad") in TRUE
            self.sheets = self._sheets(book["sheets"], links)
            formats = Formats(is_1904=settings.get("date1904") in TRUE, decimal_mark=decimal_mark)
            styles = self._read_styles(_path(parts.get("styles", "styles.xml")), formats)
            texts = self._optional(
                _path(parts.get("sharedStrings", "sharedStrings.xml")), 1, LARGEST_TEXTS_BYTES
            )
            self._shared = Shared(
                [text_of(item) for _, item in texts if name_of(item) == "si"], styles, formats.show("General")
            )

    def _whole(self, path: str, depth: int, most: int = LARGEST_ELEMENT_BYTES) -> Iterator[Found]:
        entry = self._entry(path)
        if entry.file_size > most:
            raise TooLarge(f"its part {entry.filename} has more than {most // 2**20} MB")
        with self._archive.open(entry) as part:
            yield from elements(part, depth)

    def _optional(self, path: str, depth: int, most: int) -> Iterator[Found]:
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
        distrusts_zeros = self._awaits_calculation and not has_results

        def rows() -> Generator[Row, None, None]:
            with _as_damage(), self._archive.open(entry) as part:
                reader = SheetReader(self._shared, content, self._allowance, distrusts_zeros=distrusts_zeros)
                yield from reader.rows(part, entry.file_size)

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
                    merges.add(
                        Merge(int(top), column_of(left.decode()), int(bottom), column_of(right.decode()))
                    )
                if len(merges) > MOST_MERGES:
                    raise TooLarge(f"a sheet has more than {MOST_MERGES:,} merged ranges")
        return list(merges), has_results


def _path(target: str) -> str:
    return posixpath.normpath(posixpath.join("/xl", target.replace("\\", "/"))).lstrip("/").lower()
