"""Computing compensation, and opening the paperwork that follows from it."""

from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, datetime

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import DAY, BillingPeriod
from core.market.units import pesos
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.measurement.dropped_load import Measured, measure_days, work_out
from ilp.models import Agreement, Compensation, Event, Reading, Site, Statement
from ilp.operations.report_dates import owe_reports
from ilp.operations.steps import days_allowed, start_step
from ilp.operations.supply import follow_supply
from ilp.papers.wording import say_php
from ilp.programme.messages import owe
from ilp.programme.parties import Party, begin, is_operator, require_party
from ilp.rules.energy import days_of


@transaction.atomic
def compute(*, actor: Actor, period: BillingPeriod, now: datetime) -> Outcome:
    """For every agreement that the actor administers."""
    begin(actor, "ilp.administer")
    follow_supply(now)
    agreements = queries.agreements(actor)
    rulebook = Rulebook.load()
    if not is_operator(actor):
        agreements = agreements.filter(administrator=actor.organisation)
    rows = [row for agreement in agreements for row in refresh(agreement, period, rulebook, now)]
    outcome = _summed_up(rows, period)
    action = "computed compensation"
    audit.record(actor=actor, action=action, subject=str(period), now=now, details=outcome.figures)
    outcome.link = f"/ilp-compensation/?period={period}"
    return outcome


@transaction.atomic
def compute_again(*, actor: Actor, statement: Statement, now: datetime) -> Outcome:
    begin(actor, "ilp.administer", statement)
    require_party(actor, statement.agreement, Party.ADMINISTRATOR)
    follow_supply(now)
    period = statement.billing_period
    outcome = _summed_up(refresh(statement.agreement, period, Rulebook.load(), now), period)
    audit.record(actor=actor, action="computed compensation", subject=statement, now=now)
    latest = statement.agreement.statements.filter(period=statement.period).order_by("number").last()
    outcome.link = latest.get_absolute_url() if latest else "/ilp-statements/"
    return outcome


def _summed_up(rows: list[Compensation], period: BillingPeriod) -> Outcome:
    payments = [row.payment_php for row in rows if row.payment_php is not None]
    held = len(rows) - len(payments)
    findings = [
        Finding(f"Payment held. {hold}", Level.WARNING, subject=row.site.code)
        for row in rows
        for hold in row.holds
    ]
    total = say_php(pesos(sum(payments)))
    paid = counted(len(payments), "facility", "facilities")
    said = f"{period.title}: {total} for {paid}, and {counted(held, 'payment')} held."
    return Outcome(said, {"computed": len(payments), "held": held}, findings)


def months_of(events: Iterable[Event]) -> list[tuple[Agreement, BillingPeriod]]:
    agreed = ((event.site.agreement, day) for event in events for day in days_of(event.span))
    return list(dict.fromkeys((agreement, agreement.period_of(day)) for agreement, day in agreed))


def refresh_after(events: Iterable[Event], now: datetime) -> None:
    """Bring up to date the billing months in which these events lie."""
    rulebook = Rulebook.load()
    for agreement, period in months_of(events):
        refresh(agreement, period, rulebook, now)


def refresh(
    agreement: Agreement, period: BillingPeriod, rulebook: Rulebook, now: datetime
) -> list[Compensation]:
    """Compute an agreement's month anew. What was sent stays as it is; a difference opens a correction."""
    sites = agreement.sites.select_related("meter").prefetch_related("baselines").order_by("code")
    rows = [row for site in sites if (row := _refresh_site(site, period, rulebook, now))]
    _follow_month(agreement, period, any(not row.is_stated for row in rows), rulebook, now)
    if rows:
        owe_reports(agreement.administrator, period, rulebook, now)
    return rows


def _refresh_site(
    site: Site, period: BillingPeriod, rulebook: Rulebook, now: datetime
) -> Compensation | None:
    """None for a month in which the facility has nothing to be paid for."""
    first, last = site.agreement.billing_month(period)
    measured = measure_days(site, first, last, rulebook.calendar)
    readings = list(site.readings.filter(date__range=(first, last)).order_by("version"))
    to_confirm = measured if site.agreement.is_tripartite else {}
    for day in sorted(to_confirm.keys() | {reading.date for reading in readings}):
        versions = [reading for reading in readings if reading.date == day]
        _follow_day(site, day, to_confirm.get(day), versions, rulebook, now)
    stored = site.compensations.filter(period=str(period))
    row = stored.first() or Compensation(site=site, period=str(period))
    confirmed = {reading.date for reading in readings if reading.confirmed_at}
    if not measured and row.stated_php is None:
        stored.delete()
        return None
    working, row.holds = work_out(site, period, measured, rulebook)
    row.working = working.stored() if working else None
    row.kwh, row.payment_php = (working.kwh, working.payment) if working else (None, None)
    row.maintenance_php = pesos(working.maintenance) if working else None
    row.awaits_supplier = site.agreement.is_tripartite and not measured.keys() <= confirmed
    row.computed_at = now
    row.save()
    return row


def _follow_day(
    site: Site,
    day: date,
    measured: Measured | None,
    versions: list[Reading],
    rulebook: Rulebook,
    now: datetime,
) -> None:
    """Keep one unsent reading for as long as the supplier lacks the day's present figure."""
    sent = [reading for reading in versions if reading.sent_at]
    draft = next((reading for reading in versions if not reading.sent_at), None)
    found = measured or Measured([], [])
    is_needed = found != Measured(sent[-1].deloaded_hours, []) if sent else measured is not None
    if not is_needed:
        if draft:
            deadlines.drop(draft, now=now)
            draft.delete()
        return
    reading = draft or Reading(site=site, date=day, version=len(sent) + 1)
    reading.hours, reading.kwh, reading.holds = [asdict(hour) for hour in found.hours], found.kwh, found.holds
    reading.save()
    due = Due.on(day + DAY * rulebook.on(day).count("ilp.reading_due"))
    # A second activation on the day has the same deadline. A later correction has none.
    if not draft and (not sent or now < due.at):
        task = "Send the de-loaded kWh to the supplier"
        owe(site.agreement, Party.ADMINISTRATOR, "ilp.reading", reading, task, "ILP Agreement 8.1", due, now)


def _follow_month(
    agreement: Agreement, period: BillingPeriod, is_needed: bool, rulebook: Rulebook, now: datetime
) -> None:
    """Keep one unsent statement for as long as a facility's figure has not been stated."""
    statements = agreement.statements.filter(period=str(period))
    draft = statements.filter(sent_at=None).first()
    if draft and not is_needed:
        deadlines.drop(draft, now=now)
        draft.delete()
    elif is_needed and not draft:
        draft = Statement.objects.create(
            agreement=agreement, period=str(period), number=statements.count() + 1
        )
        last = agreement.billing_month(period)[1]
        if agreement.is_tripartite and draft.number == 1:
            days = days_allowed("ilp.computation", rulebook, last)
            start_step(
                draft, "ilp.computation", Due.in_working_days(days, last + DAY, rulebook.calendar), now
            )
