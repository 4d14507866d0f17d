"""Workbooks. Cells become the text that their sheet shows, so that one set of rules reads them and CSV."""

import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from typing import IO

from core.market.refusals import counted
from core.tables.archives import Archive
from core.tables.cells import NumberReader
from core.tables.layout import HEADER_WITHIN_LINES, Header, Layout, NoHeader, Unreadable
from core.tables.merges import filled_body, filled_top
from core.tables.sheets import Allowance, Content, Row, Sheet, TooLarge
from core.tables.table import Batch, Table, batch_of_rows

BATCH_ROWS = 20_000
LARGEST_UNPACKED_BYTES = 2**29
# Real sheets pack to a tenth or a twentieth.
MOST_PACKING, ANY_PACKING_BYTES = 100, 2**24


def check_extent(archive: zipfile.ZipFile) -> None:
    """Reading takes time for each byte, however well it packs."""
    unpacked = sum(entry.file_size for entry in archive.infolist())
    if unpacked > LARGEST_UNPACKED_BYTES:
        raise TooLarge(f"it unpacks to more than {LARGEST_UNPACKED_BYTES // 2**20} MB")
    if unpacked > max(
        ANY_PACKING_BYTES, MOST_PACKING * sum(entry.compress_size for entry in archive.infolist())
    ):
        raise TooLarge(f"it unpacks to more than {MOST_PACKING} times its size")


def read_workbook(name: str, stream: IO[bytes], layout: Layout, decimal_mark: str = ".") -> Iterator[Table]:
    """One table for each visible sheet that has the header. Each is to be read before the next is asked for."""
    allowance = Allowance()
    sheets = _sheets(stream, allowance, decimal_mark)
    has_several = sum(not sheet.is_hidden for sheet in sheets) > 1
    first: Table | None = None
    misses, passed_over = [], []
    for sheet in sheets:
        content = sheet.open()
        with closing(content.rows):
            rows = _charged(content.rows, allowance)
            top = list(islice(rows, HEADER_WITHIN_LINES))
            if not top:
                continue
            if sheet.is_hidden:
                passed_over.append(f"Sheet “{sheet.name}” is hidden, and was not read.")
                continue
            try:
                header = (
                    layout.find(filled_top(top, content.merges, allowance))
                    if layout.has_header
                    else layout.numbered()
                )
            except NoHeader as miss:
                misses.append(miss)
                cause = miss if miss.matches > 1 else "It does not have the header."
                passed_over.append(f"Sheet “{sheet.name}” was not read. {cause}")
                continue
            body = chain((row for row in top if row[0] > header.line), rows)
            table = _table(
                f"{name}, sheet {sheet.name}" if has_several else name, header, body, content, allowance
            )
            first = first or table
            yield table
    if first is None:
        empty = Unreadable(" ".join(["The workbook is empty.", *passed_over[:10]]))
        raise max(misses, key=lambda miss: miss.matches, default=empty)
    first.warnings += passed_over


def _sheets(stream: IO[bytes], allowance: Allowance, decimal_mark: str) -> Sequence[Sheet]:
    is_zip = stream.read(2) == b"PK"
    stream.seek(0)
    if not is_zip:
        from core.tables.xls import Xls

        return Xls(stream.read(), allowance, decimal_mark).sheets
    from core.tables.xlsx import Xlsx

    archive = Archive(stream)
    check_extent(archive)
    return Xlsx(archive, allowance, decimal_mark).sheets


def _charged(rows: Iterable[Row], allowance: Allowance) -> Iterator[Row]:
    for row in rows:
        allowance.spend_text(row[1])
        yield row


def _table(name: str, header: Header, body: Iterator[Row], content: Content, allowance: Allowance) -> Table:
    warnings: list[str] = []

    def batches() -> Iterator[tuple[Batch, float]]:
        rows = (
            filled_body(body, content.merges, header, allowance, warnings.append) if content.merges else body
        )
        hidden: list[int] = []
        while some := list(islice(rows, BATCH_ROWS)):
            batch = batch_of_rows(some, header)
            hidden += sorted(content.hidden_lines.intersection(batch.lines.tolist()))
            if len(batch.lines):
                yield batch, content.share_read
        # A filter hides rows that are data all the same, but the sender may have meant to leave them out.
        if hidden:
            warnings.append(f"Hidden rows were read: {counted(len(hidden), 'row')}, from line {hidden[0]}.")
        for field, at in header.positions.items():
            if at in content.hidden_columns:
                warnings.append(f"Column {header.titles[field]} is hidden, and was read.")

    return Table(name, header, NumberReader(), batches, warnings)
