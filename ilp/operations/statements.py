"""From the computation to the receipt (ILP Rules, Article IV, section 3; ILP Agreement 8.3 to 8.6)."""

from datetime import date, datetime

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
from ilp.operations.supply import follow_supply
from ilp.papers import letters
from ilp.papers.wording import say_php
from ilp.programme.parties import OTHERS, OutOfTurn, Party, begin, owe, payee, require_party, signature, tell

PAYMENT = "ilp.payment"


def why_left_out(row: Compensation) -> str:
    return " ".join(row.holds) or "The supplier has not confirmed its kWh." * row.awaits_supplier


@transaction.atomic
def send(*, actor: Actor, statement: Statement, now: datetime) -> Outcome:
    """Freeze the month's figures in a conforme letter. A facility that is not ready follows in a later one."""
    begin(actor, "ilp.administer", statement)
    agreement, period, rulebook, today = (
        statement.agreement,
        statement.billing_period,
        Rulebook.load(),
        market_date(now),
    )
    require_party(actor, agreement, Party.ADMINISTRATOR)
    if statement.sent_at:
        raise OutOfTurn("This computation has been sent.")
    if today <= (last := agreement.billing_month(period)[1]):
        raise OutOfTurn(
            f"The billing month runs until {say_date(last)}.", remedy="Send the computation after that."
        )
    follow_supply(now)
    rows = [row for row in refresh(agreement, period, rulebook, now) if not row.is_stated]
    left_out = [
        Finding(f"Left out. {why}", Level.WARNING, subject=row.site.code)
        for row in rows
        if (why := why_left_out(row))
    ]
    if len(left_out) == len(rows):
        raise Held(
            "There is nothing to send yet." if rows else "Nothing differs from what was sent.",
            findings=left_out,
        )
    statement.amount_php = NOTHING
    for row in rows:
        if row.payment_php is not None and not why_left_out(row):
            amount = row.payment_php - (row.stated_php or NOTHING)
            statement.lines.create(
                site=row.site,
                working=row.working,
                kwh=row.kwh or 0,
                payment_php=row.payment_php,
                amount_php=amount,
            )
            statement.amount_php += amount
            row.stated_kwh, row.stated_php = row.kwh, row.payment_php
            row.save()
    statement.letter, statement.sent_at = letters.conforme(statement, actor, now), now
    statement.save()
    deadlines.meet(statement, now=now)
    audit.record(
        actor=actor, action="sent", subject=statement, now=now, details={"php": statement.amount_php}
    )
    tell(
        agreement,
        OTHERS,
        kind="ilp.statement.sent",
        subject=statement,
        title=f"Conforme letter for {statement}: {say_php(statement.amount_php)}",
        body=f"The {payee(agreement)} checks the computation, signs it and issues its statement of account.",
        document=statement.letter,
        now=now,
    )
    if agreement.is_tripartite:
        owe(
            agreement,
            Party.SUPPLIER,
            kind="ilp.account",
            subject=statement,
            task="Sign the conforme letter and issue the statement of account",
            clause="ILP Agreement 8.4",
            due=Due.in_working_days(rulebook.on(today).count("ilp.account_due"), today, rulebook.calendar),
            now=now,
        )
    refresh(agreement, period, rulebook, now)
    return Outcome(
        f"The conforme letter for {say_php(statement.amount_php)} has been sent.", findings=left_out
    )


def payment_date(statement: Statement, start: date) -> date:
    days = statement.agreement.payment_days
    return start + DAY * (Rulebook.load().on(start).count("ilp.payment_due") if days is None else days)


def follow_payment(statement: Statement, now: datetime) -> None:
    """Keep a deadline running for as long as an undisputed amount is unpaid."""
    statement.refresh_from_db()
    agreement = statement.agreement
    if not statement.payable_php or statement.payment_due_date is None:
        deadlines.drop(statement, PAYMENT, now=now)
    elif not deadlines.of(statement, PAYMENT).open().exists():
        is_refund = statement.payable_php < 0
        owe(
            agreement,
            payee(agreement) if is_refund else Party.ADMINISTRATOR,
            kind=PAYMENT,
            subject=statement,
            task="Refund the adjustment" if is_refund else "Pay the compensation",
            clause="ILP Agreement 8.5" if agreement.is_tripartite else "ILP Rules, Article IV, section 3",
            due=Due.on(statement.payment_due_date),
            now=now,
        )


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
    audit.record(
        actor=actor, action="signed", subject=statement, now=now, details={"invoice": invoice_number}
    )
    tell(
        agreement,
        [Party.ADMINISTRATOR],
        kind="ilp.statement.signed",
        subject=statement,
        title=f"Statement of account {invoice_number}: {say_php(statement.unpaid_php)}",
        body=f"The conforme letter for {statement} is signed. Payment is due by {say_date(statement.payment_due_date)}.",
        document=statement.account,
        now=now,
    )
    follow_payment(statement, now)


@transaction.atomic
def pay(*, actor: Actor, statement: Statement, paid_date: date, reference: str, now: datetime) -> Outcome:
    """Record the payment of all that is undisputed, or for an adjustment below zero its refund."""
    begin(actor, "ilp.administer", statement)
    agreement, amount, today = statement.agreement, statement.payable_php, market_date(now)
    require_party(actor, agreement, Party.ADMINISTRATOR)
    if statement.signed_at is None or not amount:
        raise OutOfTurn(
            "No undisputed amount is payable on a statement of account.", clause="ILP Agreement 8.5"
        )
    if not market_date(statement.signed_at) <= paid_date <= today:
        raise wrong(
            "paid_date",
            f"Give a day from the statement of account, {market_date(statement.signed_at)}, to today.",
        )
    statement.payments.create(amount_php=amount, paid_date=paid_date, reference=reference)
    deadlines.meet(
        statement, PAYMENT, now=now if paid_date == today else max(start_of(paid_date), statement.signed_at)
    )
    audit.record(
        actor=actor,
        action="recorded payment of",
        subject=statement,
        now=now,
        details={"php": amount, "date": paid_date},
    )
    said = f"{say_php(abs(amount))} {'paid' if amount > 0 else 'refunded'} for {statement}"
    body = f"On {say_date(paid_date)}, with the reference {reference}."
    tell(agreement, OTHERS, kind="ilp.statement.paid", subject=statement, title=said, body=body, now=now)
    if amount > 0 and agreement.is_tripartite:
        rulebook = Rulebook.load()
        owe(
            agreement,
            Party.SUPPLIER,
            kind="ilp.official-receipt",
            subject=statement,
            task="Issue the official receipt",
            clause="ILP Agreement 8.6",
            due=Due.in_working_days(rulebook.on(today).count("ilp.receipt_due"), today, rulebook.calendar),
            now=now,
        )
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
    audit.record(
        actor=actor,
        action="issued the receipt for",
        subject=statement,
        now=now,
        details={"number": receipt_number},
    )
    tell(
        statement.agreement,
        [Party.ADMINISTRATOR],
        kind="ilp.statement.receipted",
        subject=statement,
        title=f"Official receipt {receipt_number} for {statement}",
        body=f"It is for {say_php(sum((payment.amount_php for payment in payments), NOTHING))}.",
        now=now,
    )
