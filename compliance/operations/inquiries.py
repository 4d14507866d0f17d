"""What the office asks of the parties (6.3.2, 7.4.3, 7.5.2), and its own result to reconcile (7.2.2, 7.6.1)."""

from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from compliance import queries
from compliance.cases import parties
from compliance.cases.refusals import TooEarly, WrongStage, wrong
from compliance.cases.results import differences
from compliance.models import Case, Inquiry
from compliance.operations import freshness, stages
from compliance.papers import inquiries as papers
from compliance.papers.service import Draft, serve
from compliance.rules.terms import RCS, cite
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import market_date, say_date
from core.models import Upload
from core.notices.deadlines import Due

Kind = Inquiry.Kind


def _ask(inquiry: Inquiry, draft: Draft, actor: Actor, now: datetime) -> None:
    inquiry.number = str(serve(draft, subject=inquiry.case, actor=actor, now=now).document)
    inquiry.save()
    task, due = f"Answer the request for {inquiry.kind}", Due.on(inquiry.due_date)
    parties.owe(draft.to[0], "answer", inquiry, task=task, clause=draft.clause, due=due, now=now)


@transaction.atomic
def request_information(
    *, actor: Actor, case: Case, party: str, kind: str, question: str, due_date: date, now: datetime
) -> Outcome:
    case = stages.locked_for(actor, "reserves.enforce", case)
    stages.require_unassessed(case)
    if due_date <= market_date(now):
        raise wrong("due_date", "Give a day after today.")
    if kind == Kind.ORIGINALS and party != Role.ASP:
        raise wrong("party", "Originals are asked of the provider, who filed the copies.")
    inquiry = Inquiry(case=case, kind=kind, party=party, question=question, asked_at=now, due_date=due_date)
    _ask(inquiry, papers.request(inquiry), actor, now)
    said = f"{inquiry.number} is issued."
    if party == papers.METERING:
        said += " Send its PDF to the Metering Service Provider, and record the answer here."
    return Outcome(said)


@transaction.atomic
def issue_result(*, actor: Actor, case: Case, now: datetime) -> Outcome:
    """The office's result is the present data with its own decisions. The Market Operator's is what it noticed."""
    case = freshness.locked_with_data(actor, "reserves.enforce", case)
    stages.require_rule(case, RCS)
    stages.require_unassessed(case)
    if not case.withheld_at:
        raise TooEarly(
            "The Market Operator has not issued its Notice of Probable Breach.", clause=cite("7.3.1")
        )
    if stop := freshness.stop_if_changed(case, now):
        return stop
    if waiting := case.inquiries.filter(
        kind=Kind.RECONCILIATION, answered_at=None, due_date__gte=market_date(now)
    ):
        raise WrongStage(f"The Market Operator has yet to answer {waiting[0].number}.")
    if not (differing := differences(case)):
        paper = serve(papers.result(case, [], None), subject=case, actor=actor, now=now)
        return Outcome(f"{paper.document} is issued. The two results agree.")
    due_date = parties.last_day(parties.due_from_now("result_answer", now))
    said = f"The two results differ in {counted(len(differing), 'interval')}."
    inquiry = Inquiry(
        case=case,
        kind=Kind.RECONCILIATION,
        party=Role.MO.value,
        question=said,
        asked_at=now,
        due_date=due_date,
    )
    _ask(inquiry, papers.result(case, differing, due_date), actor, now)
    return Outcome(f"{inquiry.number} is issued. {said} The Market Operator answers by {say_date(due_date)}.")


def answerable(actor: Actor, case: Case) -> QuerySet[Inquiry]:
    """A party answers what it was asked. The office records what came by other ways, such as a printed original."""
    return queries.inquiries(actor).filter(case=case, answered_at=None)


@transaction.atomic
def answer_request(
    *, actor: Actor, case: Case, number: str, answer: str, documents: Upload | None, now: datetime
) -> Outcome:
    case = stages.locked_for(actor, "reserves.answer", case)
    stages.require_unassessed(case)
    waiting = {inquiry.number: inquiry for inquiry in answerable(actor, case)}
    if (inquiry := waiting.get(number)) is None:
        raise wrong("number", f"These requests await your answer: {', '.join(waiting) or 'none'}.")
    inquiry.answer, inquiry.documents = answer, documents
    inquiry.answered_by, inquiry.answered_at = actor.name, now
    inquiry.save()
    parties.done(inquiry, "answer", now=now)
    parties.tell([Role.ECO], "answered", case, title=f"{inquiry} is answered", body=answer, now=now)
    audit.record(actor=actor, action=f"answered {inquiry.number}", subject=case, now=now)
    return Outcome("The answer is filed" + (", late." if market_date(now) > inquiry.due_date else "."))


def close(case: Case, now: datetime) -> None:
    """The assessment waits for an answer while its time runs, and no longer (6.3.2)."""
    for inquiry in case.inquiries.filter(answered_at=None):
        if market_date(now) <= inquiry.due_date:
            said = f"{inquiry.number} may be answered until {say_date(inquiry.due_date)}."
            raise TooEarly(said, remedy="Wait, or record as its answer that it is no longer needed.")
        parties.release(inquiry, now=now)
