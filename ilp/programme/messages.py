"""How an agreement's parties are told of a step, and given a deadline."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Model

from core import notices
from core.models import Arm
from core.notices import Recipient, deadlines
from core.notices.deadlines import Due
from ilp.models import Agreement, Baseline, Call, CustomerSettlement, Dispute, Event, Reading, Site, Statement
from ilp.programme.facilities import is_supplied_during
from ilp.programme.parties import ROLES, Party, acting_for, organisation_of

EVERYONE = tuple(Party)
OTHERS = (Party.SUPPLIER, Party.CUSTOMER)
# What lies under one agreement.
Case = Agreement | Site | Statement | Dispute | CustomerSettlement | Baseline | Call | Event | Reading


def _arm(agreement: Agreement, party: Party) -> Arm | None:
    organisation = organisation_of(agreement, party)
    return Arm(organisation, ROLES[party]) if organisation else None


def tell(agreement: Agreement, parties: Iterable[Party] = Party, **notice: object) -> None:
    """In each party's inbox, and by e-mail to its contacts and their alternates (ILP Agreement 17)."""
    parties = list(parties)
    emails = " ".join(contact.email for contact in agreement.contacts.all() if contact.party in parties)
    to = [*(_arm(agreement, party) for party in parties), emails]
    notices.notify(to=to, right="ilp.view", **notice)


def inform(
    subject: Case, to: Iterable[Party], kind: str, title: str, body: str, now: datetime, **more: object
) -> None:
    """Tell the parties to the agreement that the subject is under. `more` is a notice's document or data."""
    if _is_of_an_unsupplied_day(subject):
        to = [party for party in to if party != Party.SUPPLIER]
    tell(_agreement_of(subject), to, kind=kind, subject=subject, title=title, body=body, now=now, **more)


def inform_administrators(
    subject: Model, to: Iterable[Recipient], kind: str, title: str, body: str, now: datetime, **more: object
) -> None:
    notices.notify(
        to=to, right="ilp.administer", kind=kind, subject=subject, title=title, body=body, now=now, **more
    )


def _is_of_an_unsupplied_day(subject: Case) -> bool:
    if isinstance(subject, Event):
        return not is_supplied_during(subject.site, subject.span)
    return isinstance(subject, Call) and not is_supplied_during(subject.site, subject.activation.span)


def _agreement_of(subject: Case) -> Agreement:
    if isinstance(subject, Baseline | Call | Event | Reading):
        return subject.site.agreement
    if isinstance(subject, CustomerSettlement):
        return subject.statement.agreement
    return subject if isinstance(subject, Agreement) else subject.agreement


def owe(
    agreement: Agreement,
    party: Party,
    kind: str,
    subject: Model,
    task: str,
    clause: str,
    due: Due,
    now: datetime,
) -> None:
    """Start a party's deadline. The administrator follows up that of a party with nobody in the portal."""
    acting = acting_for(agreement, party)
    deadlines.start(
        kind=kind,
        subject=subject,
        organisation=_arm(agreement, acting),
        right="ilp.act",
        task=task if acting == party else f"For the {party}: {task[0].lower()}{task[1:]}",
        clause=clause,
        due=due,
        now=now,
    )
