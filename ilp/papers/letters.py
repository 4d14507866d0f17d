"""The numbered PDFs that pass between the parties."""

from datetime import datetime

from core.accounts.actor import Actor
from core.market.time import say_date
from core.models import Document
from core.notices.documents import Block, Grid, Heading, Pairs, Signature, issue_document
from core.storage.rulebook import Rulebook
from ilp.measurement.dropped_load import measured_in
from ilp.models import Agreement, Call, CustomerSettlement, Event, Statement
from ilp.models.statements import NOTHING
from ilp.papers import tables
from ilp.papers.wording import say_kwh, say_moment, say_mw, say_php, say_span
from ilp.programme.parties import Party, name_of, parties_of, payee
from ilp.rules.protocol import MINUTE


def _parties(agreement: Agreement) -> dict[str, str]:
    names = {party.title(): name_of(agreement, party) for party in parties_of(agreement)}
    return {"Agreement": agreement.code, **names}


def _month(statement: Statement) -> dict[str, str]:
    first, last = statement.agreement.billing_month(statement.billing_period)
    return {**_parties(statement.agreement), "Billing month": f"{say_date(first)} to {say_date(last)}"}


def instructed_time(call: Call) -> Event | None:
    return Event.objects.filter(call=call, withdrawn_at=None).first()


def participation(call: Call) -> str:
    if event := instructed_time(call):
        return f"{call.site} committed {say_mw(call.mw)}, and was instructed to de-load from {say_span(event.span)}."
    if call.declined_at:
        return f"{call.site} could not de-load: {call.reason}"
    return f"{call.site} was not instructed to de-load."


def activation_record(call: Call, now: datetime) -> Document:
    site = call.site
    alert = call.activation.alert
    event = instructed_time(call)
    facts = {
        **_parties(site.agreement),
        "Facility": ", ".join(filter(None, (site.code, site.name, site.sin and f"SIN {site.sin}"))),
        "Cause": f"{alert}: {alert.cause}",
    }
    if event:
        kwh = measured_in(event, Rulebook.load().calendar)
        facts["Duration"] = f"{(event.end_at - event.start_at) // MINUTE} minutes"
        facts["Compensable energy"] = "Follows once the meter is read" if kwh is None else say_kwh(kwh)
    times = {
        f"Notified ({call.step}-1)": call.notified_at,
        "Receipt confirmed": call.received_at,
        "Committed": call.accepted_at,
        "Declined": call.declined_at,
        "Activated (D-4)": call.instructed_at,
        "Began de-loading (D-6)": call.began_at,
        "Stood down": call.released_at,
        "Began loading back (D-7)": call.reloaded_at,
    }
    blocks: list[Block] = [
        participation(call),
        Pairs(facts),
        Heading("Steps of the protocol"),
        Pairs({label: say_moment(moment) for label, moment in times.items() if moment}),
        "Issued under the ILP Rules, Article III, section 3, and step D-8 of the ILP Protocol.",
    ]
    issuer = site.agreement.administrator.name
    return issue_document(
        series="ILP-REC", issuer=issuer, title="Record of an activation", subject=call, blocks=blocks, now=now
    )


def conforme(statement: Statement, actor: Actor, now: datetime) -> Document:
    agreement = statement.agreement
    lines = list(statement.lines.select_related("site").order_by("id"))
    amount = statement.amount_php or NOTHING
    clause = (
        "clause 8.3.1 of the agreement" if agreement.is_tripartite else "the ILP Rules, Article IV, section 1"
    )
    owed = f"is due to {name_of(agreement, payee(agreement))}" if amount >= 0 else "is to be refunded to us"
    blocks: list[Block] = [
        f"By our computation under {clause}, {say_php(abs(amount))} {owed}. If you agree, sign this letter in the "
        "portal and issue your statement of account.",
        Pairs(_month(statement)),
        Grid.of(tables.LINE_COLUMNS, lines),
        Signature(actor.name, f"For {agreement.administrator.name}"),
    ]
    for line in lines:
        steps = tables.steps(line.worked, is_tripartite=agreement.is_tripartite)
        blocks += [
            Heading(f"Working for {line.site}"),
            Grid.of(tables.HOUR_COLUMNS, tables.all_hour_rows(line.worked)),
            Pairs({step.item: f"{step.working}: {step.result}" for step in steps}),
        ]
    title = (
        "Conforme letter" if statement.number == 1 else f"Conforme letter: adjustment {statement.number - 1}"
    )
    issuer = agreement.administrator.name
    return issue_document(
        series="ILP-CON", issuer=issuer, title=title, subject=statement, blocks=blocks, now=now
    )


def account(statement: Statement, now: datetime) -> Document:
    issuer = name_of(statement.agreement, payee(statement.agreement))
    facts = {
        "Our number": statement.invoice_number,
        "Amount": say_php(statement.unpaid_php),
        "Due by": say_date(statement.payment_due_date) if statement.payment_due_date else "",
    }
    blocks: list[Block] = [
        f"We have checked conforme letter {statement.letter}, and sign it.",
        Pairs(_month(statement) | facts),
        Grid.of(tables.LINE_COLUMNS, statement.lines.order_by("id")),
        Signature(statement.signed_by, f"For {issuer}"),
    ]
    title = "Statement of account"
    return issue_document(
        series="ILP-SOA", issuer=issuer, title=title, subject=statement, blocks=blocks, now=now
    )


def customer_conforme(settlement: CustomerSettlement, actor: Actor, now: datetime) -> Document:
    statement = settlement.statement
    issuer = name_of(settlement.statement.agreement, Party.SUPPLIER)
    blocks: list[Block] = [
        f"Under our contract, your de-loading compensation is {say_php(settlement.amount_php)}. If you agree, sign "
        "this letter in the portal, and we will settle it.",
        Pairs(_month(statement)),
        Grid.of(tables.LINE_COLUMNS[:2], statement.lines.order_by("id")),
        Heading("Calculation"),
        *settlement.calculation.splitlines(),
        Signature(actor.name, f"For {issuer}"),
    ]
    title = "Conforme letter: de-loading compensation"
    return issue_document(
        series="ILP-CUS", issuer=issuer, title=title, subject=settlement, blocks=blocks, now=now
    )
