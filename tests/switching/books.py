"""What each participant should be settled, worked out a day at a time from what truly happened."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

GRID_KWH_A_DAY = 240_000


@dataclass
class Meter:
    account: str
    intervals: int
    first: date = date.min
    last: date = date.max


@dataclass
class Books:
    dates: list
    meters: dict
    # By account: from which day each value holds.
    points: dict
    suppliers: dict
    # The defaulter, its first day without supply, and the accounts that the supplier of last resort took.
    default: tuple = (None, date.max, ())
    # The files that stand, oldest first, each with an interval's kWh by SEIN and day.
    files: list = field(default_factory=list)

    def supplier(self, account, day):
        supplier = holding(self.suppliers[account], day)
        defaulter, since, taken = self.default
        if supplier and supplier == defaulter and day >= since:
            return "LAST" if account in taken else None
        return supplier

    def days_of(self, sein):
        return [day for day in self.dates if self.meters[sein].first <= day <= self.meters[sein].last]

    def kwh(self):
        """By participant, grid point and day. The utility has what no supplier does."""
        values = {key: value for file in self.files for key, value in file.items()}
        found = Counter(
            {("DU1", point, day): GRID_KWH_A_DAY for point in ("GRID1", "GRID2") for day in self.dates}
        )
        for sein, meter in self.meters.items():
            for day in self.days_of(sein):
                if supplier := self.supplier(meter.account, day):
                    point, energy = (
                        holding(self.points[meter.account], day),
                        values[sein, day] * meter.intervals,
                    )
                    found[supplier, point, day] += energy
                    found["DU1", point, day] -= energy
        return dict(found)


def holding(starts, day):
    begun = [start for start in starts if start <= day]
    return starts[max(begun)] if begun else None
