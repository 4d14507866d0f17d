"""The registry's facility behind a facility of the programme, and who supplied it. Both are read as known now."""

from datetime import date, timedelta
from typing import TypeVar

from django.db.models import Case, DateTimeField, Exists, ExpressionWrapper, F, Model, OuterRef, Q, QuerySet
from django.db.models.functions import TruncDate

from core.market.roles import SUPPLIERS
from core.market.time import PHT
from core.market.timeline import stretch_on
from ilp.models import Site
from ilp.rules.energy import Span, days_of
from metering.models import METER_FACILITY
from registry.models import FACILITY_OWNER, SupplyPeriod

Row = TypeVar("Row", bound=Model)


def facility_id(site: Site) -> int | None:
    """Where its meter was when it was named. None on a profile basis, and for a site on the transmission grid."""
    return METER_FACILITY.on(site.meter, site.named_date) if site.meter else None


def facility_in_query(path: str = "") -> Case:
    """`facility_id`, of the site to which the path leads."""
    return METER_FACILITY.value_on(f"{path}named_date", through=f"{path}meter")


def sites_at(facility: int | None, meter_id: int | None) -> QuerySet[Site]:
    """Under any agreement. The meter counts only where there is no facility."""
    if facility:
        return Site.objects.alias(facility=facility_in_query()).filter(facility=facility)
    return Site.objects.filter(meter=meter_id) if meter_id else Site.objects.none()


def twins(site: Site) -> QuerySet[Site]:
    """The same facility under other codes."""
    return sites_at(facility_id(site), site.meter_id).exclude(pk=site.pk)


def is_supplied(site: Site, day: date) -> bool:
    """By the agreement's supplier, if the registry can know that (ILP Agreement 11.3)."""
    supplier = site.agreement.supplier
    if supplier is None or not supplier.holds(*SUPPLIERS) or not (facility := facility_id(site)):
        return True
    return (
        SupplyPeriod.objects.standing()
        .overlapping(day, day)
        .filter(facility=facility, supplier=supplier)
        .exists()
    )


def is_sold(site: Site, day: date) -> bool:
    """Whether the agreement's customer, which once owned the facility, does not on that day."""
    facility = facility_id(site) or 0
    owners, customer = FACILITY_OWNER.timelines([facility]).get(facility, []), site.agreement.customer_id
    return any(each.value == customer for each in owners) and stretch_on(owners, day).value != customer


def is_supplied_during(site: Site, span: Span) -> bool:
    return all(is_supplied(site, day) for day in days_of(span))


def supplied_on(rows: QuerySet[Row], first: F | TruncDate, last: F | TruncDate) -> Q:
    """For rows that have a `site`: those on whose first and last day `is_supplied` holds for a retail supplier."""
    dated = rows.model._default_manager.alias(facility=facility_in_query("site__"), first=first, last=last)
    periods = SupplyPeriod.objects.standing().filter(
        facility=OuterRef("facility"), supplier=OuterRef("site__agreement__supplier")
    )
    on_first, on_last = (
        Exists(periods.overlapping(OuterRef(day), OuterRef(day))) for day in ("first", "last")
    )
    return Q(pk__in=dated.filter(Q(facility=None) | Q(on_first, on_last)).values("pk"))


def supplied_during(rows: QuerySet[Row], path: str = "") -> Q:
    """The same, for rows with a start and an end. What ends at midnight ends on the day before."""
    last_moment = ExpressionWrapper(F(f"{path}end_at") - timedelta(microseconds=1), DateTimeField())
    return supplied_on(rows, TruncDate(f"{path}start_at", tzinfo=PHT), TruncDate(last_moment, tzinfo=PHT))
