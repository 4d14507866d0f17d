"""The supplier's own settlement with its customer (ILP Agreement 8.7; steps E and F of the payment protocol)."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level
from ilp.models import CustomerSettlement, Statement
from ilp.papers import letters
from ilp.papers.wording import say_php
from ilp.programme.messages import inform
from ilp.programme.parties import OutOfTurn, Party, begin, require_party, signature

NOT_NEUTRAL = (
    "This is not what the utility pays you. The programme may bring a supplier no gain or loss "
    "(ILP Rules, Article III, section 1)."
)


def _announce(actor: Actor, row: CustomerSettlement, done: str, to: Party, body: str, now: datetime) -> None:
    audit.record(actor=actor, action=done, subject=row, now=now)
    title = f"{row}: {say_php(row.amount_php)} {done}"
    letter = row.letter if done == "offered" else None
    inform(row, [to], f"ilp.settlement.{done}", title, body, now, document=letter)


@transaction.atomic
def offer(
    *, actor: Actor, statement: Statement, amount_php: Decimal, calculation: str, now: datetime
) -> Outcome:
    """Until the customer signs, a new letter replaces the last."""
    begin(actor, "ilp.settle", statement)
    require_party(actor, statement.agreement, Party.SUPPLIER, Party.SUPPLIER)
    row = CustomerSettlement.objects.filter(statement=statement).first()
    row = row or CustomerSettlement(statement=statement)
    if not statement.agreement.is_tripartite or not statement.sent_at:
        raise OutOfTurn("This follows the utility's computation in the tripartite scheme.")
    if row.signed_at:
        raise OutOfTurn("The customer has signed its letter.")
    row.amount_php, row.calculation, row.sent_at = amount_php, calculation, now
    row.save()
    row.letter = letters.customer_conforme(row, actor, now)
    row.save()
    _announce(actor, row, "offered", Party.CUSTOMER, "Check the calculation, and sign if you agree.", now)
    findings = [] if amount_php == statement.amount_php else [Finding(NOT_NEUTRAL, Level.WARNING)]
    said = "The customer has your conforme letter."
    return Outcome(said, findings=findings, link=row.get_absolute_url(), id=row.pk)


@transaction.atomic
def sign(*, actor: Actor, settlement: CustomerSettlement, now: datetime) -> None:
    begin(actor, "ilp.settle", settlement)
    require_party(actor, settlement.statement.agreement, Party.CUSTOMER, Party.SUPPLIER)
    if settlement.signed_at:
        raise OutOfTurn("This letter has been signed.")
    settlement.signed_at = now
    settlement.signed_by = signature(actor, settlement.statement.agreement, Party.CUSTOMER)
    settlement.save()
    body = "Settle it with the customer (ILP Agreement 8.7)."
    _announce(actor, settlement, "signed", Party.SUPPLIER, body, now)


@transaction.atomic
def pay(*, actor: Actor, settlement: CustomerSettlement, reference: str, now: datetime) -> None:
    begin(actor, "ilp.settle", settlement)
    require_party(actor, settlement.statement.agreement, Party.SUPPLIER, Party.SUPPLIER)
    if settlement.status != "to pay":
        raise OutOfTurn("This has been settled." if settlement.paid_at else "The customer has not signed.")
    settlement.paid_at, settlement.reference = now, reference
    settlement.save()
    _announce(actor, settlement, "settled", Party.CUSTOMER, f"The reference is {reference}.", now)
