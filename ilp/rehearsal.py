"""A billing month's compensation, computed again without being stored."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from core.catalogue import register
from core.catalogue.domain import Amount, Amounts, Computed, Domain, Item
from core.market.refusals import Finding
from core.market.time import BillingPeriod
from core.storage.rulebook import Rulebook
from ilp.measurement.dropped_load import measure_days, work_out
from ilp.models import Agreement, Compensation, Site
from ilp.programme.parties import organisation_of, payee

RECEIVED = Item("Interruptible load payments received", is_income=True)
PAID = Item("Interruptible load payments made")

# A facility's agreement, micro-kWh and pesos. Both are None while its payment is held.
Due = tuple[Agreement, int | None, Decimal | None]


def _amounts(dues: Iterable[Due]) -> Amounts:
    amounts: dict[tuple[Item, str], Amount] = {}
    for agreement, micro, php in dues:
        paid_to = organisation_of(agreement, payee(agreement))
        name = paid_to.code if paid_to else f"{agreement.customer_name} ({agreement})"
        for key in ((RECEIVED, name), (PAID, agreement.administrator.code)):
            so_far = amounts.get(key, Amount(None, None))
            amounts[key] = Amount(
                (so_far.kwh or 0) + (micro or 0),
                (so_far.php or 0) + (php or Decimal(0)),
                so_far.is_incomplete or php is None,
            )
    return amounts


def _as_published(row: Compensation) -> Due:
    """As last stated, or else as last computed."""
    if row.stated_php is None:
        return row.site.agreement, row.kwh, row.payment_php
    return row.site.agreement, row.stated_kwh, row.stated_php


def _published(period: BillingPeriod) -> Amounts | None:
    rows = Compensation.objects.filter(period=str(period)).select_related("site__agreement__administrator")
    return _amounts(map(_as_published, rows)) or None


def _compute(period: BillingPeriod, rulebook: Rulebook, now: datetime) -> Computed:
    sites = (
        Site.objects.filter(events__isnull=False)
        .distinct()
        .select_related("agreement__administrator", "meter")
    )
    dues: list[Due] = []
    findings = []
    for site in sites.prefetch_related("baselines").order_by("code"):
        measured = measure_days(site, *site.agreement.billing_month(period), rulebook.calendar)
        working, holds = work_out(site, period, measured, rulebook)
        findings += [
            Finding(f"Left out, since its payment is held. {hold}", subject=site.code) for hold in holds
        ]
        if working is None:
            dues.append((site.agreement, None, None))
        elif working.days:
            dues.append((site.agreement, working.kwh, working.payment))
    return Computed(_amounts(dues), findings)


register(
    Domain(
        name="ilp",
        title="Interruptible load payments",
        right="rehearsals.ilp",
        keys=("ilp.fuel_consumption", "ilp.maintenance_rate", "ilp.maintenance_cap"),
        published=_published,
        compute=_compute,
    )
)
