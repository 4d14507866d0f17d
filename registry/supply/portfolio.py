"""An event for each change to a party's own portfolio, whatever caused it. It is for programs, so no e-mail goes."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, datetime

from core import notices
from core.market.refusals import counted
from core.market.roles import SUPPLIERS, Role
from core.market.time import market_date, say_date
from core.models import Arm, Organisation
from registry.models import Facility, SupplyPeriod
from registry.rules.supply import Term, first_difference

IN_AN_EVENT = 100
# By party's id: each of its facilities, and the first day that differs for it.
Changed = dict[int, dict[Facility, date]]


def own_terms(terms: Sequence[Term], party_id: int) -> list[Term]:
    return [term for term in terms if party_id in (term.supplier_id, term.member_id)]


def changes_by_party(
    before: Mapping[int, Sequence[Term]], after: Mapping[Facility, Sequence[Term]]
) -> Changed:
    """Of its own days alone."""
    changed: Changed = defaultdict(dict)
    for facility, terms in after.items():
        was = before[facility.pk]
        for pk in {pk for term in (*was, *terms) for pk in (term.supplier_id, term.member_id) if pk}:
            if day := first_difference(own_terms(was, pk), own_terms(terms, pk)):
                changed[pk][facility] = day
    return changed


def tell_of_forms(facilities: Collection[Facility], now: datetime) -> None:
    """Those who supply a facility, or are to, hear that its customer's form has changed."""
    today, by_id, changed = market_date(now), {row.pk: row for row in facilities}, Changed()
    periods = SupplyPeriod.objects.standing().filter(facility__among=list(by_id)).exclude(end_date__lt=today)
    for facility, *parties in periods.values_list("facility", "supplier", "member"):
        for pk in filter(None, parties):
            changed.setdefault(pk, {})[by_id[facility]] = today
    tell(changed, "form", now)


def tell(changed: Changed, what: str, now: datetime) -> None:
    if not changed:
        return
    organisations, drafts = Organisation.objects.in_bulk(), []
    for pk, own in changed.items():
        party, rows = organisations[pk], list(own.items())
        for start in range(0, len(rows), IN_AN_EVENT):
            some = rows[start : start + IN_AN_EVENT]
            accounts = [
                {
                    "id": facility.pk,
                    "du": organisations[facility.du_id].code,
                    "account_number": facility.account_number,
                    "from_date": day,
                }
                for facility, day in some
            ]
            drafts += notices.drafts(
                to=[Arm(party, SUPPLIERS if party.holds(*SUPPLIERS) else frozenset({Role.CC}))],
                right="registrations.view",
                kind="portfolio.changed",
                subject=some[0][0],
                title=f"Your portfolio has changed: the {what} of {counted(len(some), 'facility', 'facilities')}",
                body="\n".join(
                    f"Account {row['du']} {row['account_number']}, from {say_date(day)}."
                    for row, (_, day) in zip(accounts, some, strict=True)
                ),
                link="/registrations/",
                data={"change": what, "accounts": accounts},
                now=now,
            )
    for notice, _ in drafts:
        notice.acknowledged_at = now
    notices.issue(drafts)
