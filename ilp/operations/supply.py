"""An agreement ends with the supply that it rests on, with no act of any party (ILP Agreement 11.3)."""

from collections import defaultdict
from datetime import date, datetime

from django.db.models import Q

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.time import market_date, say_date
from core.storage.locks import lock_until_commit
from ilp.models import Agreement, Site
from ilp.programme.messages import EVERYONE, inform
from ilp.rules.terms import last_day_supplied
from registry.models import SupplyPeriod


def _changed() -> list[tuple[Site, date | None]]:
    """The facilities whose last day of supply is no longer the registry's."""
    sites = Site.objects.filter(meter__facility__isnull=False).select_related("agreement", "meter")
    periods = SupplyPeriod.objects.standing().filter(facility__in=sites.values("meter__facility"))
    supply: dict[int | None, list[tuple[int | None, date, date | None]]] = defaultdict(list)
    for row in periods.order_by("start_date"):
        supply[row.facility_id].append((row.supplier_id, row.start_date, row.end_date))
    changed = []
    for site in sites:
        agreement = site.agreement
        own = supply[site.meter.facility_id] if site.meter else []
        last = last_day_supplied(own, agreement.supplier_id, agreement.start_date)
        # What happens after an agreement's end is nothing to it.
        soonest = min(last or date.max, site.supply_end_date or date.max)
        ends_anyway = soonest >= (agreement.end_date or date.max)
        if last != site.supply_end_date and not ends_anyway:
            changed.append((site, last))
    return changed


def _unsupplied(today: date) -> list[Agreement]:
    supplied = Site.objects.filter(Q(supply_end_date=None) | Q(supply_end_date__gte=today))
    rows = Agreement.objects.filter(
        Q(end_date=None) | Q(end_date__gte=today), sites__supply_end_date__lt=today
    )
    return list(rows.exclude(pk__in=supplied.values("agreement")).distinct())


def follow_supply(now: datetime) -> None:
    """A facility leaves with its supply. The agreement ends once the last has left."""
    today = market_date(now)
    if not _changed() and not _unsupplied(today):
        return
    lock_until_commit("ilp")
    portal = Actor.operator(Channel.SCHEDULE)
    for site, last in _changed():
        site.supply_end_date = last
        site.save(update_fields=["supply_end_date"])
        said = f"leaves the programme after {say_date(last)}" if last else "stays in the programme"
        action = "followed the supply of"
        audit.record(actor=portal, action=action, subject=site, now=now, details={"last_day": last})
        body = "Its supply has changed in the registry, and the agreement follows it (ILP Agreement 11.3)."
        inform(site, EVERYONE, "ilp.facility.supply-changed", f"{site} {said}", body, now)
    for agreement in _unsupplied(today):
        agreement.end_date = max(site.supply_end_date or today for site in agreement.sites.all())
        agreement.end_reason = "The customer's supplier changed (ILP Agreement 11.3)."
        agreement.save()
        audit.record(actor=portal, action="ended", subject=agreement, now=now)
        title = f"Agreement {agreement} ended on {say_date(agreement.end_date)}"
        body = f"{agreement.end_reason} What is owed under it is still due."
        inform(agreement, EVERYONE, "ilp.agreement.ended", title, body, now)
