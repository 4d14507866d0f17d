"""Whether a participant may trade or meter on a day (Retail Rules 2.4)."""

from collections.abc import Set
from datetime import date

from core.market.roles import Role
from core.models import Organisation
from registry.models import Facility, Standing


def standing_on(organisation: Organisation, day: date) -> str:
    latest = organisation.standings.filter(start_date__lte=day).order_by("start_date", "id").last()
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


def why_it_cannot_meter(provider: Organisation, facility: Facility, day: date) -> list[str]:
    """2.4.4: the facility's own utility needs no licence."""
    return [] if provider.pk == facility.du_id else why_not_licensed(provider, {Role.RMSP}, day)
