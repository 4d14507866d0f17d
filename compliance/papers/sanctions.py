"""The notices of section 8."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from compliance.cases.refusals import recorded
from compliance.cases.tallies import in_order
from compliance.models import Disqualification, Evaluation, Measure, Penalty, Sanction
from compliance.papers.cases import OPERATORS
from compliance.papers.service import Draft
from compliance.papers.wording import about, allocation, facility, particulars, penalty_table, php
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
from core.market.units import plain
from core.notices.documents import Block, Heading, Pairs

QUALIFIED = (
    "It applies only to the reserve market: the facility may offer as far as its day-ahead schedule under its "
    "procurement agreement allows (8.1.2(e)(iv) and (v))."
)


def _statement(sanction: Sanction, months: int) -> str:
    """8.2.6."""
    if sanction.lifted_at:
        return f"The {sanction.kind} of {sanction.resource} is lifted."
    what = "DEREGISTERED as a provider of ancillary services"
    if sanction.kind == Sanction.Kind.SUSPENSION:
        what = f"SUSPENDED from the reserve market for {counted(months, 'month')}"
    return (
        f"{sanction.resource} is {what} ({sanction.clause}). {sanction.ground} This notice is the authority of the "
        "Market Operator and the System Operator to give effect to it (8.2.6)."
    )


def _money(penalty: Penalty, days_to_pay: str, today: date) -> str:
    """A notice that replaces one that was billed accounts for what has been paid."""
    if not penalty.billed_at:
        if not penalty.amount_php:
            return "No financial penalty is imposed."
        return (
            f"The provider shall pay {php(penalty.amount_php)} to the WESM Governance Arm within {days_to_pay} of "
            "receiving the bill (8.2.5). Late payment bears interest (8.4.1)."
        )
    balance = penalty.balance_on(today)
    said = f"The penalty is now {php(penalty.amount_php)}"
    if balance.interest_charged:
        said += f", and interest to this day {php(balance.interest_charged)} (8.4.1)"
    said += f". The provider has paid {php(penalty.paid_php)}."
    if balance.total < 0:
        return f"{said} The WESM Governance Arm shall refund {php(-balance.total)}."
    if not balance.total:
        return f"{said} Nothing more is owed."
    said += f" It still owes {php(balance.total)}. What was billed keeps its due date."
    if penalty.increases.filter(due_date=None, amount_php__gt=0).exists():
        said += f" The increase is due within {days_to_pay} of receiving its own bill (8.2.5)."
    return said


def specified_penalty(penalty: Penalty, *, months: int, days_to_pay: str, today: date | None = None) -> Draft:
    case = penalty.case
    sanctions = [_statement(row, months) for row in penalty.sanctions.order_by("id")]
    money = _money(penalty, days_to_pay, today or market_date(timezone.now()))
    blocks: list[Block] = [particulars(case) if case else about(penalty)]
    if penalty.number:
        blocks.append(f"The findings were reviewed or corrected, and this notice replaces {penalty.number}.")
    blocks += [penalty.ground, money]
    if case and case.intervals:
        found = in_order(case.flags.filter(is_found=True))
        blocks += [*penalty_table(case, found), *allocation(case, found, "penalty_php")]
    if sanctions:
        blocks += [Heading("Sanctions"), *sanctions]
    if measures := penalty.resource.measures.filter(status=Measure.Status.REQUIRED).order_by("id"):
        blocks.append(Heading("Remedial measures (8.3)"))
        blocks += [f"By {say_date(row.due_date)}: {row.measure}" for row in measures]
    title = "Notice of Specified Penalty"
    summary = " ".join([money, *sanctions])
    copies = [Role.FIN, *OPERATORS, Role.ECO]
    return Draft("NSP", title, Role.PRES, "8.2", [penalty.provider], summary, blocks, copies)


def bill(
    penalty: Penalty, due: date, percent: Decimal, instructions: str, increase: Decimal | None = None
) -> Draft:
    amount = php(increase or penalty.amount_php)
    summary = f"Pay {amount} by {say_date(due)}."
    if increase:
        summary += (
            f" This is for the penalty's increase to {php(penalty.amount_php)}, and adds to the earlier bill."
        )
    head = about(penalty, notice=penalty.number, amount=amount, due=say_date(due))
    interest = f"After that day, what is unpaid bears simple interest of {plain(percent)}% a year (8.4.1)."
    blocks = (head, penalty.ground, f"{summary} {interest}", Heading("How to pay"), instructions)
    to = [penalty.provider]
    return Draft("BILL", "Billing Statement", Role.FIN, "8.2.4(a) and 8.2.5", to, summary, blocks, [Role.ECO])


def _from_market_operator(
    sanction: Sanction, series: str, title: str, clause: str, summary: str, *more: str
) -> Draft:
    penalty = sanction.penalty
    authority = f"Notice of Specified Penalty {penalty.number}"
    blocks: list[Block] = [about(penalty, authority=authority), summary, *more]
    return Draft(series, title, Role.MO, clause, [penalty.provider], summary, blocks, [Role.ECO, Role.SO])


def implementation(sanction: Sanction) -> Draft:
    start = say_date(recorded(sanction.start_date))
    ground = f"{sanction.ground.removesuffix('.')} ({sanction.clause})."
    if sanction.end_date is None:
        summary = f"{sanction.resource} is deregistered as a provider of ancillary services from {start}."
        again = "The provider may apply to register again, on meeting every requirement for registration."
        title = "Notice of Deregistration"
        return _from_market_operator(sanction, "NDR", title, "8.2.7", summary, ground, again)
    summary = f"{sanction.resource} is barred from the reserve market from {start} through {say_date(sanction.end_date)}."
    effects = [ground]
    unpaid = "Reserve schedules"
    if sanction.is_qualified:
        effects.append(f"The suspension is qualified. {QUALIFIED}")
        unpaid = "Reserve schedules beyond the contracted capacity"
    energy = "Energy offers are not affected (8.1.2(e)(ii))."
    effects.append(f"{unpaid} in that time are not paid (8.1.2(e)(vi)). {energy}")
    return _from_market_operator(sanction, "NSU", "Notice of Suspension", "8.2.7", summary, *effects)


def corrected_dates(sanction: Sanction, was: date, reason: str) -> Draft:
    through = f" through {say_date(sanction.end_date)}" if sanction.end_date else ""
    summary = f"The {sanction.kind} of {sanction.resource} runs from {say_date(recorded(sanction.start_date))}{through}."
    replaced = (
        f"This corrects the days in earlier notices, which had it begin on {say_date(was)}. Reason: {reason}"
    )
    series = "NSU" if sanction.kind == Sanction.Kind.SUSPENSION else "NDR"
    title = f"Corrected Notice of {sanction.kind.capitalize()}"
    return _from_market_operator(sanction, series, title, "8.2.7", summary, replaced)


def disqualification(row: Disqualification) -> Draft:
    resource = row.resource
    summary = f"Since {say_date(row.start_date)}, there is a technical ground for disqualifying {resource}."
    blocks = (Pairs({"Reserve facility": facility(resource)}), summary, row.ground)
    title, copies = "Report of a Ground for Disqualification", [recorded(resource.provider)]
    return Draft(
        "RGD", title, Role.SO, "3.2.4", [Role.MO, Role.ECO], f"{summary} {row.ground}", blocks, copies
    )


def reregistration(sanction: Sanction) -> Draft:
    summary = (
        f"{sanction.resource} meets the requirements for registration, and is a provider of ancillary services again "
        f"from {say_date(recorded(sanction.end_date) + DAY)}."
    )
    return _from_market_operator(sanction, "NRR", "Notice of Re-registration", "8.1.2(f) and 3.1.4", summary)


def remedial_measure(measure: Measure, penalty: Decimal) -> Draft:
    summary = (
        f"Carry out the measure, and report that you have, by {say_date(measure.due_date)}. Otherwise a penalty of "
        f"{php(penalty)} is imposed automatically (8.4.2, 8.4.3)."
    )
    blocks: list[Block] = [about(measure), Heading("The measure"), measure.measure, summary]
    issuer = Role(measure.required_by)
    copies = OPERATORS if issuer == Role.ECO else (*OPERATORS, Role.ECO)
    title = "Notice of Remedial Measure"
    return Draft("NRM", title, issuer, "8.3.1", [measure.provider], summary, blocks, copies)


def annual_evaluation(evaluation: Evaluation) -> Draft:
    resource = evaluation.resource
    result = "passed" if evaluation.is_passed else "failed"
    summary = f"{resource} {result} its annual performance evaluation."
    facts = {
        "Reserve facility": facility(resource),
        "Year": f"{say_date(evaluation.start_date)} to {say_date(evaluation.end_date)}",
        "Obligations judged": f"{evaluation.obligations:,} (one for each interval, rule and reserve type)",
        "Confirmed breaches": f"{evaluation.breaches:,}",
    }
    if grounds := resource.disqualifications.filter(withdrawn_at=None, start_date__lte=evaluation.end_date):
        facts["Grounds for disqualification (3.2.4)"] = " ".join(row.ground for row in grounds.order_by("id"))
    blocks = (Pairs(facts), summary, evaluation.reasons)
    title = "Annual Performance Evaluation"
    to = [recorded(resource.provider)]
    return Draft("APE", title, Role.ECO, "8.1.2(f)(iii)", to, summary, blocks, OPERATORS)
