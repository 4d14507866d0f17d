"""What people do with a trouble report or a flow query."""

from datetime import datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Column
from core.market.refusals import NotAllowed, Refusal, counted
from core.market.roles import Role
from core.market.time import BillingPeriod, say_dates
from core.market.units import kwh, plain
from core.models import Organisation
from core.notices import deadlines
from core.notices.documents import Block, Grid, Pairs, Signature, issue_document
from core.storage.locks import lock_until_commit
from metering.days.intervals import methods_in
from metering.days.versions import METER_DATA
from metering.models import FlowQuery, Meter, MeterDay, TroubleReport
from metering.operations import trouble
from metering.validation.gaps import newest_days
from registry.models import SupplyPeriod

VIEW, CERTIFY, FLOW = "trouble-reports.view", "trouble.certify", "flow.answer"


class NotAtThatStage(Refusal):
    """The report's stage does not allow the step."""


def _locked(actor: Actor, right: str, report: TroubleReport) -> TroubleReport:
    actor.require(right)
    lock_until_commit(METER_DATA)
    return TroubleReport.objects.get(pk=report.pk)


def _only_provider(actor: Actor, provider: Organisation) -> None:
    if actor.organisation != provider:
        raise NotAllowed("Only the metering provider can do this.")


@transaction.atomic
def reply(*, actor: Actor, report: TroubleReport, text: str, now: datetime) -> None:
    """The provider's account of its investigation (Retail Metering Manual 6.2)."""
    report = _locked(actor, "meter-data.answer", report)
    _only_provider(actor, report.provider)
    report.reply, report.replied_at = text, now
    report.save()
    audit.record(actor=actor, action="replied to", subject=report, now=now, details={"reply": text})
    notices.notify(
        to=notices.holders_of(Role.CRB),
        right=VIEW,
        kind="trouble.replied",
        subject=report,
        title=f"Reply to {report}",
        body=text,
        now=now,
    )


@transaction.atomic
def close(*, actor: Actor, report: TroubleReport, reason: str, now: datetime) -> None:
    """For values that will never be needed, such as those of a mistyped SEIN. It approves nothing."""
    report = _locked(actor, "meter-data.approve", report)
    if report.resolved_at:
        raise NotAtThatStage("The report is resolved.")
    trouble.apply([(report, set())], now)
    audit.record(actor=actor, action="closed", subject=report, now=now, details={"reason": reason})
    notices.notify(
        to=[report.provider],
        right=VIEW,
        kind="trouble.closed",
        subject=report,
        title=f"{report} is closed",
        body=reason,
        now=now,
    )


@transaction.atomic
def dispute(*, actor: Actor, report: TroubleReport, reason: str, now: datetime) -> None:
    """By the customer, its supplier or its utility (Retail Rules 4.6.3)."""
    report = _locked(actor, "trouble-reports.dispute", report)
    if report.meter is None or not report.resolved_at or (report.dispute and not report.certified_at):
        raise NotAtThatStage("Only values that have been substituted can be disputed, one dispute at a time.")
    report.dispute, report.disputed_by, report.certified_at = reason, actor.organisation, None
    report.save()
    audit.record(actor=actor, action="disputed", subject=report, now=now, details={"reason": reason})
    deadlines.start(
        kind=CERTIFY,
        subject=report,
        organisation=report.provider,
        right="meter-data.answer",
        task="Certify the substituted values",
        clause="Retail Rules 4.6.3",
        due=deadlines.in_working_days("metering.certification", now),
        overseer=Role.CRB,
        now=now,
    )
    to = [report.provider, *notices.holders_of(Role.CRB)]
    notices.notify(
        to=to,
        right=VIEW,
        kind="trouble.disputed",
        subject=report,
        title=f"{report} is disputed",
        body=reason,
        now=now,
    )


_DAY_COLUMNS = [
    Column("date", "Trading day", "date"),
    Column("version", "Version", "count"),
    Column("kwh_del", "Delivered, kWh", "energy"),
    Column("kwh_rec", "Received, kWh", "energy"),
    Column("intervals_estimated", "Estimated", "count"),
    Column("methods", "Method", compute=methods_in),
]


@transaction.atomic
def certify(*, actor: Actor, report: TroubleReport, statement: str, now: datetime) -> None:
    """Served on the CRB, the customer, the supplier and the utility. A supplier's copy has only its own days."""
    report = _locked(actor, "meter-data.answer", report)
    _only_provider(actor, report.provider)
    meter = report.meter
    if meter is None or not report.dispute or report.certified_at:
        raise NotAtThatStage("No dispute waits for a certification.")
    days = [day for day in newest_days(meter, report.dates[0], report.dates[-1]) if day.date in report.dates]
    copies: dict[tuple[MeterDay, ...], list[notices.Recipient]] = {
        tuple(days): [
            *notices.holders_of(Role.CRB),
            meter.du,
            meter.owner,
            report.provider,
            *(meter.facility.contacts if meter.facility else ()),
        ]
    }
    supply = SupplyPeriod.objects.standing().filter(facility=meter.facility_id or 0).exclude(supplier=None)
    for supplier in {period.supplier for period in supply}:
        if own := tuple(
            day for day in days if supply.filter(supplier=supplier).overlapping(day.date, day.date).exists()
        ):
            copies.setdefault(own, []).append(supplier)
    title = f"Certification of meter data for {meter.sein}"
    for own, to in copies.items():
        facts = Pairs(
            {
                "Meter": meter.sein,
                "Trouble report": str(report.pk),
                "Days": say_dates([day.date for day in own]),
            }
        )
        blocks: list[Block] = [
            "The metering provider certifies these corrected or substituted values (Retail Rules 4.6.3).",
            facts,
            Grid.of(_DAY_COLUMNS, own),
            statement,
            Signature(actor.name, f"For {report.provider.name}"),
        ]
        document = issue_document(
            series="MC", issuer=report.provider.name, title=title, subject=report, blocks=blocks, now=now
        )
        notices.notify(
            to=to,
            right=VIEW,
            kind="trouble.certified",
            subject=report,
            title=title,
            body=statement,
            document=document,
            now=now,
        )
    report.certified_at = now
    report.save()
    deadlines.meet(report, CERTIFY, now=now)
    audit.record(actor=actor, action="certified", subject=report, now=now)


def raise_flow(*, meter: Meter, period: BillingPeriod, intervals: int, micro: int, now: datetime) -> None:
    """Once for a meter and period, however often that is settled."""
    found = {"intervals": intervals, "kwh": micro}
    query, is_new = FlowQuery.objects.update_or_create(
        meter=meter, period=str(period), defaults=found, create_defaults=found | {"raised_at": now}
    )
    if is_new:
        task, clause = "Say how the flow is to be settled", "WESM Rules 3.13.6(g)"
        due = deadlines.in_working_days("metering.trouble_report", now)
        deadlines.start(
            kind=FLOW,
            subject=query,
            organisation=meter.rmsp,
            right="meter-data.answer",
            task=task,
            clause=clause,
            due=due,
            overseer=Role.CRB,
            now=now,
        )
        body = (
            f"{plain(kwh(micro))} kWh flowed against the expected direction, in "
            f"{counted(intervals, 'interval')}. {task} ({clause})."
        )
        notices.notify(
            to=[meter.rmsp],
            right="flow-queries.view",
            kind="flow.raised",
            subject=query,
            title=str(query),
            body=body,
            now=now,
        )


@transaction.atomic
def answer_flow(*, actor: Actor, query: FlowQuery, text: str, now: datetime) -> None:
    actor.require("meter-data.answer")
    _only_provider(actor, query.meter.rmsp)
    query.answer, query.answered_at = text, now
    query.save()
    deadlines.meet(query, FLOW, now=now)
    audit.record(actor=actor, action="answered", subject=query, now=now, details={"answer": text})
    to = [
        *notices.holders_of(Role.CRB),
        query.meter.du,
        *(unit.generator for unit in query.meter.units.all()),
    ]
    notices.notify(
        to=to,
        right="flow-queries.view",
        kind="flow.answered",
        subject=query,
        title=f"{query}: the provider's decision",
        body=text,
        now=now,
    )
