"""Starting imports and jobs."""

from collections.abc import Sequence
from datetime import datetime
from typing import IO

from django.db import transaction

from core import catalogue
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.catalogue import ImportKind, JobKind
from core.forms import Arguments, checked_arguments
from core.jobs.runner import stop
from core.market.refusals import NotAllowed, Refusal
from core.models import Job, Upload
from core.storage.uploads import Kept, receive_again, store_upload


class NoSuchOffer(Refusal):
    """The job did not offer that way to go on."""


class Cancelled(Refusal):
    """A person stopped the job."""


class TimedOut(Refusal):
    """A step of the job took longer than CRB_JOB_MINUTES."""


class JobEnded(Refusal):
    """It is too late to cancel the job."""


def start_job(*, actor: Actor, kind: JobKind, arguments: Arguments, now: datetime) -> Job:
    actor.require(kind.right)
    return _submit(actor, kind, checked_arguments(kind.form, arguments), None, now)


def start_import(
    *,
    actor: Actor,
    kind: ImportKind,
    name: str,
    content: IO[bytes] | Kept,
    arguments: Arguments,
    now: datetime,
) -> Job:
    actor.require(kind.right)
    checked = checked_arguments(kind.form, arguments)
    return _submit(actor, kind, checked, store_upload(actor=actor, name=name, content=content, now=now), now)


def take_offer(*, actor: Actor, job: Job, offer: int, now: datetime) -> Job:
    if not 0 <= offer < len(job.offers):
        raise NoSuchOffer(f"Job {job.pk} has no such offer.")
    return start_again(
        actor=actor, job=job, arguments=job.arguments | job.offers[offer]["arguments"], now=now
    )


def start_again(
    *, actor: Actor, job: Job, arguments: Arguments, now: datetime, mends: Sequence[Arguments] = ()
) -> Job:
    """With other arguments, on the same file if it had one. `mends` are added to those that it had."""
    kind = catalogue.kind_of(job)
    actor.require(kind.right)
    checked = checked_arguments(kind.form, arguments)
    upload = receive_again(job.upload, actor=actor, now=now) if job.upload else None
    return _submit(actor, kind, checked, upload, now, [*job.mends, *mends])


def may_cancel(actor: Actor, job: Job) -> bool:
    return actor.may(catalogue.kind_of(job).right) and (
        actor.is_staff or actor.organisation == job.organisation
    )


@transaction.atomic
def cancel_job(*, actor: Actor, job: Job, now: datetime) -> None:
    if not may_cancel(actor, job):
        raise NotAllowed("Only its sender or the CRB can cancel a job.")
    if not stop(job, Cancelled(f"{actor.organisation.name} cancelled the job")):
        raise JobEnded("The job has ended already.", remedy="Its page says what came of it.")
    audit.record(actor=actor, action="cancelled", subject=job, now=now)
    _call_a_worker(actor)


def _call_a_worker(actor: Actor) -> None:
    # A command runs its own job, with or without a worker.
    if actor.channel != Channel.COMMAND:
        from core.jobs.celery import send
        from core.jobs.tasks import take_turn

        send(take_turn)


@transaction.atomic
def _submit(
    actor: Actor,
    kind: JobKind,
    arguments: Arguments,
    upload: Upload | None,
    now: datetime,
    mends: Sequence[Arguments] = (),
) -> Job:
    job = Job.objects.create(
        kind=kind.name,
        title=" · ".join(filter(None, (kind.title, upload.name if upload else arguments.get("period")))),
        # One sender's files apply in the order in which they came.
        lane=f"import {actor.organisation.pk}" if upload else kind.name,
        arguments=dict(arguments),
        upload=upload,
        mends=list(mends),
        organisation=actor.organisation,
        person=actor.person,
        roles=sorted(actor.roles),
        channel=actor.channel,
        created_at=now,
        touched_at=now,
    )
    details = {**arguments, "sha256": upload.sha256} if upload else arguments
    audit.record(
        actor=actor, action="uploaded" if upload else "started", subject=job, now=now, details=details
    )
    _call_a_worker(actor)
    return job
