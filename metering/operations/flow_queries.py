"""Flow against the expected direction, on which the provider decides (WESM Rules 3.13.6(g))."""

from datetime import datetime
from functools import partial

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.market.units import kwh, plain
from core.models import Organisation
from core.notices import deadlines
from metering.days.service import provider_on
from metering.models import FlowQuery, Meter
from metering.operations.replies import only_provider

FLOW = "flow.answer"
_notify = partial(notices.notify, right="flow-queries.view")


def raise_flow(*, meter: Meter, period: BillingPeriod, intervals: int, micro: int, now: datetime) -> None:
    """Once for a meter and period, however often that is settled."""
    found = {"intervals": intervals, "kwh": micro}
    query, is_new = FlowQuery.objects.update_or_create(
        meter=meter, period=str(period), defaults=found, create_defaults=found | {"raised_at": now}
    )
    if is_new:
        provider = provider_on(meter, period.last_date)
        task, clause = "Say how the flow is to be settled", "WESM Rules 3.13.6(g)"

        deadlines.start(
            kind=FLOW,
            subject=query,
            organisation=provider,
            right="meter-data.answer",
            task=task,
            clause=clause,
            due=deadlines.in_working_days("metering.trouble_report", now),
            overseer=Role.CRB,
            now=now,
        )
        body = (
            f"{plain(kwh(micro))} kWh flowed against the expected direction, in "
            f"{counted(intervals, 'interval')}. {task} ({clause})."
        )
        _notify(to=[provider], kind="flow.raised", subject=query, title=str(query), body=body, now=now)


def asked_of(query: FlowQuery) -> Organisation:
    return provider_on(query.meter, BillingPeriod.parse(query.period).last_date)


@transaction.atomic
def answer_flow(*, actor: Actor, query: FlowQuery, text: str, now: datetime) -> None:
    actor.require("meter-data.answer")
    only_provider(actor, asked_of(query))
    query.answer, query.answered_at = text, now
    query.save()
    deadlines.meet(query, FLOW, now=now)
    audit.record(actor=actor, action="answered", subject=query, now=now, details={"answer": text})
    generators = [unit.generator for unit in query.meter.units.all()]
    to = [
        *notices.holders_of(Role.CRB),
        *notices.arms([Role.DU], query.meter.du),
        *notices.arms([Role.GEN], *generators),
    ]
    title = f"{query}: the provider's decision"
    _notify(to=to, kind="flow.answered", subject=query, title=title, body=text, now=now)
