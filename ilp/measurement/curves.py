"""A facility's day, hour by hour: its baseline against its metered load."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from core.catalogue.overview import Chart, Series
from core.market.calendar import Calendar
from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, interval_end, say_date, write_moment
from core.market.units import MICRO
from ilp.measurement.load import load_of
from ilp.models import Site
from ilp.rules.baseline import shape_on
from ilp.rules.energy import AN_HOUR, Hour


@dataclass(frozen=True)
class Curve:
    """Micro-kWh: the baseline by hour ending, and the readings by dispatch interval."""

    baseline: dict[int, int]
    readings: dict[int, int]

    def metered(self, hour_ending: int) -> int | None:
        positions = range((hour_ending - 1) * AN_HOUR, hour_ending * AN_HOUR)
        is_whole = all(at in self.readings for at in positions)
        return sum(self.readings[at] for at in positions) if is_whole else None


def curve(site: Site, day: date, hours: Sequence[Hour], calendar: Calendar) -> Curve:
    """The instructed hours are as they were computed, and the rest of the day as it is now known."""
    baseline = site.baseline_on(day)
    readings = load_of(site, day, day).readings()
    shape = shape_on(baseline.shapes, day, calendar) if baseline else {}
    for hour in hours:
        shape[hour.hour_ending] = hour.whole_baseline
        readings.update(zip(hour.positions, hour.readings, strict=True))
    return Curve(shape, readings)


def chart(site: Site, day: date, hours: Sequence[Hour], calendar: Calendar) -> Chart:
    found = curve(site, day, hours, calendar)
    positions = range(DISPATCH_INTERVALS)
    baseline = {
        at: found.baseline[at // AN_HOUR + 1] for at in positions if at // AN_HOUR + 1 in found.baseline
    }
    metered = {at: value * AN_HOUR for at, value in found.readings.items()}
    deloaded = {at: baseline[at] - metered[at] for hour in hours for at in hour.positions}
    lines = {"Baseline": baseline, "Metered" if site.meter else "Remaining": metered, "De-loaded": deloaded}
    series = [
        Series(
            name=name,
            y=[round(line[at] / MICRO, 3) if at in line else None for at in positions],
            start=write_moment(interval_end(day, 0)),
            step_minutes=DISPATCH_MINUTES,
            shape="bars" if line is deloaded else "steps",
        )
        for name, line in lines.items()
    ]
    return Chart(f"Baseline and load on {say_date(day)}", "kW", series)
