"""Withdrawing a file, for the kinds of import that can take one back."""

from datetime import datetime

from django.db import transaction

from core import catalogue, notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.administration import queries
from core.market.outcome import Outcome
from core.market.refusals import NotAllowed, Refusal
from core.models import Job


class CannotWithdraw(Refusal):
    """The job stored no file that stands, or its kind is put right in another way."""


def can_be_withdrawn(job: Job) -> bool:
    return job.has_file_in_force and bool(catalogue.import_kinds()[job.kind].withdraw)


def remedy_for(job: Job) -> str:
    return catalogue.import_kinds()[job.kind].remedy if job.has_file_in_force else ""


def _reading(job: Job) -> dict[str, object]:
    """The arguments that decide what is read from the file."""
    offered = catalogue.import_kinds()[job.kind].ways_to_go_on
    return {name: value for name, value in job.arguments.items() if value and name not in offered}


@transaction.atomic
def withdraw_file(*, actor: Actor, job: Job, correction_reason: str, now: datetime) -> Outcome:
    """By its sender or the CRB, and for each time that the sender sent it."""
    if not (actor.is_staff or actor.organisation == job.organisation):
        raise NotAllowed("Only its sender or the CRB can withdraw a file.")
    job = Job.objects.select_for_update(no_key=True).get(pk=job.pk)
    if job.upload is None or not job.has_file_in_force:
        raise CannotWithdraw("This job stored no file, or its file is withdrawn already.")
    kind = catalogue.import_kinds()[job.kind]
    if kind.withdraw is None:
        raise CannotWithdraw("This kind of file is not withdrawn.", remedy=kind.remedy)
    same_bytes = queries.jobs(actor).filter(kind=job.kind, upload__sha256=job.upload.sha256)
    jobs = [each for each in same_bytes if each.has_file_in_force and _reading(each) == _reading(job)]
    outcome = kind.withdraw(actor, [each.upload for each in jobs if each.upload], correction_reason, now)
    withdrawn = Job.objects.filter(pk__in=[each.pk for each in jobs])
    withdrawn.update(withdrawn_at=now, withdrawal_reason=correction_reason)
    details = {"reason": correction_reason, **outcome.figures}
    audit.record(actor=actor, action="withdrew the file of", subject=job, now=now, details=details)
    for each in {
        each.organisation: each for each in jobs if each.organisation != actor.organisation
    }.values():
        notices.notify(
            to=[each.organisation],
            right=kind.right,
            kind="file.withdrawn",
            subject=each,
            title=f"The CRB has withdrawn your file {each.upload}",
            body=correction_reason,
            now=now,
        )
    return outcome
