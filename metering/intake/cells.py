"""Turns a batch of a meter file's cells into energies and marks."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from core.market.refusals import BadInput
from core.storage.packing import Integers
from core.tables.cells import clean_code, quoted
from core.tables.columns import BLANK, FAULTY, distinct, millionths
from core.tables.table import Batch, Table, taken, texts
from metering.intake.day_rows import INTERVAL_FIELD
from metering.intake.readings import Mark
from metering.intake.spool import Columns
from metering.rules.quality import ABSENT

# What is wrong, by row of the batch.
Causes = dict[int, str]

ESTIMATED = {"E", "EST", "ESTIMATE", "ESTIMATED", "Y", "YES", "TRUE", "1"}
MEASURED = {"", "A", "ACTUAL", "M", "MEASURED", "N", "NO", "FALSE", "0", "-", "NAN"}
VALUE_FIELDS = ("kwh_del", "kw_del", "kwh_net", "kw_net", "kwh_rec", "kw_rec")
POWER_MARKS = {
    "del": Mark.DELIVERED_IS_POWER,
    "rec": Mark.RECEIVED_IS_POWER,
    "net": Mark.DELIVERED_IS_POWER | Mark.RECEIVED_IS_POWER,
}


def values_in(
    table: Table, batch: Batch, multiplier: Fraction, intervals: Sequence[str]
) -> tuple[Columns, dict[str, Causes]]:
    """The columns `delivered`, `received` and `flags`, and the faults by field."""
    delivered, received = np.full(len(batch.lines), ABSENT), np.full(len(batch.lines), ABSENT)
    flags = np.zeros(len(batch.lines), np.uint8)
    causes: dict[str, Causes] = {}
    for field in [field for field in VALUE_FIELDS if field in batch.cells]:
        # All the columns of a day's row have the unit of the first.
        header = intervals[0] if intervals else field
        channel = field.rpartition("_")[2]
        scale = table.header.scales[header] * multiplier
        values, causes[field] = millionths(batch.cells[field], table.numbers, scale)
        if channel != "net" and values.min() < 0:
            causes[field] |= _negatives(values, batch, field)
            values = np.maximum(values, ABSENT)
        if channel == "net":
            delivered, received = _by_direction(values)
        elif channel == "del":
            delivered = values
        else:
            received = values
        if table.header.units[header].quantity == "power":
            flags |= np.uint8(POWER_MARKS[channel])
    if "estimation_flag" in batch.cells:
        marks, causes["estimation_flag"] = _estimation_marks(batch)
        flags |= marks
    return {"delivered": delivered, "received": received, "flags": flags}, causes


def _by_direction(net: Integers) -> tuple[Integers, Integers]:
    is_given = net > FAULTY
    return np.where(is_given, np.maximum(net, 0), ABSENT), np.where(is_given, np.maximum(-net, 0), ABSENT)


def _negatives(values: Integers, batch: Batch, field: str) -> Causes:
    rows = np.flatnonzero((values < 0) & (values != BLANK) & (values != FAULTY)).tolist()
    advice = "is negative. Each channel counts upwards: export goes on the received one."
    return {row: f"{quoted(batch.cells[field][row].as_py())} {advice}" for row in rows}


def _estimation_marks(batch: Batch) -> tuple[NDArray[np.uint8], Causes]:
    positions, words = distinct(batch.cells["estimation_flag"])
    codes = [clean_code(word) for word in words]
    marks = np.array([Mark.ESTIMATED if code in ESTIMATED else 0 for code in codes], np.uint8)
    unknown = [at for at, code in enumerate(codes) if code not in ESTIMATED | MEASURED]
    rows = np.flatnonzero(np.isin(positions, unknown)).tolist() if unknown else []
    causes = {row: f"{quoted(words[positions[row]])} is not a flag: write E, or nothing." for row in rows}
    return marks.take(positions), causes


def interval_fields(table: Table, days: Batch, stamps: str) -> list[str]:
    """Of a file with one row a day, in order. Refuses unless it is clear which end of its interval each names."""
    fields = sorted(field for field in days.cells if field.startswith(INTERVAL_FIELD))
    opens_at_midnight = fields[0] == f"{INTERVAL_FIELD}00:00"
    if opens_at_midnight and not stamps:
        raise BadInput(
            f"The intervals' columns in {table.name} begin with {quoted(table.header.titles[fields[0]])}.",
            remedy="If they mark each interval's start, say so with --stamps start; otherwise --stamps end.",
        )
    if not opens_at_midnight and stamps == "start":
        said = f"The intervals' columns in {table.name} run to the end of the day, so they mark ends."
        raise BadInput(said, remedy="Leave out --stamps start.")
    return fields


def a_row_for_each_interval(days: Batch, fields: Sequence[str]) -> Batch:
    day, interval = np.divmod(np.arange(len(days.lines) * len(fields)), len(fields))
    times = texts([field.removeprefix(INTERVAL_FIELD) for field in fields])
    values = pa.concat_arrays([days.cells[field] for field in fields])
    cells = {field: taken(days.cells[field], day) for field in days.cells.keys() - set(fields)}
    cells["time"] = taken(times, interval)
    cells["kwh_del"] = taken(values, interval * len(days.lines) + day)
    return Batch(days.lines[day], cells, days.misshapen)
