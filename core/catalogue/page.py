"""One page of a report's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic

from django.db.models import QuerySet

from core.catalogue.report import Report
from core.catalogue.rows import Row, Rows, count_of


@dataclass(frozen=True)
class Page(Generic[Row]):
    number: int
    rows: Sequence[Row]
    # From 1.
    first: int
    has_next: bool
    # None beyond the report's `counted_up_to`.
    count: int | None

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1


def page_of(
    report: Report[Row], rows: Rows[Row], number: int, size: int, *, count: int | None = None
) -> Page[Row]:
    start, most = (number - 1) * size, report.counted_up_to
    found = list(rows[start : start + size + 1])
    if len(found) <= size and (found or not start):
        return Page(number, found, start + 1, False, start + len(found))
    if count is None:
        count = count_of(_first_keys(rows, most + 1) if most and isinstance(rows, QuerySet) else rows)
        count = None if most and count > most else count
    return Page(number, found[:size], start + 1, len(found) > size, count)


def _first_keys(rows: QuerySet[Any, Row], count: int) -> Rows[object]:
    """An index's order helps the database to stop early, but a computed one makes it read every row."""
    is_computed = any(str(key).removeprefix("-") in rows.query.annotations for key in rows.query.order_by[:1])
    return (rows.order_by() if is_computed else rows).values("pk")[:count]
