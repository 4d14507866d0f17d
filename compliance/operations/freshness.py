"""No notice, assessment or report rests on flags that are older than the data."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q, QuerySet

from compliance.cases.refusals import FlagsChanged
from compliance.models import Case, Fingerprint, Flag, FlagChange, Resource, Run
from compliance.operations import runs
from compliance.operations.stages import locked
from compliance.papers.wording import php
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import BillingPeriod, write_moment

CHANGES_SHOWN = 5
# Findings that the data no longer bears out.
OVERTAKEN = Q(is_found=True) & (Q(is_cleared=True) | Q(is_repriced=True))


def locked_with_data(actor: Actor, right: str, case: Case) -> Case:
    """For a step that may flag again. It takes its locks in the order that a flagging run does."""
    actor.require(right)
    Fingerprint.objects.select_for_update().filter(resource=case.resource_id, period=case.period).first()
    return locked(case)


def is_out_of_date(case: Case, now: datetime) -> bool:
    return bool(runs.out_of_date(case.billing_period, now, [case.resource]))


def flag_again(period: BillingPeriod, resources: Iterable[Resource], now: datetime) -> QuerySet[FlagChange]:
    """Flags those whose data has changed, and returns what that changed."""
    by_key = {resource.pk: resource for resource in resources}
    stale = runs.out_of_date(period, now, by_key.values())
    if not stale:
        return FlagChange.objects.none()
    run = Run.objects.create(period=str(period), started_at=now)
    for pk in sorted(stale):
        runs.flag_resource(run=run, resource=by_key[pk], now=now, fingerprint=stale[pk])
    return run.changes.select_related("case__resource").order_by("id")


def refresh(case: Case, now: datetime) -> list[FlagChange]:
    changes = list(flag_again(case.billing_period, [case.resource], now).filter(case=case))
    case.refresh_from_db()
    return changes


def stop_if_changed(case: Case, now: datetime) -> Outcome | None:
    """The step returns this outcome, if there is one, and does not go on."""
    if not (changes := refresh(case, now)):
        return None
    effect = f"The count is now {case.intervals:,}, and the penalty {php(case.penalty_php)}."
    if case.assessed_at:
        effect = "The findings stay as they are, unless the office reopens them."
    return stopped(changes, case.get_absolute_url(), effect)


def summed_up(changes: Iterable[FlagChange]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for row in changes:
        counts[row.change] += row.intervals
    return counts


def in_words(changes: Iterable[FlagChange]) -> str:
    return ", ".join(f"{counted(count, 'flag')} {change}" for change, count in summed_up(changes).items())


def stopped(changes: Iterable[FlagChange], link: str, effect: str = "") -> Outcome:
    rows = list(changes)
    findings = [
        Finding(
            f"{counted(row.intervals, 'flag')} {row.change}, from {write_moment(row.first_end)} to "
            f"{write_moment(row.last_end)}. {row.after}".strip(),
            Level.WARNING,
            subject=f"{row.case.resource} {row.reserve_type}",
        )
        for row in rows[:CHANGES_SHOWN]
    ]
    said = (
        f"This step was not taken. Newer data was flagged first, and the result is stored: {in_words(rows)}."
    )
    remedy = "Look at what changed, and take the step again if it is still right."
    refusal = FlagsChanged(f"{said} {effect}".strip(), remedy=remedy, findings=findings)
    return Outcome(str(refusal), dict(summed_up(rows)), findings, link=link, refusal=refusal)


def since_the_assessment(case: Case) -> str:
    """How the flags now differ from the findings. Blank if they do not."""
    said = []
    if overtaken := case.flags.filter(OVERTAKEN).count():
        said.append(f"cleared or changed the amounts of {counted(overtaken, 'finding')}")
    if late := case.flags.filter(status=Flag.Status.TOO_LATE).count():
        said.append(f"flagged {counted(late, 'interval')} that the assessment does not cover")
    return f"Since the assessment, newer data has {', and '.join(said)}." if said else ""
