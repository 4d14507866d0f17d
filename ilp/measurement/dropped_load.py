"""Gathers what the rules need of one facility: its events, baseline, readings, prices and rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q

from core.market.calendar import Calendar
from core.market.time import BillingPeriod, end_of, start_of
from core.market.units import micro_kwh
from core.storage.rulebook import Rulebook
from ilp.models import DieselPrice, Event, Site
from ilp.papers.wording import say_span
from ilp.rules import energy
from ilp.rules.baseline import day_types, shape_on
from ilp.rules.compensation import BRANDS, Day, Working, city_key, fuel_month
from metering.days.measured import measured_delivered


@dataclass(frozen=True)
class Measured:
    hours: list[energy.Hour]
    # What is lacking. With any, there are no hours: missing is never zero.
    holds: list[str]

    @property
    def kwh(self) -> int | None:
        return None if self.holds else sum(hour.kwh for hour in self.hours)


def events_between(site: Site, first: date, last: date) -> list[Event]:
    rows = site.events.filter(withdrawn_at=None, start_at__lt=end_of(last), end_at__gt=start_of(first))
    return list(rows.order_by("id"))


def measure_days(site: Site, first: date, last: date, calendar: Calendar) -> dict[date, Measured]:
    """Each day with an activation."""
    events = events_between(site, first, last)
    days = {day for each in events if each.kind == Event.Kind.ACTIVATION for day in energy.days_of(each.span)}
    return {day: measure(site, day, events, calendar) for day in sorted(days) if first <= day <= last}


def measure(site: Site, day: date, events: Sequence[Event], calendar: Calendar) -> Measured:
    activations = [each for each in events if each.kind == Event.Kind.ACTIVATION]
    drops = [each.span for each in events if each.kind == Event.Kind.LOAD_DROP]
    positions = energy.counted_intervals(day, [each.span for each in activations], drops)
    readings = _readings(site, day, positions, activations)
    baseline = site.baseline_on(day)
    shape = shape_on(baseline.shapes, day, calendar) if baseline else {}

    lack = f"{site.meter} has no measured reading" if site.meter else "The load that remained is not recorded"
    gaps = energy.merged(energy.interval_at(day, at) for at in positions if at not in readings)
    holds = [f"{lack} for {say_span(gap)}." for gap in gaps]
    if hours := sorted({at // energy.AN_HOUR + 1 for at in positions} - shape.keys()):
        kind = day_types(day, calendar)[0]
        holds.append(f"No baseline is agreed for {day}, a {kind}, in hour {', '.join(map(str, hours))}.")
    holds += [
        f"The agreement was {status} on {say_span(span)}."
        for span in energy.merged(energy.interval_at(day, at) for at in positions)
        if (status := site.status_during(span)) != "in force"
    ]
    return Measured([] if holds else energy.deloaded_hours(readings, shape), holds)


def _readings(
    site: Site, day: date, positions: Sequence[int], activations: Sequence[Event]
) -> dict[int, int]:
    if site.meter:
        values, is_measured = measured_delivered(site.meter, day, day)
        return {at: int(values[0, at]) for at in positions if is_measured[0, at]}
    return {
        at: energy.steady_reading(micro_kwh(event.remaining_kw), at)
        for event in activations
        for at in positions
        if event.remaining_kw is not None and energy.overlap(event.span, energy.interval_at(day, at))
    }


def diesel_prices(site: Site, month: str) -> dict[str, Decimal]:
    """By brand. The administrator's own price goes before the operator's."""
    rows = DieselPrice.objects.filter(
        Q(administrator=None) | Q(administrator=site.agreement.administrator_id),
        city_key=city_key(site.city),
        month=month,
    )
    return {row.brand: row.php_per_liter for row in sorted(rows, key=lambda row: bool(row.administrator_id))}


def work_out(
    site: Site, period: BillingPeriod, measured: dict[date, Measured], rulebook: Rulebook
) -> tuple[Working | None, list[str]]:
    """The working, or what holds the payment. A day that the supplier has confirmed stands as confirmed."""
    agreement = site.agreement
    days = []
    holds = []
    first, last = agreement.billing_month(period)
    rows = site.readings.filter(date__range=(first, last), confirmed_at__isnull=False).order_by("version")
    confirmed = {row.date: row for row in rows}
    for day in sorted(measured.keys() | confirmed.keys()):
        reading = confirmed.get(day)
        found = Measured(reading.deloaded_hours, []) if reading else measured[day]
        holds += found.holds
        if not found.hours and not found.holds:
            continue
        prices = diesel_prices(site, fuel_month(day))
        rules = rulebook.on(day)
        if brands := [brand for brand in BRANDS if brand not in prices]:
            holds.append(
                f"There is no diesel price of {', '.join(brands)} in {site.city} for {fuel_month(day)}."
            )
            continue
        kwh = reading.confirmed_kwh if reading else None
        litres, upkeep = rules.decimal("ilp.fuel_consumption"), rules.decimal("ilp.maintenance_rate")
        days.append(Day(day, found.hours, kwh, [prices[brand] for brand in BRANDS], litres, upkeep))
    name = "wheeling_charge" if agreement.is_tripartite else "average_rate"
    rate = site.rates.filter(period=str(period)).values_list(name, flat=True).first()
    if rate is None and (days or holds):
        holds.append(f"There is no {name.replace('_', ' ')} for {period}.")
    if holds:
        return None, list(dict.fromkeys(holds))
    cap = agreement.maintenance_cap
    if cap is None and agreement.is_tripartite:
        cap = rulebook.on(last).decimal("ilp.maintenance_cap")
    return Working(days, rate or Decimal(0), cap), []


def measured_in(event: Event, calendar: Calendar) -> int | None:
    """One activation's de-loaded micro-kWh, if all that it needs is there."""
    days = energy.days_of(event.span)
    drops = [
        each for each in events_between(event.site, days[0], days[-1]) if each.kind == Event.Kind.LOAD_DROP
    ]
    found = [measure(event.site, day, [event, *drops], calendar).kwh for day in days]
    return None if None in found else sum(filter(None, found))
