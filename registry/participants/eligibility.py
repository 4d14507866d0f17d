"""Whether a participant may trade or meter on a day (Retail Rules 2.4)."""

from collections.abc import Set
from datetime import date
from itertools import pairwise

from django.db.models import Q

from core.market.refusals import Finding, Level
from core.market.roles import Role
from core.market.time import DAY
from core.models import Organisation
from core.storage.request_cache import once_a_request
from registry.models import Facility, Standing, SupplyEntry, SupplyPeriod
from registry.rules.ledger import Kind


def standing_on(organisation: Organisation, day: date) -> str:
    standings = organisation.standings.filter(start_date__lte=day, struck_at=None)
    latest = standings.order_by("start_date", "id").last()
    return latest.status if latest else ""


def not_a_member(organisation: Organisation, day: date) -> list[str]:
    status = standing_on(organisation, day)
    said = {
        "": "is not a Direct WESM Member",
        Standing.Status.SUSPENDED: "is suspended",
        Standing.Status.DEREGISTERED: "is de-registered",
    }
    return [f"{organisation.name} {said[status]} on {day}."] if status in said else []


def why_not_licensed(organisation: Organisation, roles: Set[str], day: date) -> list[str]:
    """Empty if it has a licence in one of the roles that it holds, and is a member in good standing."""
    held = roles & set(organisation.roles)
    licences = organisation.licences.filter(role__in=held, start_date__lte=day, expiry_date__gte=day)
    reasons = [] if licences.exists() else [f"{organisation.name} has no valid licence on {day}."]
    return reasons + not_a_member(organisation, day)


def why_it_has_left(supplier: Organisation, day: date) -> list[str]:
    """A supplier wins nothing once a default is declared, or from a merger's date, until it is readmitted."""
    entries = SupplyEntry.objects.standing().filter(facility=None, supplier=supplier)
    entries = entries.filter(Q(end_date=None) | Q(end_date__gte=day))
    reasons = []
    for entry in entries.select_related("successor"):
        if entry.kind == Kind.DEFAULT:
            reasons.append(f"{supplier.name} is the subject of a last-resort event, and is not readmitted.")
        elif entry.successor and entry.start_date <= day:
            reasons.append(
                f"{supplier.name}'s portfolio passes to {entry.successor.name} on {entry.start_date}."
            )
    return reasons


@once_a_request
def _why_no_provider(provider: Organisation, day: date) -> list[str]:
    return why_not_licensed(provider, {Role.RMSP}, day)


def why_it_cannot_meter(provider: Organisation, facility: Facility, day: date) -> list[str]:
    """2.4.4: the facility's own utility needs no licence."""
    return [] if provider.pk == facility.du_id else list(_why_no_provider(provider, day))


def settled_without_standing(first: date, last: date) -> list[Finding]:
    """A warning of each participant that answers for a facility on a day when it is suspended or de-registered."""
    standings = Standing.objects.filter(struck_at=None, start_date__lte=last)
    lost = standings.exclude(status=Standing.Status.MEMBER).values("organisation")
    findings = []
    for party in Organisation.objects.filter(pk__in=lost).order_by("code"):
        own = standings.filter(organisation=party).order_by("start_date", "id")
        by_day = {max(day, first): status for day, status in own.values_list("start_date", "status")}
        supply = SupplyPeriod.objects.standing().filter(Q(member=party) | Q(member=None, supplier=party))
        for day, following in pairwise([*by_day, last + DAY]):
            if by_day[day] != Standing.Status.MEMBER and supply.overlapping(day, following - DAY).exists():
                said = (
                    f"{not_a_member(party, day)[0]} It is still settled for its facilities."
                    " Declare a last-resort event, end its registrations, or correct its standing."
                )
                findings.append(Finding(said, Level.WARNING, subject=party.code))
                break
    return findings
