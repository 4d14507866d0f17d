"""What of switching can be searched for."""

from core.catalogue import Finder, Hit, register
from switching.models import SwitchRequest
from switching.reports.requests import seen_requests, title_of

register(
    Finder[SwitchRequest](
        name="Switch",
        right="switches.view",
        rows=seen_requests,
        paths=["customer_name", "own_reference", "facility__account_number"],
        stored_as={"customer_name": "facility__customer_name", "own_reference": "reference"},
        is_numbered=True,
        hit=lambda row: Hit(title_of(row), f"{row.facility} · {row.stage}", row.get_absolute_url()),
    )
)
