"""Suspension, deregistration, the annual evaluation and re-registration (8.1.2(e), (f) and 8.2.7)."""

from dataclasses import replace
from datetime import date, datetime

from django.db import transaction

from compliance.cases import deregistration, parties, steps
from compliance.cases.refusals import NoGround, TooEarly, WrongStage, recorded, wrong
from compliance.models import Evaluation, Month, Penalty, Resource, Sanction
from compliance.operations import freshness
from compliance.operations.penalties import send_to_sign
from compliance.operations.stages import locked, locked_for, require_provider
from compliance.papers import sanctions as papers
from compliance.papers.service import serve
from compliance.rules.dates import last_day_of_months
from compliance.rules.money import NOTHING
from compliance.rules.terms import cite
from compliance.rules.workflow import DEREGISTRATION, DUTIES, SUSPENSION
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.roles import Role
from core.market.time import DAY, BillingPeriod, market_date, say_date, start_of
from core.storage.rulebook import Rulebook

Kind = Sanction.Kind


def awaits_start(sanction: Sanction) -> bool:
    return bool(sanction.ordered_at and not sanction.start_date and not sanction.lifted_at)


def may_be_qualified(sanction: Sanction) -> bool:
    return sanction.kind == Kind.SUSPENSION and awaits_start(sanction) and not sanction.impairment


def awaits_qualification(sanction: Sanction) -> bool:
    return awaits_start(sanction) and bool(sanction.impairment) and sanction.is_qualified is None


def is_in_deregistration(sanction: Sanction) -> bool:
    return sanction.kind == Kind.DEREGISTRATION and bool(sanction.start_date) and not sanction.end_date


@transaction.atomic
def report_impairment(*, actor: Actor, sanction: Sanction, reason: str, now: datetime) -> None:
    """8.1.2(e)(iv)."""
    sanction = locked_for(actor, "reserves.operate-system", sanction)
    if not may_be_qualified(sanction):
        said = "An impairment is reported once, on a suspension that is ordered and not yet implemented."
        raise WrongStage(said)
    if not sanction.resource.contracts.filter(end_date__gte=market_date(now)).exists():
        said = "The facility has no contracted reserve."
        raise NoGround(said, clause=cite("8.1.2(e)(iv)"), remedy="Load the agreement first.")
    sanction.impairment = reason
    sanction.save()
    due = steps.due_of(SUSPENSION["qualify"], sanction, since=recorded(sanction.ordered_at))
    steps.start(SUSPENSION["qualify"], sanction, now, due=due)
    title = f"{sanction} would impair a contract"
    parties.tell([Role.MO, Role.ECO], "impairment", sanction, title=title, body=reason, now=now)
    audit.record(actor=actor, action="reported an impairment", subject=sanction, now=now)


@transaction.atomic
def qualify(*, actor: Actor, sanction: Sanction, is_qualified: bool, reason: str, now: datetime) -> None:
    sanction = locked_for(actor, "reserves.enforce", sanction)
    if not awaits_qualification(sanction):
        raise WrongStage("No report of an impaired contract awaits an answer.")
    sanction.is_qualified = is_qualified
    sanction.save()
    parties.done(sanction, "qualify", now=now)
    title = f"{sanction} is {'qualified' if is_qualified else 'not qualified'}"
    parties.tell([Role.MO, Role.SO], "qualified", sanction, title=title, body=reason, now=now)
    details = {"qualified": is_qualified, "reason": reason}
    audit.record(actor=actor, action="assessed the impairment", subject=sanction, now=now, details=details)


@transaction.atomic
def implement(*, actor: Actor, sanction: Sanction, start_date: date, now: datetime) -> None:
    """8.2.7."""
    sanction = locked_for(actor, "reserves.operate-market", sanction)
    if not awaits_start(sanction):
        raise WrongStage(f"It cannot be implemented: it is {sanction.status_on(market_date(now))}.")
    if awaits_qualification(sanction):
        said = "The office has yet to assess the impairment of a contract."
        raise TooEarly(said, clause=cite("8.1.2(e)(iv)"))
    if start_date <= market_date(now):
        raise wrong("start_date", "It starts at 00:00, so the earliest day is tomorrow.")
    _start_on(sanction, start_date)
    sanction.save()
    parties.done(sanction, "implement", now=now)
    serve(papers.implementation(sanction), subject=sanction, case=sanction.penalty.case, actor=actor, now=now)


def _start_on(sanction: Sanction, day: date) -> None:
    sanction.start_date = day
    if sanction.kind == Kind.SUSPENSION:
        sanction.end_date = last_day_of_months(day, Rulebook.load().on(day).count("reserves.suspension"))


def has_dates(sanction: Sanction) -> bool:
    return bool(sanction.start_date and not sanction.lifted_at)


@transaction.atomic
def correct_dates(
    *,
    actor: Actor,
    sanction: Sanction,
    start_date: date,
    registered_date: date | None = None,
    correction_reason: str,
    now: datetime,
) -> None:
    """A new notice is served, and the periods that were flagged under the wrong days are flagged again."""
    sanction = locked_for(actor, "reserves.operate-market", sanction)
    if not has_dates(sanction):
        raise WrongStage(f"It has no day to correct: it is {sanction.status_on(market_date(now))}.")
    if start_date <= (ordered := market_date(recorded(sanction.ordered_at))):
        raise wrong("start_date", f"Give a day after {say_date(ordered)}, when it was ordered.")
    first, last = recorded(sanction.start_date), sanction.end_date
    if registered_date:
        if sanction.kind != Kind.DEREGISTRATION or last is None:
            raise wrong("registered_date", "The facility has not been registered again.")
        sanction.end_date = registered_date - DAY
    _start_on(sanction, start_date)
    if sanction.end_date and sanction.end_date < start_date:
        raise wrong("start_date", "Give a day before the facility's new registration.")
    if (sanction.start_date, sanction.end_date) == (first, last):
        raise wrong("start_date", "That is the day that is recorded.")
    sanction.save()
    draft = papers.corrected_dates(sanction, first, correction_reason)
    serve(draft, subject=sanction, case=sanction.penalty.case, actor=actor, now=now)
    details = {"was": f"{first} to {last or 'no end'}", "reason": correction_reason}
    audit.record(actor=actor, action="corrected the dates", subject=sanction, now=now, details=details)
    since = BillingPeriod.containing(min(first, start_date))
    for month in Month.objects.filter(period__gte=str(since)).order_by("period"):
        freshness.flag_again(BillingPeriod.parse(month.period), [sanction.resource], now)


@transaction.atomic
def propose_deregistration(*, actor: Actor, resource: Resource, now: datetime) -> Penalty:
    resource = locked_for(actor, "reserves.enforce", resource)
    if deregistration.is_deregistered(resource):
        raise WrongStage("The facility is deregistered, or that is under way.")
    grounds = deregistration.grounds(resource, now)
    if not grounds or resource.provider is None:
        raise NoGround("None of the three grounds for deregistration is met.", clause=cite("8.1.2(f)"))
    facts = " ".join(ground.facts for ground in grounds)
    clauses = ", ".join(ground.clause for ground in grounds)
    penalty = Penalty.objects.create(
        resource=resource,
        provider=resource.provider,
        ground=f"The facility meets a ground for deregistration ({clauses}).",
        amount_php=NOTHING,
        drafted_at=now,
    )
    penalty.sanctions.create(resource=resource, kind=Kind.DEREGISTRATION, ground=facts, clause=clauses)
    parties.done(resource, "deregister", now=now)
    send_to_sign(penalty, due=None, now=now, step="sign/without-case")
    details = {"ground": facts}
    audit.record(actor=actor, action="proposed deregistration", subject=resource, now=now, details=details)
    return penalty


@transaction.atomic
def evaluate(*, actor: Actor, resource: Resource, is_passed: bool, reasons: str, now: datetime) -> None:
    """8.1.2(f)(iii). The manual leaves the criteria to guidelines, so the portal counts and the office judges."""
    resource = locked_for(actor, "reserves.enforce", resource)
    first, last = deregistration.year_to_evaluate(resource)
    if market_date(now) <= last:
        raise TooEarly(f"The year to be evaluated runs until {say_date(last)}.", clause=cite("8.1.2(f)(iii)"))
    obligations, breaches = deregistration.performance(resource, first, last)
    evaluation = Evaluation.objects.create(
        resource=resource,
        start_date=first,
        end_date=last,
        obligations=obligations,
        breaches=breaches,
        is_passed=is_passed,
        reasons=reasons,
        evaluated_at=now,
    )
    parties.done(resource, "evaluate", now=now)
    serve(papers.annual_evaluation(evaluation), subject=resource, actor=actor, now=now)
    watch_standing(resource, now)


def watch_standing(resource: Resource, now: datetime) -> None:
    """Put an evaluation that is due, or a ground for deregistration, on the office's list."""
    if deregistration.is_deregistered(resource):
        parties.release(resource, "evaluate", "deregister", now=now)
        return
    if market_date(now) > (last := deregistration.year_to_evaluate(resource)[1]):
        due = steps.due_of(DUTIES["evaluate"], resource, since=start_of(last))
        steps.start(DUTIES["evaluate"], resource, now, due=due)
    if grounds := deregistration.grounds(resource, now):
        steps.start(replace(DUTIES["deregister"], clause=grounds[0].clause), resource, now)
    else:
        parties.release(resource, "deregister", now=now)


@transaction.atomic
def apply_again(*, actor: Actor, sanction: Sanction, reason: str, now: datetime) -> None:
    require_provider(actor, sanction.resource.provider)
    sanction = locked(sanction)
    if not is_in_deregistration(sanction):
        raise WrongStage("The facility is not deregistered.")
    sanction.application = reason
    sanction.save()
    steps.start(DEREGISTRATION["reregister"], sanction, now)
    title = f"{sanction.resource} applies to register again"
    parties.tell([Role.MO, Role.ECO, Role.SO], "reapplied", sanction, title=title, body=reason, now=now)
    audit.record(actor=actor, action="applied to register again", subject=sanction, now=now)


@transaction.atomic
def decide_application(
    *,
    actor: Actor,
    sanction: Sanction,
    meets_requirements: bool,
    start_date: date | None,
    reason: str,
    now: datetime,
) -> None:
    sanction = locked_for(actor, "reserves.operate-market", sanction)
    if not is_in_deregistration(sanction) or not sanction.application:
        raise WrongStage("No application to register again is pending.")
    parties.done(sanction, "reregister", now=now)
    if meets_requirements:
        if start_date is None or start_date <= max(market_date(now), recorded(sanction.start_date)):
            raise wrong("start_date", "Give a day after today, and after the deregistration's first.")
        sanction.end_date = start_date - DAY
        serve(papers.reregistration(sanction), subject=sanction, actor=actor, now=now)
    else:
        if not reason:
            raise wrong("reason", "Say which requirement is not met.")
        sanction.application = ""
        to: list[parties.Party] = [sanction.penalty.provider, Role.ECO, Role.SO]
        title = f"{sanction.resource} is not registered again"
        parties.tell(to, "refused", sanction, title=title, body=reason, now=now)
    sanction.save()
    details = {"granted": meets_requirements, "reason": reason}
    audit.record(actor=actor, action="decided on re-registration", subject=sanction, now=now, details=details)
