"""From the computation to the receipt (ILP Rules, Article IV, section 3; ILP Agreement 8.3 to 8.6)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level
from core.market.time import DAY, market_date, say_date, start_of
from core.models import Upload
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook
from ilp.models import Compensation, Statement
from ilp.models.statements import NOTHING
from ilp.operations.compensation import refresh
from ilp.operations.faults import wrong
from ilp.operations.readings import Held
from ilp.operations.steps import days_allowed, start_in_working_days, start_step
from ilp.operations.supply import follow_supply
from ilp.papers import letters
from ilp.papers.wording import say_php
from ilp.programme.messages import OTHERS, inform
from ilp.programme.parties import OutOfTurn, Party, begin, payee, require_party, signature

PAYMENT = "ilp.payment"


def why_left_out(row: Compensation) -> str:
    if row.holds:
        return " ".join(row.holds)
    return "The supplier has not confirmed its kWh." if row.awaits_supplier else ""


def _freeze_lines(statement: Statement, rows: list[Compensation]) -> Decimal:
    """Returns what the lines add to the month's earlier statements."""
    total = NOTHING
    for row in rows:
        if row.payment_php is not None and not why_left_out(row):
            added = row.payment_php - (row.stated_php or NOTHING)
            statement.lines.create(
                site=row.site,
                working=row.working,
                kwh=row.kwh or 0,
                payment_php=row.payment_php,
                amount_php=added,
            )
            total += added
            row.stated_kwh, row.stated_php = row.kwh, row.payment_php
            row.save()
    return total


@transaction.atomic
def send(*, actor: Actor, statement: Statement, now: datetime) -> Outcome:
    """Freeze the month's figures in a conforme letter. A facility that is not ready follows in a later one."""
    begin(actor, "ilp.administer", statement)
    agreement = statement.agreement
    period = statement.billing_period
    rulebook = Rulebook.load()
    today = market_date(now)
    require_party(actor, agreement, Party.ADMINISTRATOR)
    if statement.sent_at:
        raise OutOfTurn("This computation has been sent.")
    if today <= (last := agreement.billing_month(period)[1]):
        said = f"The billing month runs until {say_date(last)}."
        raise OutOfTurn(said, remedy="Send the computation after that.")
    follow_supply(now)
    rows = [row for row in refresh(agreement, period, rulebook, now) if not row.is_stated]
    left_out = [
        Finding(f"Left out. {why}", Level.WARNING, subject=row.site.code)
        for row in rows
        if (why := why_left_out(row))
    ]
    if len(left_out) == len(rows):
        said = "There is nothing to send yet." if rows else "Nothing differs from what was sent."
        raise Held(said, findings=left_out)
    statement.amount_php = _freeze_lines(statement, rows)
    statement.letter, statement.sent_at = letters.conforme(statement, actor, now), now
    statement.save()
    deadlines.meet(statement, now=now)
    details = {"php": statement.amount_php}
    audit.record(actor=actor, action="sent", subject=statement, now=now, details=details)
    title = f"Conforme letter for {statement}: {say_php(statement.amount_php)}"
    body = f"The {payee(agreement)} checks the computation, signs it and issues its statement of account."
    inform(statement, OTHERS, "ilp.statement.sent", title, body, now, document=statement.letter)
    if agreement.is_tripartite:
        start_in_working_days(statement, "ilp.account", rulebook, now)
    refresh(agreement, period, rulebook, now)
    summary = f"The conforme letter for {say_php(statement.amount_php)} has been sent."
    return Outcome(summary, findings=left_out)


def payment_date(statement: Statement, start: date) -> date:
    days = statement.agreement.payment_days
    if days is None:
        days = days_allowed(f"{PAYMENT}/{statement.agreement.scheme}", Rulebook.load(), start)
    return start + DAY * days


def follow_payment(statement: Statement, now: datetime) -> None:
    """Keep a deadline running for as long as an undisputed amount is unpaid."""
    statement.refresh_from_db()
    agreement = statement.agreement
    if not statement.payable_php or statement.payment_due_date is None:
        deadlines.drop(statement, PAYMENT, now=now)
    elif not deadlines.of(statement, PAYMENT).open().exists():
        name = f"{PAYMENT}/{agreement.scheme}"
        if statement.payable_php < 0:
            name += "/refund"
        start_step(statement, name, Due.on(statement.payment_due_date), now)


@transaction.atomic
def sign(
    *, actor: Actor, statement: Statement, invoice_number: str, invoice: Upload | None = None, now: datetime
) -> None:
    begin(actor, "ilp.act", statement)
    agreement = statement.agreement
    require_party(actor, agreement, payee(agreement))
    if statement.status != "to sign":
        raise OutOfTurn("No conforme letter waits for your signature.")
    statement.signed_at, statement.signed_by = now, signature(actor, agreement, payee(agreement))
    statement.invoice_number, statement.invoice = invoice_number, invoice
    statement.payment_due_date = payment_date(statement, market_date(now))
    statement.account = letters.account(statement, now)
    statement.save()
    deadlines.meet(statement, now=now)
    details = {"invoice": invoice_number}
    audit.record(actor=actor, action="signed", subject=statement, now=now, details=details)
    title = f"Statement of account {invoice_number}: {say_php(statement.unpaid_php)}"
    body = f"The conforme letter for {statement} is signed. Payment is due by {say_date(statement.payment_due_date)}."
    inform(
        statement, [Party.ADMINISTRATOR], "ilp.statement.signed", title, body, now, document=statement.account
    )
    follow_payment(statement, now)


@transaction.atomic
def pay(*, actor: Actor, statement: Statement, paid_date: date, reference: str, now: datetime) -> Outcome:
    """Record the payment of all that is undisputed, or for an adjustment below zero its refund."""
    begin(actor, "ilp.administer", statement)
    agreement = statement.agreement
    amount = statement.payable_php
    today = market_date(now)
    require_party(actor, agreement, Party.ADMINISTRATOR)
    if statement.signed_at is None or not amount:
        said = "No undisputed amount is payable on a statement of account."
        raise OutOfTurn(said, clause="ILP Agreement 8.5")
    if not market_date(statement.signed_at) <= paid_date <= today:
        said = f"Give a day from the statement of account, {market_date(statement.signed_at)}, to today."
        raise wrong("paid_date", said)
    statement.payments.create(amount_php=amount, paid_date=paid_date, reference=reference)
    paid_at = now if paid_date == today else max(start_of(paid_date), statement.signed_at)
    deadlines.meet(statement, PAYMENT, now=paid_at)
    details = {"php": amount, "date": paid_date}
    audit.record(actor=actor, action="recorded payment of", subject=statement, now=now, details=details)
    said = f"{say_php(abs(amount))} {'paid' if amount > 0 else 'refunded'} for {statement}"
    body = f"On {say_date(paid_date)}, with the reference {reference}."
    inform(statement, OTHERS, "ilp.statement.paid", said, body, now)
    if amount > 0 and agreement.is_tripartite:
        start_in_working_days(statement, "ilp.official-receipt", Rulebook.load(), now)
    return Outcome(f"{said}.")


@transaction.atomic
def issue_receipt(
    *, actor: Actor, statement: Statement, receipt_number: str, authority_to_print: str, now: datetime
) -> None:
    begin(actor, "ilp.act", statement)
    require_party(actor, statement.agreement, payee(statement.agreement))
    payments = statement.unreceipted
    if not payments:
        raise OutOfTurn("No payment waits for a receipt.")
    statement.payments.filter(pk__in=[payment.pk for payment in payments]).update(
        receipt_number=receipt_number, authority_to_print=authority_to_print, receipted_at=now
    )
    deadlines.meet(statement, "ilp.official-receipt", now=now)
    details = {"number": receipt_number}
    audit.record(actor=actor, action="issued the receipt for", subject=statement, now=now, details=details)
    title = f"Official receipt {receipt_number} for {statement}"
    body = f"It is for {say_php(sum((payment.amount_php for payment in payments), NOTHING))}."
    inform(statement, [Party.ADMINISTRATOR], "ilp.statement.receipted", title, body, now)
