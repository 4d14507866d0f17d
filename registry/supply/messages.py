"""Word of a change of supply that has no case of its own to announce it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime

from core import notices
from core.market.refusals import counted
from core.market.roles import SUPPLIERS, Role
from core.market.time import market_date, say_date
from core.models import Arm, Organisation
from registry.models import Facility
from registry.rules.supply import Term, first_difference
from registry.supply.owners import Owners
from registry.supply.portfolio import own_terms
from registry.supply.terms import terms_of

LISTED = 50
CUSTOMER = frozenset({Role.CC})


def tell_parties(wanted: Mapping[Facility, Sequence[Term]], reason: str, now: datetime) -> None:
    """Before the change is stored. A supplier hears only of its own days, and nobody of who else has them."""
    before = terms_of([facility.pk for facility in wanted])
    organisations, owners = Organisation.objects.in_bulk(), Owners.load()
    lines: dict[notices.Recipient, dict[Facility, str]] = defaultdict(dict)
    for facility, after in wanted.items():
        was = before[facility.pk]
        days: dict[notices.Recipient, date | None] = {}
        for pk in {pk for term in (*was, *after) for pk in (term.supplier_id, term.member_id) if pk}:
            is_supplier = any(term.supplier_id == pk for term in (*was, *after))
            arm = Arm(organisations[pk], SUPPLIERS if is_supplier else CUSTOMER)
            days[arm] = first_difference(own_terms(was, pk), own_terms(after, pk))
        if first := first_difference(was, after):
            days[facility.du] = first
            for day in sorted({first, max(first, market_date(now))}, reverse=True):
                since = max(first, owners.tenure(facility, day).first)
                contacts = owners.contacts(facility, day, market_date(now))
                days |= dict.fromkeys(notices.arms(CUSTOMER, *contacts), since)
        for party, changed in days.items():
            if changed:
                lines[party][facility] = f"Account {facility}, from {say_date(changed)}."
    drafts = []
    for party, own in lines.items():
        listed = list(own.values())[:LISTED]
        if len(own) > LISTED:
            listed.append(f"And {len(own) - LISTED:,} more.")
        drafts += notices.drafts(
            to=[party],
            right="registrations.view",
            kind="supply.changed",
            subject=next(iter(own)),
            title=f"The supply of {counted(len(own), 'facility', 'facilities')} has changed",
            body="\n".join([f"{reason}.", *listed]),
            link="/registrations/",
            now=now,
        )
    notices.issue(drafts)
