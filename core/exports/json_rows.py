"""A report's rows as JSON values."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal

from core.catalogue import Column
from core.catalogue.rows import Row
from core.market.time import PHT, write_moment
from core.market.units import plain


def json_value(column: Column[Row], row: Row) -> object:
    """Decimals are strings, so that no reader passes them through a float."""
    value = column.value(row)
    if value is None or isinstance(value, int) or column.kind == "data":
        return value
    if isinstance(value, Decimal):
        return f"{value:.2f}" if column.kind == "money" else plain(value)
    return write_moment(value) if isinstance(value, datetime) else str(value)


def in_rfc3339(columns: Sequence[Column[Row]]) -> list[Column[Row]]:
    """The same columns, whose times have their seconds and their zone."""

    def as_text(column: Column[Row]) -> Column[Row]:
        def write(row: Row) -> str | None:
            moment = column.value(row)
            return moment.astimezone(PHT).isoformat(timespec="seconds") if moment else None

        return Column(column.name, column.label, compute=write)

    return [as_text(column) if column.kind == "moment" else column for column in columns]


def json_row(columns: Iterable[Column[Row]], row: Row) -> dict[str, object]:
    return {column.name: json_value(column, row) for column in columns}
