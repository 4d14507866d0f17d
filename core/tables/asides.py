"""What stands among a table's rows and is no data: totals, units, the header again, signatures.

Arrays pick out the few rows that are unlike the rest, and only those are looked at one by one.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.tables.cells import clean_text, quoted
from core.tables.layout import Unreadable, header_key
from core.tables.measures import unit_alone
from core.tables.table import Batch, Table, offsets_of
from core.tables.titles import is_row_of_units, is_value
from core.tables.totals import Totals

LISTED = 20
# A table with more odd rows than this is refused for their faults, so the rest need no look.
MOST_DOUBTED = 50_000
MOST_BEYOND_DATA = 10_000
SIGNATURE = "part of a signature block"
_SIGNED = re.compile(
    r"\W*((prepared|checked|reviewed|verified|validated|approved|noted|certified|submitted|received|attested"
    r"|signed|encoded|generated|printed|exported|read)( (and|&) \w+)?( true and)?( correct)?( (by|on|at))?"
    r"|signature( over printed name)?|conforme|recommending approval|inihanda ni)(\W*$| ?:|(?<=by|on|at) )",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(notes?|n\.?b\.?|remarks?|source|legend|disclaimer) ?:.*|\* ?[a-z].*|page \d+( of \d+)?"
    r"|[\Wx]*(nothing follows|end of (the )?(report|file|data|list)|end|eof)[\Wx]*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-–—_=*.\s]*")
_LOWER_CASE = 0x20
_OTHER, _DIGIT, _LETTER = range(3)
_SORT_OF_BYTE = np.array(
    [_DIGIT if chr(byte) in "0123456789" else _LETTER * (byte >= ord("A")) for byte in range(256)], np.uint8
)


def data_of(table: Table) -> Iterator[tuple[Batch, float]]:
    """The table's batches without such rows. Its remarks then tell of them, and of columns that were not read."""
    header, sieve, unread = table.header, _Sieve(table), set()
    if header.has_row_of_units:
        sieve.tell(header.line, "a row of units")
    for batch, share in table.batches():
        unread |= batch.unread
        data = sieve.sifted(batch)
        if len(data.lines):
            yield data, share
    if sieve.passed > LISTED:
        table.remarks.append(
            (None, f"{sieve.passed - LISTED:,} more lines that hold no data were passed over.")
        )
    table.remarks += [(None, header.why_unread(at)) for at in sorted(unread)]


class _Sieve:
    def __init__(self, table: Table) -> None:
        self.passed = 0
        self._table, self._header, self._totals = table, table.header, Totals(table)
        self._kept = self._doubted = 0
        # The keys under which other rows have numbers, dates or times.
        self._valued: set[str] = set()
        # The columns of the signature block that is being read.
        self._signed: set[int] = set()
        self._headings = [self._read_cells(row) for row in (*self._header.rows, *self._header.above)]

    def tell(self, line: int, what: str) -> None:
        self.passed += 1
        if self.passed <= LISTED:
            self._table.remarks.append((line, f"This line was passed over as {what}."))
        if self.passed > self._kept + MOST_BEYOND_DATA:
            raise Unreadable(f"More than {MOST_BEYOND_DATA:,} lines hold no data. Remove them.", line=line)

    def sifted(self, batch: Batch) -> Batch:
        odd, start, asides = self._odd_rows(batch), 0, []
        if not self._kept:
            self._check_above()
        for at, row in enumerate(odd):
            if self._doubted > MOST_DOUBTED:
                break
            self._keep(batch, start, row)
            start, line = row, int(batch.lines[row])
            cells = {name: clean_text(column[row].as_py()) for name, column in batch.cells.items()}
            filled = {name: text for name, text in cells.items() if not _RULE.fullmatch(text)}
            is_followed = row + 1 < len(batch.lines) and batch.lines[row + 1] == line + 1
            if what := self._what(filled, line, is_last=not is_followed or row + 1 in odd[at + 1 : at + 2]):
                self.tell(line, f"{what}: {quoted(', '.join(self._in_order(filled)))}" if filled else what)
                asides.append(row)
                start += 1
            else:
                self._doubted += 1
        self._keep(batch, start, len(batch.lines))
        return batch.rows(np.delete(np.arange(len(batch.lines)), asides)) if asides else batch

    def _keep(self, batch: Batch, start: int, stop: int) -> None:
        if stop > start:
            self._totals.add(Batch(batch.lines, batch.cells).rows(slice(start, stop)))
            self._kept += stop - start
            self._signed = set()

    def _odd_rows(self, batch: Batch) -> list[int]:
        is_odd = np.zeros(len(batch.lines), bool)
        sample = np.linspace(0, len(is_odd) - 1, 5).astype(int).tolist()
        for name in self._header.keys:
            cells = batch.cells[name]
            lengths, firsts = _lengths_and_first_bytes(cells)
            value = next((row for row in sample if is_value(cells[row].as_py())), None)
            if value is not None and not self._kept:
                self._valued.add(name)
            shortest, longest = lengths.min(), lengths.max()
            if not shortest:
                is_odd |= lengths == 0
            # Most columns begin with the same byte throughout, or with digits alone.
            least, most = firsts.min(), firsts.max()
            if least != most and not ord("0") <= least <= most <= ord("9"):
                sorts = _SORT_OF_BYTE.take(firsts)
                if value is not None:
                    is_odd |= sorts != sorts[value]
                elif sorts[sample].any():
                    is_odd |= sorts == _OTHER
            title = self._header.titles[name].encode()
            if value is None and shortest <= len(title) <= longest:
                is_odd |= (lengths == len(title)) & (firsts | _LOWER_CASE == title[0] | _LOWER_CASE)
        is_odd[[0, -1]] = True
        return np.flatnonzero(is_odd).tolist()

    def _what(self, row: Mapping[str, str], line: int, *, is_last: bool) -> str:
        """Empty for a row of data, however faulty."""
        if not row:
            return "it has nothing in the columns that are read"
        if self._is_heading(row):
            return "a repeat of the header or its title"
        worded = {name for name in self._valued & row.keys() if not is_value(row[name])}
        if not worded and row.keys() >= set(self._header.keys) and not _SIGNED.match(self._in_order(row)[0]):
            return ""
        if is_row_of_units(list(row.values())):
            self._check_units(row, line)
            return "a row of units"
        # A merged cell has its text in each of its columns.
        text, *others = set(row.values())
        if self._is_signature(row):
            return SIGNATURE
        if not others and _NOTE.fullmatch(text):
            return "a note"
        if not (others or self._header.rows or self._kept or is_value(text)):
            return "a title"
        return "a row of totals" if self._totals.is_total(row, worded, is_last=is_last) else ""

    def _is_heading(self, row: Mapping[str, str]) -> bool:
        spelt = {name: header_key(text) for name, text in row.items()}
        return any(
            spelt == {name: header_key(text) for name, text in each.items()} for each in self._headings
        )

    def _is_signature(self, row: Mapping[str, str]) -> bool:
        if any(is_value(row[name]) for name in row.keys() & self._header.units.keys()):
            return False
        columns, first = {self._header.positions[name] for name in row}, self._in_order(row)[0]
        if signed := _SIGNED.match(first):
            # A name may begin with such words, but has no colon and does not stand alone.
            is_label = ":" in signed[0] or signed[0].lower().endswith(" by")
            if not is_label and not all(map(_SIGNED.match, row.values())):
                return False
            self._signed |= columns | {at + 1 for at in columns}
            return True
        # The names, posts and dates under it.
        return columns <= self._signed and not all(
            is_value(row.get(name, "")) for name in self._valued or [""]
        )

    def _check_units(self, row: Mapping[str, str], line: int) -> None:
        for name, unit in self._header.units.items():
            if (said := unit_alone(row.get(name, ""))) not in (None, unit):
                raise Unreadable(
                    f"This line says {said}, but the column is read in {unit}. Send the rows in {said} in a file"
                    f" of their own, with --unit {said}.",
                    line=line,
                    column=self._header.titles[name],
                )

    def _check_above(self) -> None:
        """Sorting a sheet can leave its header among the rows."""
        for row in self._headings[len(self._header.rows) :]:
            valued = [*self._valued, *(name for name in self._header.units if name in row)]
            is_whole = row.keys() >= set(self._header.keys)
            if is_whole and len(valued) > 1 and all(is_value(row[name]) for name in valued):
                said = (
                    f"Rows above the header were not read, such as {quoted(', '.join(self._in_order(row)))}."
                )
                self._table.remarks.append((self._header.line, said))
                return

    def _read_cells(self, cells: Sequence[str]) -> dict[str, str]:
        found = {
            name: clean_text(cells[at]) for name, at in self._header.positions.items() if at < len(cells)
        }
        return {name: text for name, text in found.items() if not _RULE.fullmatch(text)}

    def _in_order(self, row: Mapping[str, str]) -> list[str]:
        return [row[name] for name in sorted(row, key=self._header.positions.__getitem__)]


def _lengths_and_first_bytes(cells: pa.StringArray) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """A blank cell's first byte is that of a neighbour."""
    offsets = offsets_of(cells)
    lengths = np.diff(offsets)
    if offsets[0] == offsets[-1]:
        return lengths, np.zeros(len(cells), np.uint8)
    text = np.frombuffer(cells.buffers()[2], np.uint8)
    if (lengths == lengths[0]).all():
        return lengths, text[offsets[0] : offsets[-1] : lengths[0]].copy()
    return lengths, text.take(offsets[:-1], mode="clip")
