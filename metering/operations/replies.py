"""What people do with a trouble report."""

from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Column
from core.forms import today
from core.market.refusals import NotAllowed, Refusal
from core.market.roles import SUPPLIERS, Role
from core.market.time import say_dates
from core.models import Organisation
from core.notices import deadlines
from core.notices.documents import Block, Grid, Pairs, Signature, issue_document
from core.storage.locks import lock_until_commit
from metering.days.intervals import methods_in
from metering.days.versions import METER_DATA
from metering.models import METER_FACILITY, Meter, MeterDay, TroubleReport
from metering.operations import trouble
from metering.validation.gaps import newest_days
from registry.models import Facility, SupplyPeriod
from registry.supply.owners import Owners

CERTIFY = "trouble.certify"


class NotAtThatStage(Refusal):
    """The report's stage does not allow the step."""


def _tell(
    to: Sequence[notices.Recipient], event: str, report: TroubleReport, now: datetime, **notice: object
) -> None:
    notices.notify(
        to=to, right="trouble-reports.view", kind=f"trouble.{event}", subject=report, now=now, **notice
    )


def _locked(actor: Actor, right: str, report: TroubleReport) -> TroubleReport:
    actor.require(right)
    lock_until_commit(METER_DATA)
    return TroubleReport.objects.get(pk=report.pk)


def only_provider(actor: Actor, provider: Organisation) -> None:
    if actor.organisation != provider:
        raise NotAllowed("Only the metering provider can do this.")


@transaction.atomic
def reply(*, actor: Actor, report: TroubleReport, text: str, now: datetime) -> None:
    """The provider's account of its investigation (Retail Metering Manual 6.2)."""
    report = _locked(actor, "meter-data.answer", report)
    only_provider(actor, report.provider)
    report.reply, report.replied_at = text, now
    report.save()
    audit.record(actor=actor, action="replied to", subject=report, now=now, details={"reply": text})
    _tell(notices.holders_of(Role.CRB), "replied", report, now, title=f"Reply to {report}", body=text)


@transaction.atomic
def close(*, actor: Actor, report: TroubleReport, reason: str, now: datetime) -> None:
    """For values that will never be needed, such as those of a mistyped SEIN. It approves nothing."""
    report = _locked(actor, "meter-data.approve", report)
    if report.resolved_at:
        raise NotAtThatStage("The report is resolved.")
    trouble.apply([(report, set())], now)
    audit.record(actor=actor, action="closed", subject=report, now=now, details={"reason": reason})
    _tell([report.provider], "closed", report, now, title=f"{report} is closed", body=reason)


@transaction.atomic
def dispute(*, actor: Actor, report: TroubleReport, reason: str, now: datetime) -> None:
    """By the customer, its supplier or its utility (Retail Rules 4.6.3)."""
    report = _locked(actor, "trouble-reports.dispute", report)
    if not report.can_be_disputed:
        raise NotAtThatStage("Only values that have been substituted can be disputed, one dispute at a time.")
    report.dispute, report.disputed_by, report.certified_at = reason, actor.organisation, None
    report.save()
    audit.record(actor=actor, action="disputed", subject=report, now=now, details={"reason": reason})
    trouble.start_step(CERTIFY, [report], now)
    to = [report.provider, *notices.holders_of(Role.CRB)]
    _tell(to, "disputed", report, now, title=f"{report} is disputed", body=reason)


_DAY_COLUMNS: list[Column[MeterDay]] = [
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
    only_provider(actor, report.provider)
    meter = report.meter
    if meter is None or not report.awaits_certification:
        raise NotAtThatStage("No dispute waits for a certification.")
    days = [day for day in newest_days(meter, report.dates[0], report.dates[-1]) if day.date in report.dates]
    title = f"Certification of meter data for {meter.sein}"
    for own, to in _copies(meter, report.provider, days).items():
        dates = say_dates([day.date for day in own])
        facts = Pairs({"Meter": meter.sein, "Trouble report": str(report.pk), "Days": dates})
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
        _tell(to, "certified", report, now, title=title, body=statement, document=document)
    report.certified_at = now
    report.save()
    deadlines.meet(report, CERTIFY, now=now)
    audit.record(actor=actor, action="certified", subject=report, now=now)


def _copies(
    meter: Meter, provider: Organisation, days: list[MeterDay]
) -> dict[tuple[MeterDay, ...], list[notices.Recipient]]:
    """Who is served with a certification of which days."""
    site = METER_FACILITY.on(meter, days[0].date) if days else meter.facility_id
    facility = Facility.objects.filter(pk=site or 0).first()
    dates = [day.date for day in days] or [today()]
    customer = Owners.load().contacts_during(facility, min(dates), max(dates), today()) if facility else []
    parties: list[notices.Recipient] = [
        *notices.holders_of(Role.CRB),
        *notices.arms([Role.DU], facility.du if facility else meter.du),
        meter.owner,
        provider,
        *notices.arms([Role.CC], *customer),
    ]
    copies = {tuple(days): parties}
    supply = SupplyPeriod.objects.standing().filter(facility=site or 0).exclude(supplier=None)
    for supplier in {period.supplier for period in supply}:
        its = supply.filter(supplier=supplier)
        if own := tuple(day for day in days if its.overlapping(day.date, day.date).exists()):
            copies.setdefault(own, []).extend(notices.arms(SUPPLIERS, supplier))
    return copies
