"""Raw measured energy, for uses that take no estimate and wait for no approval."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from core.market.time import DISPATCH_INTERVALS
from core.storage.packing import Integers, unpack
from metering.models import Meter
from metering.rules.conversion import to_dispatch_intervals
from metering.rules.quality import CARRIED_OVER, Quality


def measured_delivered(meter: Meter, first_date: date, last_date: date) -> tuple[Integers, NDArray[np.bool_]]:
    """Micro-kWh, and whether it was measured: a row for each day, a column for each dispatch interval."""
    shape = ((last_date - first_date).days + 1, DISPATCH_INTERVALS)
    energy, is_measured = np.zeros(shape, np.int64), np.zeros(shape, bool)
    versions = meter.days.filter(date__range=(first_date, last_date))
    for day in versions.order_by("date", "-version").distinct("date"):
        row = (day.date - first_date).days
        quality = unpack(day.quality) % CARRIED_OVER
        # On another meter's side of a hand-over, this one is known to have had nothing.
        is_known = np.isin(quality, (Quality.MEASURED, Quality.OUT_OF_SERVICE))
        is_measured[row] = np.repeat(is_known, shape[1] // day.intervals)
        energy[row] = np.where(is_measured[row], to_dispatch_intervals(unpack(day.delivered)[None])[0], 0)
    return energy, is_measured
