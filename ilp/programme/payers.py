"""Who bears a recovery, and on how much energy (ILP Rules, Article V)."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import Q
from django.db.models.functions import Upper

from core.market.time import BillingPeriod
from core.models import Organisation
from ilp.models import Agreement, Programme, Sale
from ilp.models.agreements import PRICE_REGIONS
from metering.days.service import main_meters
from metering.models import MeterDay
from registry.models import Facility, GridPoint, SupplyPeriod


@dataclass(frozen=True)
class Payer:
    customer: str
    name: str
    # Micro-kWh. None where neither a bill nor complete meter data gives it.
    kwh: int | None


def _billed(administrator: Organisation, period: BillingPeriod, grid: str = "") -> dict[str, int]:
    rows = Sale.objects.filter(administrator=administrator, period=str(period), grid=grid)
    return dict(rows.values_list("customer", "kwh"))


def contestable_customers(utility: Organisation, period: BillingPeriod) -> list[Payer]:
    """Each that was in the retail market in the period: as billed, or else as metered on those days."""
    billed = _billed(utility, period)
    supplied: dict[int, set[date]] = defaultdict(set)
    for term in SupplyPeriod.objects.standing().overlapping(*period.bounds).filter(facility__du=utility):
        last = term.end_date or date.max
        supplied[term.facility_id] |= {day for day in period.dates if term.start_date <= day <= last}
    meters = main_meters(*period.bounds, list(supplied))
    mains = {service.meter_id for own in meters.values() for service in own}
    days = MeterDay.objects.filter(meter__among=mains, date__range=period.bounds)
    newest = days.order_by("meter_id", "date", "-version").distinct("meter_id", "date")
    values = newest.values_list("meter_id", "date", "kwh_del", "intervals_missing")
    energy = {(meter, day): kwh for meter, day, kwh, missing in values if not missing}

    def metered(facility: int) -> int | None:
        own = meters.get(facility, [])
        needed = [(pk, day) for pk, first, last in own for day in supplied[facility] if first <= day <= last]
        is_whole = {day for _, day in needed} == supplied[facility] and all(key in energy for key in needed)
        return sum(energy[key] for key in needed) if is_whole else None

    payers = []
    for row in Facility.objects.filter(du=utility).order_by("account_number"):
        if row.account_number in billed:
            payers.append(Payer(row.account_number, row.title, billed[row.account_number]))
        elif row.pk in supplied:
            payers.append(Payer(row.account_number, row.title, metered(row.pk)))
    return payers


def load_customers(ngcp: Organisation, period: BillingPeriod, grid: str) -> tuple[list[Payer], list[str]]:
    """Those who pay NGCP's charge, and the utilities that are spared it for running their own programme.

    A utility with a grid point there, or a customer in NGCP's programme, cannot be forgotten.
    """
    billed = _billed(ngcp, period, grid)
    points = GridPoint.objects.annotate(spelt=Upper("region")).filter(spelt__in=(grid, PRICE_REGIONS[grid]))
    agreements = Agreement.objects.filter(administrator=ngcp, grid=grid).exclude(
        end_date__lt=period.first_date
    )
    rows = Organisation.objects.filter(
        Q(code__in=billed) | Q(pk__in=points.values("du")) | Q(pk__in=agreements.values("customer"))
    ).order_by("code")
    own = Programme.objects.filter(manifested_date__lte=period.last_date, under=None, administrator__in=rows)
    spared = sorted(own.values_list("administrator__code", flat=True))
    return [Payer(row.code, row.name, billed.get(row.code)) for row in rows if row.code not in spared], spared
