"""The order in which a provider meets the days that lack values."""

from typing import Any

from django.db.models import Case, F, QuerySet, When

from core.accounts.actor import Actor
from core.market.time import BillingPeriod
from metering.validation.completeness import bits_in
from metering.validation.progress import meters_so_far


def worst_first(actor: Actor, period: BillingPeriod, provider: str = "") -> QuerySet[Any]:
    """Meters with `holes`: how many of their days are needed or begun, and are not complete."""
    meters = meters_so_far(actor, period, provider)
    holes = bits_in(F("needed").bitor(F("present")).bitand(-1 - F("complete")))
    # The first case only spares work.
    counted = Case(When(summary__complete=2 ** len(period.dates) - 1, then=0), default=holes)
    rows: QuerySet[Any] = meters.annotate(holes=counted).order_by("-holes", "sein")
    return rows
