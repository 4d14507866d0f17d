"""What of switching can be searched for."""

from django.db.models import Q

from core.catalogue import Finder, Hit, register
from core.catalogue.finder import Holds
from registry.models import Facility
from switching.models import SwitchRequest
from switching.reports.requests import seen_requests, title_of


def _candidates(holds: Holds) -> Q:
    sites = Facility.objects.filter(holds("customer_name") | holds("account_number"))
    by_site = SwitchRequest.objects.filter(facility__in=sites).values("pk")
    return Q(pk__in=by_site.union(SwitchRequest.objects.filter(holds("reference")).values("pk")))


register(
    Finder[SwitchRequest](
        name="Switch",
        right="switches.view",
        rows=seen_requests,
        paths=["customer_name", "own_reference", "facility__account_number"],
        candidates=_candidates,
        is_numbered=True,
        hit=lambda row: Hit(title_of(row), f"{row.facility} · {row.stage}", row.get_absolute_url()),
    )
)
