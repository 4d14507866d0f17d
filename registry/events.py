"""The registry's events."""

from datetime import date
from typing import NamedTuple

from core.catalogue import Events, register


class ChangedAccount(NamedTuple):
    id: int
    du: str
    account_number: str
    from_date: date


for events in (
    Events(
        name="portfolio",
        description="The supply or the form of your own facilities has changed, as `change` says.",
        prefix="portfolio",
        endings="changed",
        data={"change": str, "accounts": list[ChangedAccount]},
    ),
    Events(
        name="registry",
        description="Certificates, supply, standing and reports on utilities.",
        endings="certificate.asked certificate.answered participant.standing supply.changed utility.report",
    ),
):
    register(events)
