"""Recovering what was paid: each payment once, and to the centavo (ILP Rules, Article V)."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, Refusal
from core.market.roles import Role
from core.market.time import BillingPeriod, market_date, say_date
from core.market.units import micro_kwh
from core.models import Organisation
from core.storage.rulebook import Rulebook
from ilp.models import Payment, Recovery, RecoveryLine
from ilp.models.statements import NOTHING
from ilp.operations.faults import participant, wrong
from ilp.operations.report_dates import owe_reports, programme_of
from ilp.papers.wording import say_php
from ilp.programme import payers, spot
from ilp.programme.messages import inform_administrators
from ilp.programme.parties import OutOfTurn, begin, require_administrator
from ilp.programme.spot import NoBasis
from ilp.rules import recovery as rules

Bill = RecoveryLine.Bill
Share = tuple[payers.Payer, str]


class NothingToRecover(Refusal):
    """Every payment has been recovered."""


def _check_basis(grid: str, captive_kwh: Decimal | None, *, is_by_grid: bool) -> None:
    if is_by_grid and not grid:
        raise wrong("grid", "NGCP's programme recovers by grid, so choose one.")
    if grid and not is_by_grid:
        raise wrong("grid", "Leave this blank: you recover from your own customers.")
    if grid and captive_kwh is not None:
        raise wrong("captive_kwh", "Leave this blank under NGCP's programme.")
    if not grid and captive_kwh is None:
        raise wrong("captive_kwh", "Give the kWh billed to captive customers.")


def _unrecovered(own: Organisation, period: BillingPeriod, grid: str) -> tuple[list[Payment], list[Recovery]]:
    """The administrator's own payments, and the invoices that others have sent it."""
    rows = Payment.objects.filter(
        statement__agreement__administrator=own, recovery=None, paid_date__lte=period.last_date
    )
    if grid and (unplaced := rows.filter(statement__agreement__grid="").first()):
        raise NoBasis(f"Agreement {unplaced.statement.agreement} names no grid.", remedy="Amend it first.")
    payments = list(rows.filter(statement__agreement__grid=grid) if grid else rows)
    invoices = Recovery.objects.filter(invoiced_to=own, grid=grid, passed_on_in=None, period__lte=str(period))
    if not payments and not invoices:
        raise NothingToRecover(f"Nothing that was paid by {say_date(period.last_date)} is left to recover.")
    return payments, list(invoices)


@transaction.atomic
def recover(
    *, actor: Actor, period: BillingPeriod, captive_kwh: Decimal | None = None, grid: str = "", now: datetime
) -> Outcome:
    """Put on a billing period's bills all that was paid by its end and has not been recovered."""
    begin(actor, "ilp.administer")
    require_administrator(actor, "recovers")
    own = actor.organisation
    if market_date(now) <= period.last_date:
        raise wrong("period", f"Its energy is known only after {say_date(period.last_date)}.")
    is_ngcp = own.holds(Role.SO)
    under = programme_of(own).under
    _check_basis(grid, captive_kwh, is_by_grid=bool(is_ngcp or under))
    payments, invoices = _unrecovered(own, period, grid)
    paid = sum((payment.amount_php for payment in payments), NOTHING)
    recovery = Recovery(
        administrator=own, period=str(period), grid=grid, paid_php=paid, amount_php=paid, made_at=now
    )
    findings: list[Finding] = []
    if is_ngcp:
        recovery.spot_revenue_php = spot.revenue(payments, grid)
        pool = spot.pool_before(recovery, payments)
        recovery.spot_applied_php = pool.applied_to(paid, recovery.spot_revenue_php)
        recovery.invoices_php = sum((invoice.amount_php for invoice in invoices), NOTHING)
        recovery.amount_php = paid - recovery.spot_applied_php + recovery.invoices_php
        customers, spared = payers.load_customers(own, period, grid)
        findings = [
            Finding("Not charged: it runs its own programme.", Level.WARNING, subject=code) for code in spared
        ]
        _share(recovery, [(payer, Bill.TRANSMISSION) for payer in customers])
    elif under:
        recovery.invoiced_to = under
        recovery.save()
        _tell_of_invoice(recovery, under, now)
    else:
        captive = payers.Payer("", "Captive customers", micro_kwh(captive_kwh or 0))
        contestable = payers.contestable_customers(own, period)
        _share(recovery, [(captive, Bill.GENERATION), *((payer, Bill.WHEELING) for payer in contestable)])
    Payment.objects.filter(pk__in=[payment.pk for payment in payments]).update(recovery=recovery)
    Recovery.objects.filter(pk__in=[invoice.pk for invoice in invoices]).update(passed_on_in=recovery)
    audit.record(actor=actor, action="made", subject=recovery, now=now, details={"php": recovery.amount_php})
    owe_reports(own, period, Rulebook.load(), now)
    how = f"invoiced to {under.name}" if under else "shared among the bills"
    said = f"{say_php(recovery.amount_php)} is {how}."
    return Outcome(said, findings=findings, link=recovery.get_absolute_url(), id=recovery.pk)


def _share(recovery: Recovery, shares: Sequence[Share]) -> None:
    kwh = [payer.kwh for payer, _ in shares if payer.kwh is not None]
    if len(kwh) < len(shares):
        unknown = [
            Finding("Its kWh for the period are not known.", subject=payer.customer)
            for payer, _ in shares
            if payer.kwh is None
        ]
        said = "Every customer bears its share, and the energy of some is not known."
        raise NoBasis(
            said, clause="ILP Rules, Article V", remedy="Enter their billed energy.", findings=unknown
        )
    if recovery.amount_php and not sum(kwh):
        said = "No customer that bears the charge has any energy in the period."
        raise NoBasis(said, remedy="Enter the billed energy first.")
    recovery.kwh = sum(kwh)
    recovery.save()
    if recovery.kwh:
        amounts = rules.shares(recovery.amount_php, kwh)
        RecoveryLine.objects.bulk_create(
            RecoveryLine(
                recovery=recovery,
                customer=payer.customer,
                name=payer.name,
                bill=bill,
                kwh=micro,
                amount_php=php,
            )
            for (payer, bill), micro, php in zip(shares, kwh, amounts, strict=True)
        )


def _tell_of_invoice(invoice: Recovery, to: Organisation, now: datetime) -> None:
    title = f"{invoice.administrator.name} invoices {say_php(invoice.amount_php)}"
    body = "It goes into your next recovery on that grid (ILP Rules, Article V)."
    inform_administrators(invoice, [to], "ilp.invoice.sent", title, body, now)


@transaction.atomic
def record_invoice(
    *,
    actor: Actor,
    sender: str,
    period: BillingPeriod,
    grid: str,
    amount_php: Decimal,
    reference: str,
    now: datetime,
) -> Recovery:
    """From an ecozone or a utility that keeps its programme's accounts outside the portal."""
    begin(actor, "ilp.operate-grid")
    party = participant("sender", sender, {Role.DU, Role.DCC})
    programme = programme_of(party)
    if programme.manifested_date and not programme.under:
        raise wrong("sender", f"{party} runs its own programme, and recovers from its own customers.")
    if Recovery.objects.filter(administrator=party, reference=reference).exists():
        raise wrong("reference", f"Invoice {reference} of {party} is already recorded.")
    invoice = Recovery.objects.create(
        administrator=party,
        period=str(period),
        grid=grid,
        paid_php=amount_php,
        amount_php=amount_php,
        invoiced_to=actor.organisation,
        reference=reference,
        made_at=now,
    )
    audit.record(actor=actor, action="recorded", subject=invoice, now=now, details={"php": amount_php})
    return invoice


@transaction.atomic
def choose_programme(*, actor: Actor, under: str, now: datetime) -> None:
    """A utility runs its own programme, or agrees to be under NGCP's (ILP Rules, Article III, section 1)."""
    begin(actor, "ilp.join")
    programme = programme_of(actor.organisation)
    ngcp = participant("under", under, {Role.SO}) if under else None
    if programme.under == ngcp:
        raise OutOfTurn("That is already so.")
    before = programme.under
    programme.under = ngcp
    programme.save()
    said = f"is under the programme of {ngcp.name}" if ngcp else "runs its own programme"
    audit.record(actor=actor, action="changed", subject=programme, now=now, details={"now": said})
    to = [before, ngcp]
    title = f"{actor.organisation.name} {said}"
    body = (
        "This decides who recovers what it pays, and whether it bears NGCP's charge (ILP Rules, Article V)."
    )
    inform_administrators(programme, to, "ilp.programme.changed", title, body, now, link="/ilp-recoveries/")
