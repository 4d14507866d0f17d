"""From the flags to the preliminary statement: reconciliation, the split and the deduction (7.2 and 7.3)."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import F, QuerySet

from compliance.cases import parties, steps
from compliance.cases.refusals import NoGround, OutOfTime, TooEarly, WrongStage, recorded, wrong
from compliance.cases.tallies import in_order
from compliance.models import BreachNotice, Case
from compliance.operations import freshness, stages
from compliance.operations.stages import BEFORE_WITHHOLDING, Stage, counting, has_lapsed, locked_for
from compliance.papers import cases as papers
from compliance.papers.service import serve
from compliance.rules.dates import first_statement
from compliance.rules.money import NOTHING
from compliance.rules.terms import RCS, cite
from compliance.rules.workflow import CONFORMANCE_CASE, TO_CLAIM
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.roles import Role
from core.market.time import DAY, BillingPeriod, market_date, say_date
from core.market.units import plain
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook

RECONCILIATION = {
    Stage.FLAGGED.value: "The System Operator gave no answer in time (7.2.6).",
    Stage.RECONCILED.value: "Confirmed by the System Operator (7.2.3).",
    Stage.DISPUTED.value: "Disputed by the System Operator, and not reconciled in time (7.2.6).",
}


def next_statement(received: date, lead_days: int) -> tuple[BillingPeriod, date]:
    rulebook = Rulebook.load()

    def date_of(period: BillingPeriod) -> date:
        return rulebook.timetable(period)["preliminary_statement"].date

    period = first_statement(received=received, lead_days=lead_days, date_of=date_of)
    return period, date_of(period)


def _open(actor: Actor, right: str, case: Case) -> Case:
    case = freshness.locked_with_data(actor, right, case)
    stages.require_rule(case, RCS)
    if case.stage not in BEFORE_WITHHOLDING:
        said = f"This step comes before the Notice of Probable Breach, and the case is {case.stage}."
        raise WrongStage(said)
    return case


@transaction.atomic
def reconcile(*, actor: Actor, case: Case, agrees: bool, comment: str, now: datetime) -> None:
    """7.2.3. The System Operator may change its answer while its time runs."""
    case = _open(actor, "reserves.operate-system", case)
    stages.require_whole_period(case, CONFORMANCE_CASE["reconcile"].clause)
    if has_lapsed(case, now):
        said = "The time to reconcile has passed, so the Market Operator goes ahead."
        raise OutOfTime(said, clause=cite("7.2.6"))
    if not agrees and not comment:
        raise wrong("comment", "Say which intervals you dispute, and why.")
    case.stage, case.operator_comment = Stage.RECONCILED if agrees else Stage.DISPUTED, comment
    case.save()
    parties.done(case, "reconcile", now=now)
    title = f"The System Operator {'confirms' if agrees else 'disputes'} {case}"
    parties.tell([Role.MO, Role.ECO], "reconciled", case, title=title, body=comment or f"{title}.", now=now)
    audit.record(actor=actor, action=case.stage, subject=case, now=now, details={"comment": comment})


@transaction.atomic
def state_split(*, actor: Actor, case: Case, contracted_percent: Decimal, now: datetime) -> Outcome:
    """7.2.4: it holds once both operators have stated the same share."""
    case = _open(actor, "reserves.split", case)
    if not counting(case).filter(contracted_mw__gt=0).exists():
        raise NoGround("No flagged interval has contracted reserve.", clause=cite("7.2.4"))
    if case.flags.filter(contracted_mw__gt=0, noticed_at__isnull=False).exists():
        raise WrongStage("The Notice of Probable Breach has fixed the split.")
    if actor.holds(Role.MO):
        case.market_operator_percent = contracted_percent
    if actor.holds(Role.SO):
        case.system_operator_percent = contracted_percent
    case.save()
    share = f"A contracted share of {plain(contracted_percent)}%"
    said = f"{share} is agreed."
    if case.agreed_percent is None:
        said = f"{share} is proposed. Until the other operator states the same, scheduled capacities decide (7.2.5)."
    other = Role.SO if actor.holds(Role.MO) else Role.MO
    parties.tell([other], "split", case, title=f"The split of {case}", body=said, now=now)
    details = {"percent": plain(contracted_percent)}
    audit.record(actor=actor, action="stated the split", subject=case, now=now, details=details)
    return Outcome(said)


@transaction.atomic
def withhold(*, actor: Actor, case: Case, now: datetime) -> Outcome | None:
    """7.2.7 and 7.3.1. The schedule does this by itself once the time to reconcile has passed."""
    case = _open(actor, "reserves.operate-market", case)
    stages.require_whole_period(case, CONFORMANCE_CASE["reconcile"].clause)
    if stop := freshness.stop_if_changed(case, now):
        return stop
    if case.stage != Stage.RECONCILED and not has_lapsed(case, now):
        said = f"The System Operator has until {say_date(recorded(case.reconcile_by_date))} to confirm."
        raise TooEarly(said, clause=cite("7.2.6"))
    unnoticed = counting(case).filter(noticed_at=None)
    if unnoticed.filter(withheld_php=None).exists():
        said = "Some intervals have no price, so the amount is not known."
        raise TooEarly(said, clause=cite("7.3.2"), remedy="Load the reserve prices.")
    statement, issued = next_statement(market_date(now), 0)
    amounts = list(unnoticed.values_list("withheld_php", flat=True))
    notice = case.breach_notices.create(
        intervals=len(amounts),
        issued_at=now,
        deducted_php=sum(filter(None, amounts), NOTHING),
        statement_period=str(statement),
        statement_received_date=issued,
        claim_by_date=_last_day_to_claim(case, issued),
    )
    unnoticed.update(notice=notice, noticed_at=now, deducted_php=F("withheld_php"))
    reconciliation = f"{RECONCILIATION[case.stage]} {case.operator_comment}".strip()
    case.stage, case.withheld_at = Stage.WITHHELD, case.withheld_at or now
    parties.release(case, "reconcile", now=now)
    parties.done(case, "withhold", now=now)
    _follow_notices(case, now)
    draft = papers.probable_breach(case, in_order(case.flags.filter(notice=notice)), reconciliation)
    notice.number = str(serve(draft, subject=case, actor=actor, now=now).document)
    notice.save()
    return None


def _last_day_to_claim(case: Case, received: date) -> date:
    return received + DAY * Rulebook.load().on(case.billing_period.last_date).count(TO_CLAIM.parameter)


def _follow_notices(case: Case, now: datetime) -> None:
    """Sums them up in the case, and starts the limits that run from the last."""
    notices = list(case.breach_notices.order_by("id"))
    last = max(notices, key=lambda notice: notice.claim_by_date)
    case.deducted_php = sum((notice.deducted_php for notice in notices), NOTHING)
    case.statement_period = notices[0].statement_period
    case.statement_received_date, case.claim_by_date = last.statement_received_date, last.claim_by_date
    parties.release(case, "claim", "assess", "report", now=now)
    steps.start(CONFORMANCE_CASE["claim"], case, now, due=Due.on(last.claim_by_date))
    stages.follow_claims(case, now)


def issued_statements(case: Case, today: date) -> QuerySet[BreachNotice]:
    """The notices whose statement can have come late."""
    return case.breach_notices.filter(statement_received_date__lt=today).order_by("id")


@transaction.atomic
def record_receipt(
    *, actor: Actor, case: Case, received_date: date, now: datetime, period: BillingPeriod | None = None
) -> None:
    """7.4.1: the provider's days run from its receipt of the statement, which may be after the timetable's day.

    `period` is the statement's. By default it is the last that was due before that day.
    """
    case = locked_for(actor, "reserves.operate-market", case)
    stages.require_unassessed(case)
    if case.statement_received_date is None:
        raise WrongStage("Nothing has been withheld in this case.")
    if period and not case.breach_notices.filter(statement_period=str(period)).exists():
        raise wrong("period", "That period's statement withholds nothing in this case.")
    notices = issued_statements(case, received_date)
    notice = (notices.filter(statement_period=str(period)) if period else notices).last()
    if notice is None or received_date > market_date(now):
        raise wrong("received_date", "Give a day after the one that is recorded, and not in the future.")
    last_day = _last_day_to_claim(case, received_date)
    notices.filter(statement_period=notice.statement_period).update(
        statement_received_date=received_date, claim_by_date=last_day
    )
    _follow_notices(case, now)
    title = f"More time to claim for {case}"
    body = f"The statement came on {say_date(received_date)}, so a claim is due by {say_date(last_day)}."
    parties.tell([case.provider, Role.ECO], "receipt", case, title=title, body=body, now=now)
    action = "recorded the statement's receipt"
    audit.record(actor=actor, action=action, subject=case, now=now, details={"on": str(received_date)})
