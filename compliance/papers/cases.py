"""The notices and reports of a case (sections 6 and 7)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from compliance.cases.parties import Party
from compliance.cases.refusals import recorded
from compliance.cases.results import gaps_of
from compliance.cases.tallies import in_order
from compliance.models import Adjustment, Case, Claim, Flag, Review
from compliance.papers import wording
from compliance.papers.inquiries import ASKED
from compliance.papers.service import Draft
from compliance.papers.wording import day_of, intervals, particulars, php
from compliance.rules.money import NOTHING
from compliance.rules.terms import RCS, RULES
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import BillingPeriod, say_date
from core.notices.documents import Block, Heading, Pairs

OPERATORS = (Role.MO, Role.SO)
NONE_FILED = "None was filed"
REPORT = "Compliance Monitoring and Assessment Report"


def _everyone(case: Case) -> list[Party]:
    """7.6.5."""
    return [case.provider, *OPERATORS]


def non_compliance(case: Case, flags: Sequence[Flag], reply_by: date) -> Draft:
    summary = (
        f"In {counted(len(flags), 'dispatch interval')}, the facility's offer was below its available reserve "
        f"capacity. Reply, with supporting documents, by {say_date(reply_by)} (6.3.1)."
    )
    blocks: list[Block] = [
        particulars(case),
        summary,
        "This notice is not conclusive (6.2.2). The office will complete its assessment with or without a reply.",
        Heading("Intervals in probable breach"),
        intervals(flags, "Finding", wording.with_clause),
        f"With these, the billing period's count stands at {counted(case.intervals, 'interval')}. If all are "
        f"confirmed, the penalty is {php(case.penalty_php)}.",
    ]
    return Draft("NCN", "Non-Compliance Notice", Role.ECO, "6.2.1", [case.provider], summary, blocks)


def probable_breach(case: Case, flags: Sequence[Flag], reconciliation: str) -> Draft:
    *earlier, notice = case.breach_notices.order_by("id")
    received, last_day = say_date(notice.statement_received_date), say_date(notice.claim_by_date)
    statement = BillingPeriod.parse(notice.statement_period).title
    summary = (
        f"For {counted(len(flags), 'dispatch interval')} in probable breach, {php(notice.deducted_php)} is not paid. "
        f"It is deducted in the preliminary statement for {statement}, of {received}."
    )
    title, more = "Notice of Probable Breach", {}
    if earlier:
        title = f"Supplementary {title}"
        more = {
            "supplements": ", ".join(row.number for row in earlier),
            "deducted_in_all": php(case.deducted_php),
        }
    blocks: list[Block] = [
        particulars(case, reconciliation=reconciliation, **more),
        summary,
        *wording.allocation(case, flags, "deducted_php"),
        f"The provider may file a Request for Reassessment with Notice of Claim by {last_day} "
        "if it receives the statement on that day (7.4.1).",
        Heading("Intervals in probable breach"),
        intervals(flags, "Finding", wording.with_clause, ("Not paid, PHP", lambda flag: flag.deducted_php)),
    ]
    copies = (case.provider, Role.SO)
    return Draft("NPB", title, Role.MO, "7.3.1 and 7.3.2", [Role.ECO], summary, blocks, copies)


def dismissal(claim: Claim) -> Draft:
    case = claim.case
    summary = f"The Request for Reassessment with Notice of Claim is dismissed outright. {claim.dismissal}"
    blocks = (particulars(case, request=f"Claim {claim.pk}, filed on {day_of(claim.filed_at)}"), summary)
    return Draft("NOD", "Notice of Dismissal", Role.ECO, "7.4.4", [case.provider], summary, blocks, OPERATORS)


def _outcome(flag: Flag) -> str:
    if flag.is_found:
        return f"Breach: {flag.ground} ({flag.clause}). {flag.decision_reason}".strip()
    if flag.status == Flag.Status.CLEARED:
        return "Cleared by corrected data."
    return f"Excused. {flag.decision_reason}"


def _findings(case: Case) -> list[Block]:
    noticed = in_order(case.flags.filter(noticed_at__isnull=False))
    found = [flag for flag in noticed if flag.is_found]
    blocks: list[Block] = [Heading("Findings by interval"), intervals(noticed, "Finding", _outcome)]
    if found:
        blocks += [*wording.penalty_table(case, found), *wording.allocation(case, found, "penalty_php")]
    return [*blocks, *wording.data_gaps(case)]


def _verdict(case: Case) -> str:
    """It never says "complied" of intervals that were not judged."""
    limits = []
    if gaps_of(case).exists():
        limits.append("No finding is made for what the data gaps hide.")
    if late := case.flags.filter(status=Flag.Status.TOO_LATE).count():
        limits.append(f"No finding is made yet for {counted(late, 'interval')} flagged since the assessment.")
    if case.intervals:
        said = (
            f"The provider did not comply with the {RULES[case.rule]} in "
            f"{counted(case.intervals, 'dispatch interval')}, which reaches level {case.level}. "
            f"The penalty is {php(case.penalty_php)}."
        )
    elif limits:
        said = f"No breach of the {RULES[case.rule]} is found in what could be judged. No penalty is due."
    else:
        said = f"The provider complied with the {RULES[case.rule]}. No penalty is due."
    return " ".join([said, *limits])


def _replaced(case: Case, series: str) -> str:
    """The number of the paper that a corrected one replaces."""
    paper = case.papers.filter(document__series=series).order_by("id").last()
    return str(paper.document) if paper else ""


def _requests(case: Case) -> dict[str, str]:
    lines = [
        f"{row.number}, to the {ASKED[row.party]}: "
        + (f"answered on {day_of(row.answered_at)}" if row.answered_at else "not answered")
        for row in case.inquiries.order_by("id")
    ]
    return {"The office's requests": "; ".join(lines)} if lines else {}


def _money_so_far(case: Case) -> dict[str, str]:
    if not hasattr(case, "penalty") or not (penalty := case.penalty).signed_at:
        return {}
    billed = "billed" if penalty.billed_at else "not billed"
    said = f"{php(penalty.amount_php)} by {penalty.number}, {billed}; {php(penalty.paid_php)} paid"
    return {"Penalty imposed earlier": f"{said}. A new notice will replace it."}


def _conformance_record(case: Case) -> dict[str, str]:
    claims = [
        f"Claim {claim.pk} for {php(claim.amount_php or NOTHING)}: {claim.status}"
        for claim in case.claims.order_by("id")
    ]
    return wording.both_results(case) | {
        "Deducted": php(case.deducted_php),
        "Requests for reassessment": "; ".join(claims) or NONE_FILED,
    }


def _offer_record(case: Case) -> dict[str, str]:
    filed = case.replies.order_by("id")
    replies = [day_of(reply.filed_at) + (" (late)" if reply.is_late else "") for reply in filed]
    notices = [notice.number for notice in case.offer_notices.order_by("id")]
    return {"Non-Compliance Notices": ", ".join(notices), "Replies": ", ".join(replies) or NONE_FILED}


def report(case: Case, adjustment: Adjustment | None) -> Draft:
    completed = (
        _requests(case) | {"Assessment completed": day_of(recorded(case.assessed_at))} | _money_so_far(case)
    )
    if case.rule == RCS:
        to, clause = _everyone(case), "7.6"
        record = _conformance_record(case) | completed
        returned = adjustment.amount_php if adjustment else NOTHING
        if earlier := sum((row.amount_php for row in case.adjustments.all()), NOTHING) - returned:
            record["Given back by earlier notices"] = php(earlier)
        record[f"To be adjusted {_direction(returned)}"] = php(abs(returned))
        remedy = "No request for reconsideration or appeal lies against these findings (7.6.6)."
    else:
        to, clause = [case.provider], "6.4.1"
        record = _offer_record(case) | completed
        by = case.review_by_date
        remedy = f"The provider may ask for reconsideration by {say_date(by)} (6.5.1)." if by else ""
    verdict = _verdict(case)
    finding = (Heading("Finding"), verdict, case.assessment)
    title, correction = REPORT, ""
    if case.corrections:
        title = f"Corrected {REPORT}"
        correction = f"This report replaces {_replaced(case, 'CMAR')}. Reason: {case.correction_reason}"
        if confirmed := _replaced(case, "NCB"):
            correction += f" {confirmed} falls with it."
    blocks: list[Block] = [particulars(case), correction, *finding, Pairs(record), *_findings(case), remedy]
    return Draft("CMAR", title, Role.ECO, clause, to, verdict, [block for block in blocks if block])


def _direction(amount: Decimal) -> str:
    return "against the provider" if amount < 0 else "in the provider's favour"


def confirmation(case: Case) -> Draft:
    found = in_order(case.flags.filter(is_found=True))
    summary = (
        "The breach that the Market Operator flagged under section 7.2 is confirmed for "
        f"{counted(len(found), 'dispatch interval')}. Their reserve amount stays unpaid."
    )
    unpaid = ("Not paid, PHP", lambda flag: flag.kept_php)
    table = intervals(found, "Ground", lambda flag: f"{flag.ground.capitalize()} ({flag.clause})", unpaid)
    blocks = (particulars(case), summary, table)
    title = "Notice of Confirmation of Breach"
    return Draft("NCB", title, Role.ECO, "7.6.3(a)", _everyone(case), summary, blocks)


def amount_adjustment(adjustment: Adjustment, flags: Sequence[Flag]) -> Draft:
    case = adjustment.case
    summary = (
        f"The Market Operator shall adjust the settlement by {php(abs(adjustment.amount_php))} "
        f"{_direction(adjustment.amount_php)}, in the preliminary statement for "
        f"{BillingPeriod.parse(adjustment.statement_period).title}, of "
        f"{say_date(adjustment.statement_date)} (7.7.2)."
    )

    def why(flag: Flag) -> str:
        return "The schedule or price was corrected." if flag.is_found else _outcome(flag)

    table = intervals(flags, "Reason", why, ("Adjustment, PHP", lambda flag: flag.returned_php))
    blocks: list[Block] = [particulars(case), summary]
    if (in_all := sum((flag.returned_php for flag in flags), NOTHING)) != adjustment.amount_php:
        earlier = php(in_all - adjustment.amount_php)
        blocks.append(
            f"Earlier notices gave back {earlier}. By the corrected report, {php(in_all)} is due back in all."
        )
    if flags:
        blocks += [*wording.allocation(case, flags, "returned_php"), table]
    title = "Notice of Reserve Amount Adjustment"
    return Draft("NRAA", title, Role.ECO, "7.6.4", _everyone(case), summary, blocks)


def review_decision(review: Review, decider: Role) -> Draft:
    case = review.case
    summary = f"The {review.kind} is {review.result}. {_verdict(case)}"
    next_step = "This decision is final."
    if case.review_by_date:
        next_step = f"The provider may appeal to the Compliance Committee by {say_date(case.review_by_date)}."
    blocks: list[Block] = [
        particulars(case, filed=day_of(review.filed_at), grounds=review.grounds),
        Heading("Decision"),
        summary,
        review.reasons,
        *_findings(case),
        next_step,
    ]
    title = f"Decision on {review.kind.capitalize()}"
    copies = [] if decider == Role.ECO else [Role.ECO]
    return Draft("DEC", title, decider, "6.5.1", [case.provider], summary, blocks, copies)
