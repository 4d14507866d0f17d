"""Gathers what the rules need of one facility: its events, baseline, readings, prices and rate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q

from core.market.calendar import Calendar
from core.market.time import BillingPeriod, end_of, start_of
from core.market.units import micro_kwh
from core.storage.rulebook import Rulebook
from ilp.measurement.load import load_of
from ilp.models import DieselPrice, Event, Reading, Site
from ilp.papers.wording import say_span
from ilp.programme.facilities import is_sold, is_supplied, twins
from ilp.rules import energy
from ilp.rules.baseline import day_types, shape_on
from ilp.rules.compensation import BRANDS, Day, Working, city_key, fuel_month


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


def counted_on(day: date, events: Sequence[Event]) -> list[int]:
    """The day's dispatch intervals that are paid for."""
    activations = [each.span for each in events if each.kind == Event.Kind.ACTIVATION]
    drops = [each.span for each in events if each.kind == Event.Kind.LOAD_DROP]
    return energy.counted_intervals(day, activations, drops)


def _spans(day: date, positions: Iterable[int]) -> list[energy.Span]:
    return energy.merged(energy.interval_at(day, at) for at in positions)


def twin_activated(site: Site, span: energy.Span) -> Event | None:
    """An activation of the same facility under another code."""
    others = Event.objects.filter(site__in=twins(site), kind=Event.Kind.ACTIVATION, withdrawn_at=None)
    return others.filter(start_at__lt=span[1], end_at__gt=span[0]).first()


def _unpayable(site: Site, day: date, positions: Sequence[int]) -> list[str]:
    """What holds a day's payment even if its kWh are confirmed."""
    if not is_supplied(site, day):
        # The supplier reads this, and the day is not its to see.
        said = f"{site.agreement.supplier} did not supply the facility on the day of an activation"
        return [f"{said} (ILP Agreement 11.3). Withdraw that event, or have the supply corrected."]
    if is_sold(site, day):
        said = f"{site.agreement.customer} did not own the facility on the day of an activation."
        return [f"{said} Withdraw that event, or have the sale corrected."]
    return [
        f"The facility was also activated under another code on {say_span(span)}. Withdraw one of the two events."
        for span in _spans(day, positions)
        if twin_activated(site, span)
    ]


def measure(site: Site, day: date, events: Sequence[Event], calendar: Calendar) -> Measured:
    positions = counted_on(day, events)
    if holds := _unpayable(site, day, positions):
        return Measured([], holds)
    readings, holds = _metered(site, day, positions) if site.meter_id else _on_profile(day, positions, events)
    baseline = site.baseline_on(day)
    shape = shape_on(baseline.shapes, day, calendar) if baseline else {}
    if hours := sorted({at // energy.AN_HOUR + 1 for at in positions} - shape.keys()):
        kind = day_types(day, calendar)[0]
        holds.append(f"No baseline is agreed for {day}, a {kind}, in hour {', '.join(map(str, hours))}.")
    holds += [
        f"The agreement was {status} on {say_span(span)}."
        for span in _spans(day, positions)
        if (status := site.status_during(span)) != "in force"
    ]
    return Measured([] if holds else energy.deloaded_hours(readings, shape), holds)


def _metered(site: Site, day: date, positions: Sequence[int]) -> tuple[dict[int, int], list[str]]:
    load = load_of(site, day, day)
    holds = [
        f"{sein} has no measured reading for {say_span(gap)}."
        for sein, is_lacking in load.lacking.items()
        for gap in _spans(day, (at for at in positions if is_lacking[0, at]))
    ]
    if positions and not load.lacking:
        holds.append(f"No main meter of the facility is in service on {day}.")
    return {at: int(load.energy[0, at]) for at in positions}, holds


def _on_profile(
    day: date, positions: Sequence[int], events: Sequence[Event]
) -> tuple[dict[int, int], list[str]]:
    readings = {
        at: energy.steady_reading(micro_kwh(event.remaining_kw), at)
        for event in events
        if event.kind == Event.Kind.ACTIVATION and event.remaining_kw is not None
        for at in positions
        if energy.overlap(event.span, energy.interval_at(day, at))
    }
    gaps = _spans(day, (at for at in positions if at not in readings))
    return readings, [f"The load that remained is not recorded for {say_span(gap)}." for gap in gaps]


def _as_confirmed(reading: Reading) -> tuple[Measured, int | None]:
    """A confirmed day stands, less any time that has since been withdrawn or lost to load dropping."""
    site, day, hours = reading.site, reading.date, reading.deloaded_hours
    positions = counted_on(day, events_between(site, day, day))
    if holds := _unpayable(site, day, positions):
        return Measured([], holds), None
    kept = energy.narrowed(hours, positions)
    if kept == hours or reading.confirmed_kwh is None:
        return Measured(kept, []), reading.confirmed_kwh
    return Measured(kept, []), min(reading.confirmed_kwh, sum(hour.kwh for hour in kept))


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
    """The working, or what holds the payment."""
    agreement = site.agreement
    days = []
    holds = []
    first, last = agreement.billing_month(period)
    rows = site.readings.filter(date__range=(first, last), confirmed_at__isnull=False).order_by("version")
    confirmed = {row.date: row for row in rows}
    for day in sorted(measured):
        found, kwh = _as_confirmed(confirmed[day]) if day in confirmed else (measured[day], None)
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
