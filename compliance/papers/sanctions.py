"""The notices of section 8."""

from datetime import date
from decimal import Decimal

from compliance.cases.tallies import in_order
from compliance.models import Evaluation, Measure, Penalty, Sanction
from compliance.papers.cases import OPERATORS
from compliance.papers.service import Draft
from compliance.papers.wording import allocation, facility, particulars, penalty_table, php
from core.market.roles import Role
from core.market.time import DAY, say_date
from core.market.units import plain
from core.notices.documents import Block, Heading, Pairs

QUALIFIED = (
    "It applies only to the reserve market: the facility may offer as far as its day-ahead schedule under its "
    "procurement agreement allows (8.1.2(e)(iv) and (v))."
)


def _about(subject: Penalty | Measure, **more: str) -> Pairs:
    named = {
        "Provider": f"{subject.provider.name} ({subject.provider.code})",
        "Reserve facility": facility(subject.resource),
    }
    return Pairs(named | {name.replace("_", " ").capitalize(): value for name, value in more.items()})


def _statement(sanction: Sanction, months: int) -> str:
    """8.2.6."""
    if sanction.lifted_at:
        return f"The {sanction.kind} of {sanction.resource} is lifted."
    what = "DEREGISTERED as a provider of ancillary services"
    if sanction.kind == Sanction.Kind.SUSPENSION:
        what = f"SUSPENDED from the reserve market for {months} month{'s' * (months != 1)}"
    return (
        f"{sanction.resource} is {what} ({sanction.clause}). {sanction.ground} This notice is the authority of the "
        "Market Operator and the System Operator to give effect to it (8.2.6)."
    )


def specified_penalty(penalty: Penalty, *, months: int, days_to_pay: str) -> Draft:
    case, sanctions = penalty.case, [_statement(row, months) for row in penalty.sanctions.order_by("id")]
    money = "No financial penalty is imposed."
    if penalty.amount_php:
        money = (
            f"The provider shall pay {php(penalty.amount_php)} to the WESM Governance Arm within {days_to_pay} of "
            "receiving the bill (8.2.5). Late payment bears interest (8.4.1)."
        )
    blocks: list[Block] = [particulars(case) if case else _about(penalty)]
    if penalty.number:
        blocks.append(
            f"After review, this notice replaces {penalty.number}. A bill already sent keeps its due date."
        )
    blocks += [penalty.ground, money]
    if case and case.intervals:
        found = in_order(case.flags.filter(is_found=True))
        blocks += [*penalty_table(case, found), *allocation(case, found, "penalty_php")]
    if sanctions:
        blocks += [Heading("Sanctions"), *sanctions]
    if measures := penalty.resource.measures.filter(status=Measure.Status.REQUIRED).order_by("id"):
        blocks += [
            Heading("Remedial measures (8.3)"),
            *(f"By {say_date(m.due_date)}: {m.measure}" for m in measures),
        ]
    summary, copies = " ".join([money, *sanctions]), [Role.FIN, *OPERATORS, Role.ECO]
    return Draft(
        "NSP", "Notice of Specified Penalty", Role.PRES, "8.2", [penalty.provider], summary, blocks, copies
    )


def bill(penalty: Penalty, due: date, percent: Decimal, instructions: str) -> Draft:
    summary = f"Pay {php(penalty.amount_php)} by {say_date(due)}."
    about = _about(penalty, notice=penalty.number, amount=php(penalty.amount_php), due=say_date(due))
    interest = f"After that day, what is unpaid bears simple interest of {plain(percent)}% a year (8.4.1)."
    blocks: list[Block] = [
        about,
        penalty.ground,
        f"{summary} {interest}",
        Heading("How to pay"),
        instructions,
    ]
    return Draft(
        "BILL",
        "Billing Statement",
        Role.FIN,
        "8.2.4(a) and 8.2.5",
        [penalty.provider],
        summary,
        blocks,
        [Role.ECO],
    )


def _from_market_operator(
    sanction: Sanction, series: str, title: str, clause: str, summary: str, *more: str
) -> Draft:
    penalty = sanction.penalty
    blocks: list[Block] = [
        _about(penalty, authority=f"Notice of Specified Penalty {penalty.number}"),
        summary,
        *more,
    ]
    return Draft(series, title, Role.MO, clause, [penalty.provider], summary, blocks, [Role.ECO, Role.SO])


def implementation(sanction: Sanction) -> Draft:
    assert sanction.start_date is not None
    start, ground = say_date(sanction.start_date), f"{sanction.ground.removesuffix('.')} ({sanction.clause})."
    if sanction.end_date is None:
        summary = f"{sanction.resource} is deregistered as a provider of ancillary services from {start}."
        again = "The provider may apply to register again, on meeting every requirement for registration."
        return _from_market_operator(
            sanction, "NDR", "Notice of Deregistration", "8.2.7", summary, ground, again
        )
    summary = f"{sanction.resource} is barred from the reserve market from {start} through {say_date(sanction.end_date)}."
    effects = [
        ground,
        *[f"The suspension is qualified. {QUALIFIED}"] * bool(sanction.is_qualified),
        f"Reserve schedules {'beyond the contracted capacity ' * bool(sanction.is_qualified)}in that time are not "
        "paid (8.1.2(e)(vi)). Energy offers are not affected (8.1.2(e)(ii)).",
    ]
    return _from_market_operator(sanction, "NSU", "Notice of Suspension", "8.2.7", summary, *effects)


def reregistration(sanction: Sanction) -> Draft:
    assert sanction.end_date is not None
    summary = (
        f"{sanction.resource} meets the requirements for registration, and is a provider of ancillary services again "
        f"from {say_date(sanction.end_date + DAY)}."
    )
    return _from_market_operator(sanction, "NRR", "Notice of Re-registration", "8.1.2(f) and 3.1.4", summary)


def remedial_measure(measure: Measure, penalty: Decimal) -> Draft:
    summary = (
        f"Carry out the measure, and report that you have, by {say_date(measure.due_date)}. Otherwise a penalty of "
        f"{php(penalty)} is imposed automatically (8.4.2, 8.4.3)."
    )
    blocks: list[Block] = [_about(measure), Heading("The measure"), measure.measure, summary]
    issuer = Role(measure.required_by)
    copies = [*OPERATORS, *[Role.ECO] * (issuer != Role.ECO)]
    return Draft(
        "NRM", "Notice of Remedial Measure", issuer, "8.3.1", [measure.provider], summary, blocks, copies
    )


def annual_evaluation(evaluation: Evaluation) -> Draft:
    resource = evaluation.resource
    assert resource.provider is not None
    summary = (
        f"{resource} {'passed' if evaluation.is_passed else 'failed'} its annual performance evaluation."
    )
    facts = {
        "Reserve facility": facility(resource),
        "Year": f"{say_date(evaluation.start_date)} to {say_date(evaluation.end_date)}",
        "Obligations judged": f"{evaluation.obligations:,} (one for each interval, rule and reserve type)",
        "Confirmed breaches": f"{evaluation.breaches:,}",
    }
    title, blocks = "Annual Performance Evaluation", (Pairs(facts), summary, evaluation.reasons)
    return Draft("APE", title, Role.ECO, "8.1.2(f)(iii)", [resource.provider], summary, blocks, OPERATORS)
