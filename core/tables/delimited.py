"""Separated text. Regular lines go through Arrow's parser on several threads; any other through Python's."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from core.tables.cells import NumberReader
from core.tables.encodings import count_lines, utf8_blocks
from core.tables.layout import HEADER_WITHIN_LINES, MOST_COLUMNS, Header, Layout, NoHeader, Unreadable
from core.tables.lines import Lines, Numbers
from core.tables.table import Batch, Table, batch_of_rows, blanks, has_text, in_order, offsets_of

SEPARATORS = ",;\t|"
PARSING_THREADS = 2
# Fewer lines of one shape than this are quicker in Python.
FEWEST_FOR_ARROW = 200
# Beyond one for each row of data. A sheet that is formatted to its foot has half as many.
MOST_EMPTY_LINES = 2**21
MOST_EMPTY_BYTES = 2**26
_SAMPLED = 1009
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n|$)")


def read_delimited(name: str, stream: IO[bytes], size: int, layout: Layout, encoding: str | None) -> Table:
    warnings: list[str] = []
    blocks = utf8_blocks(stream, encoding, warnings.append)
    first, first_line = _from_first_text(blocks)
    top = [match[0] for match in islice(_LINE.finditer(first), HEADER_WITHIN_LINES)]
    separator, header, line = _find_header(b"".join(top).decode(), first_line, layout)
    body = first[sum(map(len, top[: line - first_line])) :]

    def batches() -> Iterator[tuple[Batch, float]]:
        parser, rows, read, empty = _Parser(separator, header, line), 0, 0, 0
        for block, batch in parser.batches(chain([body], blocks)):
            rows, read = rows + len(batch.lines), read + len(block)
            if len(batch.lines):
                yield batch, min(read / size, 1.0)
            else:
                empty += len(block)
            _check_empty(parser.line - 2 * rows, empty)

    return Table(name, header, NumberReader(decimal_comma=separator == ";"), batches, warnings)


def _check_empty(lines: int, size: int) -> None:
    if lines > MOST_EMPTY_LINES or size > MOST_EMPTY_BYTES:
        raise Unreadable("The file is mostly empty lines, or lines of nothing but separators. Remove them.")


def _from_first_text(blocks: Iterator[bytes]) -> tuple[bytes, int]:
    """The text from the first line that has any, and that line's number."""
    line, size = 1, 0
    for block in blocks:
        blank = len(block) - len(block.lstrip(f"{SEPARATORS} \r\n".encode()))
        start = max(block.rfind(end, 0, blank) for end in (b"\n", b"\r")) + 1
        line, size = line + count_lines(block[:start]), size + start
        _check_empty(line, size)
        if blank < len(block):
            # A last line without an end is a block of its own, and the header may need it.
            is_short = len(block) - start < 2**16
            return block[start:] + (next(blocks, b"") if is_short else b""), line
    return b"", line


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
            if len(cells) > MOST_COLUMNS and not lenient:
                raise Unreadable(f"This line has more than {MOST_COLUMNS:,} cells.", line=line)
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error as problem:
        if not lenient:
            raise Unreadable(
                "A quote on this line is never closed, or a cell is too long.", line=line
            ) from problem


def _find_header(top: str, first_line: int, layout: Layout) -> tuple[str, Header, int]:
    """The separator, the header, and the line on which the data begin."""
    if not layout.has_header:
        lines = [line for line in top.splitlines() if line.strip()]
        usual = [mark for mark in "\t;|" if 2 * sum(mark in line for line in lines) >= max(len(lines), 1)]
        return next(iter(usual), ","), layout.numbered(), first_line
    misses = []
    for separator in SEPARATORS:
        rows = list(_rows(top, separator, first_line, lenient=True))
        try:
            header = layout.find(rows)
        except NoHeader as miss:
            misses.append(miss)
            continue
        below = [(line, cells) for line, cells in rows if line > header.line]
        # Only where every line runs as far as the header's is a value at the end not half of a split cell.
        breadth = len(header.rows[0])
        is_even = all(len(cells) >= breadth for _, cells in below if len(cells) > 1)
        header = replace(header, breadth=breadth if is_even else 0)
        return separator, header, below[0][0] if below else header.line + 1
    raise max(misses, key=lambda miss: miss.matches)


class _Parser:
    def __init__(self, separator: str, header: Header, line: int) -> None:
        # The next block's first.
        self.line = line
        self._separator, self._header = separator, header
        # Columns that are not read and are known to have values, and so need no more looking at.
        self._seen: frozenset[int] = frozenset()

    def batches(self, blocks: Iterator[bytes]) -> Iterator[tuple[bytes, Batch]]:
        for block, regular in self._parsed_ahead(blocks):
            if regular is None:
                batch = self._irregular(block)
                self.line += count_lines(block)
            else:
                batch = replace(regular, lines=regular.lines + self.line)
                self.line += len(batch.lines)
            self._seen |= batch.unread
            yield block, batch

    def _parsed_ahead(self, blocks: Iterator[bytes]) -> Iterator[tuple[bytes, Batch | None]]:
        with ThreadPoolExecutor(PARSING_THREADS) as threads, ThreadPoolExecutor(1) as reader:
            ahead: deque[tuple[bytes, Future[Batch | None]]] = deque()
            following = partial(next, blocks, None)
            reading = reader.submit(following)
            while (block := reading.result()) is not None:
                reading = reader.submit(following)
                ahead.append((block, threads.submit(self._regular, block)))
                if len(ahead) > PARSING_THREADS + 1:
                    oldest, parsing = ahead.popleft()
                    yield oldest, parsing.result()
            for oldest, parsing in ahead:
                yield oldest, parsing.result()

    def _regular(self, block: bytes) -> Batch | None:
        """None unless each line is one full row of data, so that a row's line follows from its position."""
        has_quotes = b'"' in block
        if has_quotes and (b' "' in block or block.count(b'"') % 2):
            return None
        batch = self._by_arrow(block, has_quotes)
        leftmost = min(self._header.positions, key=self._header.positions.__getitem__)
        return batch if batch and _is_all_data(batch.cells[leftmost]) else None

    def _irregular(self, block: bytes) -> Batch:
        """Only the odd lines go through Python."""
        lines, parts = Lines(block, self._separator), []
        left = lines.filled
        for alike in lines.by_width() if len(left) >= FEWEST_FOR_ARROW else ():
            if len(alike) >= FEWEST_FOR_ARROW and (
                batch := self._by_arrow(lines.joined(alike), b'"' in block)
            ):
                parts.append(replace(batch, lines=(alike + self.line).astype(np.int32)))
                left = np.setdiff1d(left, alike, assume_unique=True)
        if parts:
            # If a quote seems open, it may close on a line that looked plain.
            with suppress(Unreadable):
                return in_order([*parts, self._by_python(lines, left)])
        return self._by_python(lines, lines.filled)

    def _by_python(self, lines: Lines, numbers: Numbers) -> Batch:
        true_lines = (numbers + self.line).tolist()
        rows = _rows(lines.joined(numbers).decode(), self._separator, 0)
        try:
            return batch_of_rows(((true_lines[at], cells) for at, cells in rows if cells), self._header)
        except Unreadable as problem:
            problem.line = true_lines[problem.line or 0]
            raise

    def _by_arrow(self, block: bytes, has_quotes: bool) -> Batch | None:
        """Lines count from 0. None unless each is one row, as wide as the first, that fits the header."""
        header, width = self._header, self._width_of_first(block)
        # Arrow gives an empty line a cell in every column, so a block that is mostly these is kept from it.
        if not 0 < width <= MOST_COLUMNS or _about_lines(block) * width > 4 * max(len(block), 2**20):
            return None
        beyond = header.beyond(width)
        watched = [at for at in header.watched(width) if at not in self._seen]
        wanted = [str(at) for at in {*header.positions.values(), *beyond, *watched} if at < width] or ["0"]
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(block),
                arrow_csv.ReadOptions(
                    use_threads=False, block_size=len(block) + 1, column_names=list(map(str, range(width)))
                ),
                arrow_csv.ParseOptions(
                    delimiter=self._separator,
                    quote_char='"' if has_quotes else False,
                    ignore_empty_lines=False,
                ),
                arrow_csv.ConvertOptions(
                    check_utf8=False, include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        (parsed,) = table.combine_chunks().to_batches()
        if has_quotes and parsed.num_rows != count_lines(block) + (not block.endswith((b"\n", b"\r"))):
            return None
        if any(has_text(parsed[str(at)]) for at in beyond):
            return None
        blank = blanks(parsed.num_rows)
        return Batch(
            np.arange(parsed.num_rows, dtype=np.int32),
            {name: parsed[str(at)] if at < width else blank for name, at in header.positions.items()},
            unread={at for at in watched if has_text(parsed[str(at)])},
        )

    def _width_of_first(self, block: bytes) -> int:
        line = next(_LINE.finditer(block))[0].decode()
        return len(next(_rows(line, self._separator, 1, lenient=True), (1, []))[1])


def _about_lines(block: bytes) -> int:
    sample = block[::_SAMPLED]
    return (sample.count(b"\n") + sample.count(b"\r")) * _SAMPLED


def _is_all_data(cells: pa.StringArray) -> bool:
    """Whether each cell starts with a visible letter, and the last is no `EOF`."""
    offsets = offsets_of(cells)
    if not np.diff(offsets).all() or cells[-1].as_py() == "EOF":
        return False
    first_bytes = np.frombuffer(cells.buffers()[2], np.int8)[offsets[:-1]]
    return bool((first_bytes > ord(" ")).all())
