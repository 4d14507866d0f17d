"""A report's rows as JSON values."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from core.catalogue import Column
from core.catalogue.rows import Row
from core.market.time import write_moment
from core.market.units import plain


def json_value(column: Column[Row], row: Row) -> object:
    """Decimals are strings, so that no reader passes them through a float."""
    value = column.value(row)
    if value is None or isinstance(value, int) or column.kind == "data":
        return value
    if isinstance(value, Decimal):
        return f"{value:.2f}" if column.kind == "money" else plain(value)
    return write_moment(value) if isinstance(value, datetime) else str(value)


def json_row(columns: Iterable[Column[Row]], row: Row) -> dict[str, object]:
    return {column.name: json_value(column, row) for column in columns}
