"""Gathers what is stored about a facility into the arrays that the rules take."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

import numpy as np
from django.db.models import Model, Q, QuerySet

from compliance import models
from compliance.flagging import telemetry
from compliance.rules.calls import reserve_called
from compliance.rules.grid import ABSENT, NEVER, Grid, Mask, moment_of, stretches, ticks
from compliance.rules.money import reserve_amount
from compliance.rules.offers import Offering
from compliance.rules.samples import Samples, Setting
from compliance.rules.terms import ENERGY, PRODUCTS, PRODUCTS_OF, from_millionths, to_millionths
from compliance.rules.unit import Instruction, Unit
from core.market.time import DAY, end_of, market_date, start_of
from core.storage.batch import together
from core.storage.bulk import with_rows
from core.storage.packing import Integers, unpack
from core.storage.prepared import prepared
from core.storage.request_cache import once_a_request
from settlement.models import Price

TYPE_OF = {product: reserve_type for reserve_type, products in PRODUCTS_OF.items() for product in products}
RARE = (
    models.Outage,
    models.Sanction,
    models.Contract,
    models.Certificate,
    models.StandingOffer,
    models.Derating,
    models.DispatchInstruction,
)
Row = TypeVar("Row", bound=Model)


@once_a_request
def _dates_with(kind: str, first: date, last: date) -> list[date]:
    days = models.TradingDay.objects.filter(date__range=(first, last), **{f"{kind}_at__isnull": False})
    return list(days.order_by("date").values_list("date", flat=True))


def received(grid: Grid, kind: str) -> Mask:
    """The intervals of the days for which that kind of data has come."""
    return grid.mask(map(grid.day, _dates_with(kind, grid.dates[0], grid.dates[-1])))


def _by_resource(
    build: Callable[..., QuerySet[Row]],
) -> Callable[[list[int], date, date], dict[int, list[Row]]]:
    """Makes a query of some facilities between two days or moments into what `together` takes."""
    rows = prepared(build)

    def fetch(resources: list[int], first: date, last: date) -> dict[int, list[Row]]:
        found: dict[int, list[Row]] = {pk: [] for pk in resources}
        for row in rows(resources=resources, first=first, last=last):
            found[row.serializable_value("resource")].append(row)
        return found

    return fetch


def _rare_kinds(resources: list[int]) -> dict[int, set[type[Model]]]:
    return with_rows([*RARE, models.Circumstance], "resource_id", resources)


@once_a_request
def rare_kinds(resource: models.Resource) -> set[type[Model]]:
    """Those of which the facility has any row. Most have few."""
    return together(_rare_kinds, resource.pk)


@_by_resource
def _capacities(*, resources: list[int], first: date, last: date) -> QuerySet[models.Capacity]:
    rows = models.Capacity.objects.filter(resource__among=resources)
    holding = Q(pk__in=rows.on(first)) | Q(start_date__gte=first, start_date__lte=last)
    return rows.filter(holding).order_by("start_date")


@_by_resource
def _settings(*, resources: list[int], first: datetime, last: datetime) -> QuerySet[models.UnitSetting]:
    rows = models.UnitSetting.objects.filter(resource__among=resources)
    before = rows.filter(start_at__lt=first).order_by("resource", "-start_at").distinct("resource")
    holding = Q(pk__in=before.values("pk")) | Q(start_at__gte=first, start_at__lte=last)
    return rows.filter(holding).order_by("start_at")


@_by_resource
def _offer_days(*, resources: list[int], first: date, last: date) -> QuerySet[models.OfferDay]:
    return models.OfferDay.objects.filter(resource__among=resources, date__gte=first, date__lte=last)


@_by_resource
def _schedule_days(*, resources: list[int], first: date, last: date) -> QuerySet[models.ScheduleDay]:
    rows = models.ScheduleDay.objects.filter(resource__among=resources, date__gte=first, date__lte=last)
    return rows.defer("run")


class Basis:
    """Of some whole trading days. Intervals that have not ended by `until` have no schedule."""

    def __init__(self, resource: models.Resource, first: date, last: date, until: int = NEVER) -> None:
        self.resource, self.first, self.last = resource, first, last
        self.grid = Grid.of_days(first, last)
        self.has_ended = np.arange(self.grid.count) < self.grid.position(until)
        self._start, self._end = start_of(first), end_of(last)

    def _days(self, first: date, last: date | None) -> slice:
        return self.grid.overlapped(ticks(start_of(first)), ticks(end_of(last)) if last else self.grid.stop)

    @cached_property
    def _has(self) -> set[type[Model]]:
        return rare_kinds(self.resource)

    def _rows(self, model: type[Row], *conditions: Q, **lookups: object) -> list[Row]:
        if model not in self._has:
            return []
        return list(model._default_manager.filter(*conditions, resource=self.resource, **lookups))

    @cached_property
    def is_out(self) -> Mask:
        rows = (
            self.resource.outages.all().overlapping(self._start, self._end)
            if models.Outage in self._has
            else ()
        )
        spans = ((ticks(row.start_at), ticks(row.over_at or self._end)) for row in rows)
        return self.grid.mask(self.grid.overlapped(*span) for span in spans)

    @cached_property
    def _sanctions(self) -> list[tuple[slice, bool]]:
        rows = self._rows(models.Sanction, Q(end_date=None) | Q(end_date__gte=self.first))
        return [
            (self._days(row.start_date, row.end_date), bool(row.is_qualified))
            for row in rows
            if row.start_date
        ]

    @cached_property
    def is_sanctioned(self) -> Mask:
        return self.grid.mask(days for days, _ in self._sanctions)

    @cached_property
    def contracted(self) -> dict[str, Integers]:
        by_type = {reserve_type: self.grid.filled(0) for reserve_type in PRODUCTS_OF}
        for row in self._rows(models.Contract, start_date__lte=self.last, end_date__gte=self.first):
            by_type[row.reserve_type][self._days(row.start_date, row.end_date)] += to_millionths(row.mw)
        return by_type

    @cached_property
    def _capacities(self) -> list[models.Capacity]:
        return together(_capacities, self.resource.pk, self.first, self.last)

    def _unlisted(self) -> dict[str, Mask]:
        """From the first list that leaves a registration out, until its next row."""
        since = min((row.start_date for row in self._capacities), default=self.last)
        dates = _dates_with("capacity", since + DAY, self.last) if since < self.last else []
        unlisted: dict[str, Mask] = {}
        for row in self._capacities:
            mask = unlisted.setdefault(row.product, self.grid.mask())
            mask[self.grid.since(row.start_date)] = False
            later = dates[bisect_right(dates, row.start_date) :]
            if later and row.source == models.Capacity.Source.LIST:
                mask[self.grid.since(later[0])] = True
        return unlisted

    def _certified(self) -> dict[str, Integers]:
        certified: dict[str, Integers] = {}
        for row in self._capacities:
            mw = certified.setdefault(row.product, self.grid.filled(0))
            mw[self.grid.since(row.start_date)] = to_millionths(row.mw)
        # Before a type's first known certificate, the registered capacity is taken on trust.
        certificates = self._rows(models.Certificate)
        for product, mw in certified.items():
            held = [row for row in certificates if row.reserve_type == TYPE_OF[product]]
            is_valid = self.grid.mask(self._days(row.start_date, row.end_date) for row in held)
            mw[self.grid.mask(self.grid.since(row.start_date) for row in held) & ~is_valid] = 0
        return certified

    def _standing(self, products: Iterable[str]) -> dict[str, Integers]:
        standing = {product: self.grid.filled(ABSENT) for product in products}
        dates = self.grid.dates
        rows = self._rows(models.StandingOffer, start_date__lte=self.last, product__in=standing)
        for row in sorted(rows, key=lambda row: (row.start_date, row.pk)):
            applies = [day >= row.start_date and row.weekday in (None, day.weekday()) for day in dates]
            by_day = standing[row.product].reshape(len(dates), -1)
            by_day[applies, row.first_interval - 1 : row.last_interval] = to_millionths(row.mw)
        return standing

    @cached_property
    def offerings(self) -> dict[str, Offering]:
        certified = self._certified()
        derated = self.grid.filled(0)
        for row in self._rows(models.Derating, start_at__lt=self._end, end_at__gt=self._start):
            derated[self.grid.overlapped(ticks(row.start_at), ticks(row.end_at))] += to_millionths(row.mw)
        own = {product: self.grid.filled(ABSENT) for product in PRODUCTS}
        standing, unlisted = self._standing(certified), self._unlisted()
        for day in together(_offer_days, self.resource.pk, self.first, self.last):
            own[day.product][self.grid.day(day.date)] = unpack(day.mw)
        return {
            product: Offering(mw, derated, self.is_out, own[product], standing[product], unlisted[product])
            for product, mw in certified.items()
        }

    @cached_property
    def _schedule_days(self) -> list[models.ScheduleDay]:
        return together(_schedule_days, self.resource.pk, self.first, self.last)

    @cached_property
    def published(self) -> dict[str, Integers]:
        """The schedules as the market gave them."""
        schedules = {product: self.grid.filled(0) for product in (*PRODUCTS, ENERGY)}
        for day in self._schedule_days:
            schedules[day.product][self.grid.day(day.date)] = np.maximum(unpack(day.mw), 0)
        return {product: mw * self.has_ended for product, mw in schedules.items()}

    @cached_property
    def schedules(self) -> dict[str, Integers]:
        """8.1.2(e)(v) and (vi): under a sanction none counts, or if it is qualified, only what is contracted."""
        schedules = {product: mw.copy() for product, mw in self.published.items()}
        for days, is_qualified in self._sanctions:
            for product, reserve_type in TYPE_OF.items():
                contracted = self.contracted[reserve_type][days]
                most = contracted if is_qualified else 0
                schedules[product][days] = np.minimum(schedules[product][days], most)
        return schedules

    @cached_property
    def prices(self) -> dict[str, list[Decimal | None]]:
        """The schedule row's own, else the region's."""
        prices: dict[str, list[Decimal | None]] = {product: [None] * self.grid.count for product in PRODUCTS}
        for day in (day for day in self._schedule_days if day.product != ENERGY):
            own = unpack(day.price)
            first = self.grid.day(day.date).start
            if ((own == ABSENT) & (unpack(day.mw) > 0)).any():
                regional = Price.objects.filter(region=day.region, commodity=day.product.capitalize())
                regional = regional.filter(
                    interval_end__gt=start_of(day.date), interval_end__lte=end_of(day.date)
                )
                for end, price in regional.values_list("interval_end", "price"):
                    prices[day.product][self.grid.position(ticks(end)) - 1] = price
            for at in np.flatnonzero(own != ABSENT).tolist():
                prices[day.product][first + at] = from_millionths(own[at])
        return prices

    def amount(self, at: int, mw_by_product: dict[str, int]) -> Decimal | None:
        """What those MW earn in an interval. None where a price is missing."""
        lines = [(mw, self.prices[product][at]) for product, mw in mw_by_product.items() if mw]
        priced = [(from_millionths(mw), price) for mw, price in lines if price is not None]
        return reserve_amount(*priced) if len(priced) == len(lines) else None

    def _instructions(self) -> list[models.DispatchInstruction]:
        """From the one that held a day before these days, up to a day after them."""
        if models.DispatchInstruction not in self._has:
            return []
        rows = self.resource.instructions.order_by("issued_at", "id")
        holding = rows.filter(issued_at__lt=self._start - DAY).last()
        during = rows.filter(issued_at__range=(self._start - DAY, self._end + DAY))
        return [holding, *during] if holding else list(during)

    def _settings(self, since: datetime) -> Iterator[Setting]:
        for row in together(_settings, self.resource.pk, since, self._end):
            figures = (row.dead_band_hz, row.droop_pct, row.control_dead_band_mw, row.resolution_mw)
            yield Setting(ticks(row.start_at), row.mode, *map(to_millionths, figures))

    def _unreported(self) -> list[tuple[int, int]]:
        days = Grid.of_days(self.first - DAY, self.last + DAY)
        spans = stretches(~received(days, "instructions"))
        return [(ticks(days.end_of(first - 1)), ticks(days.end_of(last))) for first, last in spans]

    @cached_property
    def unit(self) -> Unit:
        given = self._instructions()
        since = self._start
        if given and given[0].issued_at < since:
            # A call that began before these days is judged by the settings of its own time.
            since = given[0].issued_at - DAY
        instructions = [
            Instruction(
                ticks(row.issued_at),
                to_millionths(row.mw_to or Decimal(0)),
                row.category,
                row.instruction or row.remarks,
            )
            for row in given
        ]
        unreported = self._unreported() if instructions or self.schedules["DR"].any() else []
        return Unit(
            self.grid, self.schedules, list(self._settings(since)), instructions, self.is_out, unreported
        )

    def samples(self) -> Iterator[Samples]:
        """With the days on either side, for events that cross the edge, and back to a call that still holds."""
        first = self.first - DAY
        for instruction, stop in self.unit.holding:
            if stop > self.grid.start and (reserve_called(instruction) or instruction.is_start_order):
                first = min(first, market_date(moment_of(instruction.time)))
        return telemetry.day_by_day(self.resource, first, self.last + DAY)
