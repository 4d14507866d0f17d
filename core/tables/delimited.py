"""Separated text. Regular blocks go through Arrow's parser on several threads; any other through Python's."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from core.tables.cells import NumberReader
from core.tables.encodings import count_lines, utf8_blocks
from core.tables.layout import HEADER_WITHIN_LINES, Header, Layout, NoHeader, Unreadable
from core.tables.table import Batch, Table, batch_of_rows, offsets_of

SEPARATORS = ",;\t|"
PARSING_THREADS = 2
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n|$)")


def read_delimited(name: str, stream: IO[bytes], size: int, layout: Layout, encoding: str | None) -> Table:
    warnings: list[str] = []
    blocks = utf8_blocks(stream, encoding, warnings.append)
    first = next(blocks, b"")
    top = [match[0] for match in islice(_LINE.finditer(first), HEADER_WITHIN_LINES)]
    separator, header, skipped = _find_header(b"".join(top).decode(), layout)
    body = first[sum(map(len, top[:skipped])) :]

    def batches() -> Iterator[tuple[Batch, float]]:
        line, read = skipped + 1, 0
        for block, regular in _parsed_ahead(chain([body], blocks), separator, header):
            if regular is not None:
                batch = Batch(
                    np.arange(line, line + regular.num_rows, dtype=np.int32), _cells(regular, header)
                )
                line += regular.num_rows
            else:
                batch = batch_of_rows(_rows(block.decode(), separator, line), header)
                line += count_lines(block)
            read += len(block)
            if len(batch.lines):
                yield batch, min(read / size, 1.0)

    return Table(name, header, NumberReader(decimal_comma=separator == ";"), batches, warnings)


def _rows(
    text: str, separator: str, first_line: int, *, lenient: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it starts."""
    # The blank line at the end can only fall inside a row if that row leaves a quote open.
    source = io.StringIO(f"{text}\n\n", newline="")
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if cells and source.tell() == len(text) + 2 and not lenient:
                raise csv.Error
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error as problem:
        if not lenient:
            raise Unreadable(
                "A quote on this line is never closed, or a cell is too long.", line=line
            ) from problem


def _find_header(top: str, layout: Layout) -> tuple[str, Header, int]:
    """The separator, the header, and how many lines come before the data."""
    if not layout.has_header:
        first = next((line for line in top.splitlines() if line.strip()), "")
        return next((mark for mark in "\t;|" if mark in first), ","), layout.numbered(), 0
    misses = []
    for separator in SEPARATORS:
        rows = list(_rows(top, separator, 1, lenient=True))
        try:
            header = layout.find(rows)
        except NoHeader as miss:
            misses.append(miss)
        else:
            return separator, header, next((line - 1 for line, _ in rows if line > header.line), header.line)
    raise max(misses, key=lambda miss: miss.matches)


def _parsed_ahead(
    blocks: Iterator[bytes], separator: str, header: Header
) -> Iterator[tuple[bytes, pa.RecordBatch | None]]:
    with ThreadPoolExecutor(PARSING_THREADS) as threads:
        ahead: deque[tuple[bytes, Future[pa.RecordBatch | None]]] = deque()
        for block in blocks:
            ahead.append((block, threads.submit(_parse_regular, block, separator, header)))
            if len(ahead) > PARSING_THREADS:
                oldest, parsing = ahead.popleft()
                yield oldest, parsing.result()
        for oldest, parsing in ahead:
            yield oldest, parsing.result()


def _parse_regular(block: bytes, separator: str, header: Header) -> pa.RecordBatch | None:
    """None unless each line is one full row of data, so that a row's line follows from its position."""
    has_quotes = b'"' in block
    if has_quotes and (b' "' in block or block.count(b'"') % 2):
        return None
    first_line = _LINE.match(block)
    assert first_line is not None
    _, first_row = next(_rows(first_line[0].decode(), separator, 1, lenient=True), (1, []))
    if len(first_row) <= max(header.positions.values()):
        return None
    beyond = [str(at) for at in range(header.width or len(first_row), len(first_row))]
    wanted = sorted({str(at) for at in header.positions.values()}, key=int)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(
                use_threads=False,
                block_size=len(block) + 1,
                column_names=list(map(str, range(len(first_row)))),
            ),
            arrow_csv.ParseOptions(
                delimiter=separator, quote_char='"' if has_quotes else False, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                include_columns=wanted + beyond,
                column_types=dict.fromkeys(wanted + beyond, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    (parsed,) = table.combine_chunks().to_batches()
    if has_quotes and parsed.num_rows != count_lines(block) + (not block.endswith((b"\n", b"\r"))):
        return None
    if any(np.ptp(offsets_of(parsed[name])) for name in beyond) or not _is_all_data(parsed[wanted[0]]):
        return None
    return parsed


def _is_all_data(cells: pa.StringArray) -> bool:
    """Whether each cell starts with a visible letter, and the last is no `EOF`."""
    offsets = offsets_of(cells)
    if not np.diff(offsets).all() or cells[-1].as_py() == "EOF":
        return False
    first_bytes = np.frombuffer(cells.buffers()[2], np.int8)[offsets[:-1]]
    return bool((first_bytes > ord(" ")).all())


def _cells(parsed: pa.RecordBatch, header: Header) -> dict[str, pa.StringArray]:
    return {name: parsed[str(at)] for name, at in header.positions.items()}
