"""The registered meters that a file names. A model instance for each would cost as much as its readings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.db import connection

from metering.models import Meter, MeterChange


class Registered(NamedTuple):
    """What the intake needs of a Meter, under the same names."""

    pk: int
    sein: str
    rmsp_id: int
    interval_minutes: int
    start_date: date | None
    end_date: date | None
    history: Sequence[MeterChange] = ()


# By their number in the file.
Meters = Mapping[int, Meter | Registered]


def registered(seins: Sequence[str]) -> dict[int, Registered]:
    """By their place in the list."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT place - 1, id, sein, rmsp_id, interval_minutes, start_date, end_date FROM metering_meter"
            " JOIN string_to_table(%s, ' ') WITH ORDINALITY AS named (sein, place) USING (sein)",
            [" ".join(seins)],
        )
        rows = cursor.fetchall()
    history = defaultdict(list)
    for change in MeterChange.objects.defer("reason"):
        history[change.meter_id].append(change)
    return {row[0]: Registered._make((*row[1:], history.get(row[1], ()))) for row in rows}
