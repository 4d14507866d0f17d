"""An agreement ends with the supply that it rests on, with no act of any party (ILP Agreement 11.3)."""

from collections import defaultdict
from datetime import date, datetime

from django.db.models import Q

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.time import market_date, say_date
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from ilp.models import Agreement, Site
from ilp.models.agreements import SUPPLY_ENDED
from ilp.programme.facilities import facility_in_query
from ilp.programme.messages import EVERYONE, inform
from ilp.rules.terms import last_day_supplied, next_renewal
from registry.models import SupplyPeriod


def _changed() -> list[tuple[Site, date | None]]:
    """The facilities whose last day of supply is no longer the registry's."""
    rows = Site.objects.annotate(facility=facility_in_query())
    sites = list(rows.select_related("agreement"))
    periods = SupplyPeriod.objects.standing().filter(facility__in=[site.facility for site in sites])
    supply: dict[int | None, list[tuple[int | None, date, date | None]]] = defaultdict(list)
    for row in periods.order_by("start_date"):
        supply[row.facility_id].append((row.supplier_id, row.start_date, row.end_date))
    changed: list[tuple[Site, date | None]] = []
    for site in sites:
        agreement = site.agreement
        last = last_day_supplied(supply[site.facility], agreement.supplier_id, agreement.start_date)
        # What happens after an agreement's end is nothing to it.
        soonest = min(last or date.max, site.supply_end_date or date.max)
        ends_anyway = soonest >= (agreement.own_end_date or date.max)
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
    """A facility leaves with its supply. The agreement ends once the last has left, until that is undone."""
    today = market_date(now)
    if not _changed() and not _unsupplied(today):
        return
    lock_until_commit("ilp")
    portal = Actor.operator(Channel.SCHEDULE)
    changed = _changed()
    for site, last in changed:
        site.supply_end_date = last
        site.save(update_fields=["supply_end_date"])
        said = f"leaves the programme after {say_date(last)}" if last else "stays in the programme"
        action = "followed the supply of"
        audit.record(actor=portal, action=action, subject=site, now=now, details={"last_day": last})
        body = "Its supply has changed in the registry, and the agreement follows it (ILP Agreement 11.3)."
        inform(site, EVERYONE, "ilp.facility.supply-changed", f"{site} {said}", body, now)
    for agreement in Agreement.objects.filter(
        sites__in=[site for site, _ in changed], end_reason=SUPPLY_ENDED
    ).distinct():
        _restore(portal, agreement, now)
    for agreement in _unsupplied(today):
        agreement.displaced_end_date, agreement.displaced_end_reason = (
            agreement.end_date,
            agreement.end_reason,
        )
        agreement.end_date = max(site.supply_end_date or today for site in agreement.sites.all())
        agreement.end_reason = SUPPLY_ENDED
        agreement.save()
        audit.record(actor=portal, action="ended", subject=agreement, now=now)
        title = f"Agreement {agreement} ended on {say_date(agreement.end_date)}"
        body = f"{agreement.end_reason} What is owed under it is still due."
        inform(agreement, EVERYONE, "ilp.agreement.ended", title, body, now)


def _restore(portal: Actor, agreement: Agreement, now: datetime) -> None:
    """Give an agreement that its supply ended the end that the registry now implies, if any."""
    today = market_date(now)
    last = max(site.supply_end_date or date.max for site in agreement.sites.all())
    if last == agreement.end_date:
        return
    if last < min(today, agreement.displaced_end_date or date.max):
        agreement.end_date = last
    else:
        agreement.end_date, agreement.end_reason = (
            agreement.displaced_end_date,
            agreement.displaced_end_reason,
        )
        agreement.displaced_end_date, agreement.displaced_end_reason = None, ""
        if agreement.start_date:
            term = Rulebook.load().on(today).count("ilp.term")
            agreement.renewal_date = next_renewal(agreement.start_date, today, term)
    agreement.save()
    audit.record(
        actor=portal, action="restored", subject=agreement, now=now, details={"last_day": agreement.end_date}
    )
    title = f"Agreement {agreement} has not ended"
    if agreement.end_date:
        title = f"The last day of agreement {agreement} is {say_date(agreement.end_date)}"
    body = "The change of supply that ended it has been corrected in the registry (ILP Agreement 11.3)."
    inform(agreement, EVERYONE, "ilp.agreement.restored", title, body, now)
