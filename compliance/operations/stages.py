"""What every step in a case shares: its lock, and the deadlines that follow from its flags."""

from collections.abc import Sequence
from datetime import datetime
from typing import TypeVar

from django.db.models import Model, QuerySet

from compliance.cases import parties, steps
from compliance.cases.refusals import TooEarly, WrongStage
from compliance.models import Case, Fingerprint, Flag, Month
from compliance.rules.terms import ROCC, RULES, cite
from compliance.rules.workflow import CONFORMANCE_CASE, OFFER_CASE
from core.accounts.actor import Actor
from core.market.refusals import NotFound
from core.market.time import DAY, end_of, market_date, say_date
from core.market.workflow import Step
from core.models import Organisation
from core.notices.deadlines import Due

Row = TypeVar("Row", bound=Model)
Stage = Case.Stage
# A case comes back to these when intervals are flagged after its Notice of Probable Breach.
BEFORE_WITHHOLDING = (Stage.FLAGGED, Stage.RECONCILED, Stage.DISPUTED)
PENDING = "pending"


def locked(row: Row) -> Row:
    """The row as it now stands, which nobody else can change until the transaction ends."""
    return type(row)._default_manager.select_for_update(no_key=True).get(pk=row.pk)


def locked_for(actor: Actor, right: str, row: Row) -> Row:
    actor.require(right)
    return locked(row)


def lock_cases(cases: Sequence[Case]) -> None:
    """For an act on many. The order is one for all, and a flagging run's: first the data, and then the case."""
    for case in sorted(set(cases), key=lambda case: (case.period, case.resource_id, case.pk)):
        Fingerprint.objects.select_for_update().filter(resource=case.resource_id, period=case.period).first()
        locked(case)


def require_provider(actor: Actor, provider: Organisation | None) -> None:
    actor.require("reserves.provide")
    if actor.organisation != provider:
        raise NotFound("This is another provider's facility.")


def require_rule(case: Case, rule: str) -> None:
    if case.rule != rule:
        raise WrongStage(f"This step belongs to cases under the {RULES[rule]}.")


def require_unassessed(case: Case) -> None:
    if case.assessed_at:
        raise WrongStage(f"The assessment was completed on {say_date(market_date(case.assessed_at))}.")


def is_wholly_flagged(case: Case) -> bool:
    end = end_of(case.billing_period.last_date)
    return Month.objects.filter(period=case.period, flagged_at__gte=end).exists()


def require_whole_period(case: Case, clause: str) -> None:
    if not is_wholly_flagged(case):
        remedy = f"Flag it again on or after {say_date(case.billing_period.last_date + DAY)}."
        raise TooEarly(
            "The billing period has not been flagged to its end.", clause=cite(clause), remedy=remedy
        )


def counting(case: Case) -> QuerySet[Flag]:
    return case.flags.filter(number__isnull=False)


def has_lapsed(case: Case, now: datetime) -> bool:
    """The time to reconcile."""
    return case.reconcile_by_date is not None and market_date(now) > case.reconcile_by_date


def start_for_office(step: Step, case: Case, now: datetime) -> None:
    """A limit of the timetable gives way to a later time to claim, and to the correction of a report."""
    limits = [steps.due_of(step, case, now)]
    if case.claim_by_date:
        limits.append(parties.due_after("claim_report", case.claim_by_date))
    if case.withdrawn_at:
        limits.append(parties.due_from_now("follow_up", case.withdrawn_at))
    steps.start(step, case, now, due=max(limits, key=lambda due: due.at))


def follow_claims(case: Case, now: datetime) -> None:
    """With a claim the office is held to 7.5.3, and without one to 7.6.1. The case is saved."""
    is_claimed = case.claims.filter(status=PENDING).exists()
    parties.release(case, "report" if is_claimed else "assess", now=now)
    start_for_office(CONFORMANCE_CASE["assess" if is_claimed else "report"], case, now)
    if case.stage not in BEFORE_WITHHOLDING or not counting(case).filter(noticed_at=None).exists():
        case.stage = Stage.CLAIMED if is_claimed else Stage.WITHHELD
    case.save()


def follow_flags(case: Case, now: datetime) -> None:
    """Start or drop the first deadlines, as flags come and go. The case must be locked, and is saved."""
    if case.assessed_at:
        return
    if case.withheld_at:
        _follow_late_flags(case, now)
    elif not case.intervals and not case.offer_notices.exists():
        case.stage = Stage.CLEARED
        parties.release(case, now=now)
    else:
        if case.stage == Stage.CLEARED:
            case.stage, case.reconcile_by_date = Stage.FLAGGED, None
        if case.rule == ROCC:
            _follow_offers(case, now)
        elif case.reconcile_by_date is None:
            _start_reconciliation(case, now)
    case.save()


def _follow_offers(case: Case, now: datetime) -> None:
    if counting(case).filter(noticed_at=None).exists():
        steps.start(OFFER_CASE["notice"], case, now)
    else:
        parties.release(case, "notice", now=now)
    start_for_office(OFFER_CASE["assess"], case, now)


def _follow_late_flags(case: Case, now: datetime) -> None:
    """7.2.7 and 8.1.1 grant no amnesty, so these are reconciled and noticed as the first were."""
    if counting(case).filter(noticed_at=None).exists():
        if case.stage not in BEFORE_WITHHOLDING:
            case.stage, case.reconcile_by_date, case.operator_comment = Stage.FLAGGED, None, ""
        if case.reconcile_by_date is None:
            _start_reconciliation(case, now)
    elif case.stage in BEFORE_WITHHOLDING:
        parties.release(case, "reconcile", "withhold", now=now)
        follow_claims(case, now)


def _start_reconciliation(case: Case, now: datetime) -> None:
    due = steps.due_of(CONFORMANCE_CASE["reconcile"], case, now)
    if now >= due.at:
        # Flagged late: the System Operator still has its days, as it cannot be silent on what it never saw.
        due = Due.on(market_date(now) + (parties.last_day(due) - case.billing_period.last_date))
    case.reconcile_by_date = parties.last_day(due)
    steps.start(CONFORMANCE_CASE["reconcile"], case, now, due=due)
    statement = steps.due_of(CONFORMANCE_CASE["withhold"], case, now)
    steps.start(CONFORMANCE_CASE["withhold"], case, now, due=Due(max(statement.at, due.at + DAY)))
