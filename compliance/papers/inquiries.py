"""The office's requests, and its own monitoring result."""

from collections.abc import Sequence
from datetime import date

from compliance.cases.parties import Party
from compliance.cases.results import difference
from compliance.models import Case, Flag, Inquiry
from compliance.papers.service import Draft
from compliance.papers.wording import both_results, intervals, particulars
from compliance.rules.terms import ROCC
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import say_date
from core.notices.documents import Block, Heading, Pairs

# It has no part in the portal's reserve cases, so the office passes the request on.
METERING = "MSP"
ASKED = {
    Role.ASP.value: "Provider",
    Role.MO.value: "Market Operator",
    Role.SO.value: "System Operator",
    METERING: "Metering Service Provider",
}


def request(inquiry: Inquiry) -> Draft:
    case = inquiry.case
    clause = "7.4.3" if inquiry.kind == Inquiry.Kind.ORIGINALS else "7.5.2"
    to: dict[str, Party] = {Role.ASP: case.provider, Role.MO: Role.MO, Role.SO: Role.SO, METERING: Role.ECO}
    summary = f"The office asks for {inquiry.kind}, by {say_date(inquiry.due_date)}."
    blocks = (particulars(case, asked_of=ASKED[inquiry.party]), summary, inquiry.question)
    title = f"Request for {inquiry.kind.capitalize()}"
    under = "6.3.2" if case.rule == ROCC else clause
    return Draft("RFI", title, Role.ECO, under, [to[inquiry.party]], f"{summary} {inquiry.question}", blocks)


def result(case: Case, differing: Sequence[Flag], answer_by: date | None) -> Draft:
    summary = "The office's result agrees with the Market Operator's."
    if answer_by:
        summary = (
            f"The office's result differs from the Market Operator's in {counted(len(differing), 'interval')}. "
            f"Confirm or dispute it by {say_date(answer_by)}."
        )
    blocks: list[Block] = [particulars(case), summary, Pairs(both_results(case))]
    if differing:
        blocks += [Heading("Differences"), intervals(differing, "The office's result", difference)]
    return Draft("OMR", "Monitoring Result", Role.ECO, "7.2.2", [Role.MO], summary, blocks, [Role.SO])
