"""A report's rows as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from core.catalogue import Column
from core.catalogue.rows import Row, Unpacked, each
from core.exports.json_rows import json_value

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _csv_value(column: Column[Row], row: Row) -> object:
    value = json_value(column, row)
    if isinstance(value, bool):
        return "yes" if value else "no"
    is_text = column.kind in ("text", "code", "status") and isinstance(value, str)
    return f"'{value}" if is_text and str(value).startswith(FORMULA_STARTS) else value


def csv_chunks(columns: Sequence[Column[Row]], rows: Iterable[Row]) -> Iterator[str]:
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


def csv_bytes(columns: Sequence[Column[Row]], rows: Iterable[Row]) -> Iterator[bytes]:
    """A report's rows as `csv_chunks` writes them, in UTF-8."""
    if isinstance(rows, Unpacked):
        return _unpacked_csv(columns, rows)
    return (chunk.encode() for chunk in csv_chunks(columns, each(rows)))


def _unpacked_csv(columns: Sequence[Column[Row]], rows: Unpacked) -> Iterator[bytes]:
    import numpy as np

    from core.exports.csv_blocks import Slot, kwh_slots, lines, yes_no_slot

    shared: dict[str, Slot] = {}

    def slots_of(column: Column[Row], cell: object) -> list[Slot]:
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


def _csv_cell(column: Column[Any], value: object) -> bytes:
    line = io.StringIO()
    # With a second cell, since an empty one that stands alone is quoted.
    csv.writer(line, lineterminator="\n").writerow([_csv_value(column, {column.name: value}), ""])
    return line.getvalue().removesuffix(",\n").encode()
