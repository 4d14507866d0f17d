"""Suspension, deregistration, the annual evaluation and re-registration (8.1.2(e), (f) and 8.2.7)."""

from datetime import date, datetime

from django.db import transaction

from compliance.cases import deregistration, parties
from compliance.cases.refusals import NoGround, TooEarly, WrongStage, wrong
from compliance.models import Evaluation, Penalty, Resource, Sanction
from compliance.operations.penalties import send_to_sign
from compliance.operations.stages import locked, require_provider
from compliance.papers import sanctions as papers
from compliance.papers.service import serve
from compliance.rules.dates import last_day_of_months
from compliance.rules.money import NOTHING
from compliance.rules.terms import cite
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.roles import Role
from core.market.time import DAY, market_date, say_date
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
    actor.require("reserves.operate-system")
    sanction = locked(sanction)
    if not may_be_qualified(sanction):
        raise WrongStage(
            "An impairment is reported once, on a suspension that is ordered and not yet implemented."
        )
    if not sanction.resource.contracts.filter(end_date__gte=market_date(now)).exists():
        raise NoGround(
            "The facility has no contracted reserve.",
            clause=cite("8.1.2(e)(iv)"),
            remedy="Load the agreement first.",
        )
    sanction.impairment = reason
    sanction.save()
    assert sanction.ordered_at is not None
    due, task = (
        parties.due_from_now("implementation", sanction.ordered_at),
        "Assess whether the suspension impairs a contract",
    )
    parties.owe(Role.ECO, "qualify", sanction, task=task, clause="8.1.2(e)(iv)", due=due, now=now)
    parties.tell(
        [Role.MO, Role.ECO],
        "impairment",
        sanction,
        title=f"{sanction} would impair a contract",
        body=reason,
        now=now,
    )
    audit.record(actor=actor, action="reported an impairment", subject=sanction, now=now)


@transaction.atomic
def qualify(*, actor: Actor, sanction: Sanction, is_qualified: bool, reason: str, now: datetime) -> None:
    actor.require("reserves.enforce")
    sanction = locked(sanction)
    if not awaits_qualification(sanction):
        raise WrongStage("No report of an impaired contract awaits an answer.")
    sanction.is_qualified = is_qualified
    sanction.save()
    parties.done(sanction, "qualify", now=now)
    title = f"{sanction} is {'qualified' if is_qualified else 'not qualified'}"
    parties.tell([Role.MO, Role.SO], "qualified", sanction, title=title, body=reason, now=now)
    audit.record(
        actor=actor,
        action="assessed the impairment",
        subject=sanction,
        now=now,
        details={"qualified": is_qualified, "reason": reason},
    )


@transaction.atomic
def implement(*, actor: Actor, sanction: Sanction, start_date: date, now: datetime) -> None:
    """8.2.7."""
    actor.require("reserves.operate-market")
    sanction = locked(sanction)
    if not awaits_start(sanction):
        raise WrongStage(f"It cannot be implemented: it is {sanction.status_on(market_date(now))}.")
    if awaits_qualification(sanction):
        raise TooEarly(
            "The office has yet to assess the impairment of a contract.", clause=cite("8.1.2(e)(iv)")
        )
    if start_date <= market_date(now):
        raise wrong("start_date", "It starts at 00:00, so the earliest day is tomorrow.")
    sanction.start_date = start_date
    if sanction.kind == Kind.SUSPENSION:
        sanction.end_date = last_day_of_months(
            start_date, Rulebook.load().on(start_date).count("reserves.suspension")
        )
    sanction.save()
    parties.done(sanction, "implement", now=now)
    serve(papers.implementation(sanction), subject=sanction, case=sanction.penalty.case, actor=actor, now=now)


@transaction.atomic
def propose_deregistration(*, actor: Actor, resource: Resource, now: datetime) -> Penalty:
    actor.require("reserves.enforce")
    resource = locked(resource)
    if deregistration.is_deregistered(resource):
        raise WrongStage("The facility is deregistered, or that is under way.")
    grounds = deregistration.grounds(resource, now)
    if not grounds or resource.provider is None:
        raise NoGround("None of the three grounds for deregistration is met.", clause=cite("8.1.2(f)"))
    facts, clauses = (
        " ".join(ground.facts for ground in grounds),
        ", ".join(ground.clause for ground in grounds),
    )
    penalty = Penalty.objects.create(
        resource=resource,
        provider=resource.provider,
        ground=f"The facility meets a ground for deregistration ({clauses}).",
        amount_php=NOTHING,
        drafted_at=now,
    )
    penalty.sanctions.create(resource=resource, kind=Kind.DEREGISTRATION, ground=facts, clause=clauses)
    parties.done(resource, "deregister", now=now)
    send_to_sign(penalty, parties.due_from_now("follow_up", now), now)
    audit.record(
        actor=actor, action="proposed deregistration", subject=resource, now=now, details={"ground": facts}
    )
    return penalty


@transaction.atomic
def evaluate(*, actor: Actor, resource: Resource, is_passed: bool, reasons: str, now: datetime) -> None:
    """8.1.2(f)(iii). The manual leaves the criteria to guidelines, so the portal counts and the office judges."""
    actor.require("reserves.enforce")
    resource = locked(resource)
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
        due = parties.due_after("follow_up", last)
        parties.owe(
            Role.ECO,
            "evaluate",
            resource,
            task="Evaluate the year's performance",
            clause="8.1.2(f)(iii)",
            due=due,
            now=now,
        )
    if grounds := deregistration.grounds(resource, now):
        due = parties.due_from_now("follow_up", now)
        parties.owe(
            Role.ECO,
            "deregister",
            resource,
            task="Propose deregistration",
            clause=grounds[0].clause,
            due=due,
            now=now,
        )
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
    due, task = parties.due_from_now("follow_up", now), "Decide on the application to register again"
    parties.owe(Role.MO, "reregister", sanction, task=task, clause="8.1.2(f)", due=due, now=now)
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
    actor.require("reserves.operate-market")
    sanction = locked(sanction)
    if not is_in_deregistration(sanction) or not sanction.application:
        raise WrongStage("No application to register again is pending.")
    assert sanction.start_date is not None
    parties.done(sanction, "reregister", now=now)
    if meets_requirements:
        if start_date is None or start_date <= max(market_date(now), sanction.start_date):
            raise wrong("start_date", "Give a day after today, and after the deregistration's first.")
        sanction.end_date = start_date - DAY
        serve(papers.reregistration(sanction), subject=sanction, actor=actor, now=now)
    else:
        if not reason:
            raise wrong("reason", "Say which requirement is not met.")
        sanction.application, title = "", f"{sanction.resource} is not registered again"
        parties.tell(
            [sanction.penalty.provider, Role.ECO, Role.SO],
            "refused",
            sanction,
            title=title,
            body=reason,
            now=now,
        )
    sanction.save()
    details = {"granted": meets_requirements, "reason": reason}
    audit.record(actor=actor, action="decided on re-registration", subject=sanction, now=now, details=details)
