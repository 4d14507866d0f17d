"""Payments and refunds of a penalty, and their correction (8.2.5 and 8.4.1)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from compliance.cases import parties
from compliance.cases.refusals import WrongStage, recorded, wrong
from compliance.models import Penalty
from compliance.operations.penalties import Status, follow_balance
from compliance.operations.stages import locked_for
from compliance.papers.wording import php
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.roles import Role
from core.market.time import market_date, say_date


@transaction.atomic
def record_payment(
    *, actor: Actor, penalty: Penalty, paid_date: date, amount_php: Decimal, reference: str, now: datetime
) -> Outcome:
    """Interest runs by itself (8.4.3), to the day of each payment."""
    penalty = locked_for(actor, "reserves.bill", penalty)
    if not penalty.billed_at or not penalty.due_date:
        raise WrongStage("The penalty has not been billed.")
    penalty.due_date = parties.last_day_in_force(penalty, "pay", penalty.due_date)
    earliest = max([market_date(penalty.billed_at), *(each.paid_date for each in penalty.standing_payments)])
    if not earliest <= paid_date <= market_date(now):
        raise wrong("paid_date", f"Give a day from {say_date(earliest)} to today.")
    if amount_php > (owed := penalty.balance_on(paid_date).total):
        raise wrong("amount_php", f"Only {php(max(owed, Decimal(0)))} was owed on that day.")
    return _book(penalty, paid_date, amount_php, reference, actor, now)


@transaction.atomic
def record_refund(*, actor: Actor, penalty: Penalty, reference: str, now: datetime) -> Outcome:
    penalty = locked_for(actor, "reserves.bill", penalty)
    if penalty.status != Status.TO_REFUND:
        raise WrongStage("Nothing is overpaid.")
    return _book(penalty, market_date(now), penalty.balance_on(market_date(now)).total, reference, actor, now)


@transaction.atomic
def correct_payment(
    *,
    actor: Actor,
    penalty: Penalty,
    reference: str,
    paid_date: date | None = None,
    amount_php: Decimal | None = None,
    new_reference: str = "",
    correction_reason: str,
    now: datetime,
) -> Outcome:
    """Of a refund too. What is not given stays, and an amount of zero says that it was never made."""
    penalty = locked_for(actor, "reserves.bill", penalty)
    standing = {payment.reference: payment for payment in penalty.standing_payments}
    if (old := standing.pop(reference, None)) is None:
        raise wrong("reference", f"These payments are recorded: {', '.join(standing) or 'none'}.")
    sign = 1 if old.amount_php > 0 else -1
    day, new_reference = paid_date or old.paid_date, new_reference or reference
    amount = old.amount_php if amount_php is None else sign * amount_php
    if (day, amount, new_reference) == (old.paid_date, old.amount_php, reference):
        raise wrong("amount_php", "Give the day, the amount or the reference that is to change.")
    if not (billed := market_date(recorded(penalty.billed_at))) <= day <= market_date(now):
        raise wrong("paid_date", f"Give a day from {say_date(billed)} to today.")
    if new_reference in standing:
        raise wrong("new_reference", "A payment with this reference is recorded already.")
    penalty.payments.filter(pk=old.pk).update(struck_at=now)
    # The penalty may have been lowered since, so the amount that was recorded is always allowed.
    most = max(sign * penalty.balance_on(day).total, abs(old.amount_php))
    if abs(amount) > most:
        raise wrong("amount_php", f"It cannot have been more than {php(most)} on that day.")
    was = f"{php(abs(old.amount_php))} on {say_date(old.paid_date)} ({reference})"
    said = f"The entry of {was} is struck out."
    if amount:
        penalty.payments.create(paid_date=day, amount_php=amount, reference=new_reference)
        said = f"The entry of {was} is corrected to {php(abs(amount))} on {say_date(day)} ({new_reference})."
    details = {"change": said, "reason": correction_reason}
    audit.record(actor=actor, action="corrected a payment", subject=penalty, now=now, details=details)
    return _announce(penalty, "correction", f"{said} Reason: {correction_reason.removesuffix('.')}.", now)


def _book(
    penalty: Penalty, day: date, amount: Decimal, reference: str, actor: Actor, now: datetime
) -> Outcome:
    if penalty.payments.filter(reference=reference, struck_at=None).exists():
        raise wrong("reference", "A payment with this reference is recorded already.")
    penalty.payments.create(paid_date=day, amount_php=amount, reference=reference)
    what = "payment" if amount > 0 else "refund"
    details = {"amount": str(amount), "reference": reference}
    audit.record(actor=actor, action=f"recorded a {what}", subject=penalty, now=now, details=details)
    return _announce(penalty, what, f"A {what} of {php(abs(amount))} is recorded.", now)


def _announce(penalty: Penalty, what: str, said: str, now: datetime) -> Outcome:
    follow_balance(penalty, now)
    owed = penalty.balance_on(market_date(now)).total
    if owed:
        said += f" {php(abs(owed))} is {'still owed' if owed > 0 else 'overpaid'}."
    else:
        said += " Nothing is owed."
    title = f"{penalty}: {what} recorded"
    parties.tell([penalty.provider, Role.ECO], what, penalty, title=title, body=said, now=now)
    return Outcome(said)
