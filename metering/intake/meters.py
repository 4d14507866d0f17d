"""The registered meters that a file names, as arrays. An object for each would cost as much as its readings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Self

import numpy as np

from core.market.time import day_number
from core.storage.bulk import read_integers
from core.storage.packing import Integers
from metering.models import Meter, MeterChange

_NAMED = """
SELECT place - 1, id, rmsp_id, interval_minutes::bigint,
    (coalesce(start_date, %(min)s) - '1970-01-01')::bigint, (coalesce(end_date, %(max)s) - '1970-01-01')::bigint
FROM metering_meter JOIN string_to_table(%(seins)s, ' ') WITH ORDINALITY AS named (sein, place) USING (sein)
"""


class Meters:
    """Each array goes by a meter's number in the file. One that is not registered has the id 0, and no interval."""

    def __init__(self, rows: Integers, size: int, changes: Iterable[MeterChange]) -> None:
        """A row has a meter's number, id, provider and interval, and its first and last day."""
        table = np.zeros((5, size), np.int64)
        table[3:] = [[day_number(date.min)], [day_number(date.max)]]
        table[:, rows[:, 0]] = rows[:, 1:].T
        self.pk, self.provider, self.minutes, self.first_day, self.last_day = table
        # By id, of those that have any.
        self.history: dict[int, list[MeterChange]] = defaultdict(list)
        for change in changes:
            self.history[change.meter_id].append(change)

    @classmethod
    def named(cls, seins: Sequence[str]) -> Self:
        rows = read_integers(_NAMED, {"seins": " ".join(seins), "min": date.min, "max": date.max}, columns=6)
        return cls(rows, len(seins), MeterChange.objects.defer("reason"))

    def __contains__(self, number: int) -> bool:
        return bool(self.pk[number])


def as_meters(meters: Meters | Mapping[int, Meter], size: int = 0) -> Meters:
    if isinstance(meters, Meters):
        return meters
    rows = [
        (number, each.pk, each.rmsp_id, each.interval_minutes, *map(day_number, each.service))
        for number, each in meters.items()
    ]
    changes = (change for each in meters.values() for change in each.history)
    return Meters(np.array(rows, np.int64).reshape(-1, 6), max(size, max(meters, default=0) + 1), changes)
