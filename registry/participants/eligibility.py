"""Whether a participant may trade or meter on a day (Retail Rules 2.4)."""

from collections.abc import Set
from datetime import date

from django.db.models import Q

from core.market.roles import Role
from core.models import Organisation
from registry.models import Facility, Standing, SupplyEntry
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


def why_it_cannot_meter(provider: Organisation, facility: Facility, day: date) -> list[str]:
    """2.4.4: the facility's own utility needs no licence."""
    return [] if provider.pk == facility.du_id else why_not_licensed(provider, {Role.RMSP}, day)
