"""3.2.4: the System Operator's word of a technical ground for disqualification. It bars nothing by itself."""

from datetime import date, datetime

from django.db import transaction

from compliance.cases import parties
from compliance.cases.refusals import recorded, wrong
from compliance.models import Resource
from compliance.operations.stages import locked_for
from compliance.papers import sanctions as papers
from compliance.papers.service import serve
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.roles import Role
from core.market.time import market_date


@transaction.atomic
def report_ground(*, actor: Actor, resource: Resource, ground: str, start_date: date, now: datetime) -> None:
    resource = locked_for(actor, "reserves.operate-system", resource)
    if start_date > market_date(now):
        raise wrong("start_date", "The ground cannot arise in the future.")
    if resource.disqualifications.filter(ground=ground, withdrawn_at=None).exists():
        raise wrong("ground", "This ground is reported already.")
    row = resource.disqualifications.create(ground=ground, start_date=start_date, reported_at=now)
    serve(papers.disqualification(row), subject=resource, actor=actor, now=now)


@transaction.atomic
def withdraw_ground(*, actor: Actor, resource: Resource, number: int, reason: str, now: datetime) -> None:
    resource = locked_for(actor, "reserves.operate-system", resource)
    row = resource.disqualifications.filter(pk=number, withdrawn_at=None).first()
    if row is None:
        raise wrong("number", "No ground with this number stands against the facility.")
    row.withdrawal, row.withdrawn_at = reason, now
    row.save()
    to: list[parties.Party] = [Role.MO, Role.ECO, recorded(resource.provider)]
    parties.tell(to, "ground-withdrawn", resource, title=f"{row} is withdrawn", body=reason, now=now)
    audit.record(
        actor=actor, action=f"withdrew ground {number}", subject=resource, now=now, details={"reason": reason}
    )
