"""Runs jobs. A step commits together with its record, so running it twice does it once."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice

from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import Count, F
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.catalogue import JobContext, JobKind, Progress, no_progress
from core.forms import cleaned
from core.jobs.logs import logged_as
from core.jobs.progress import JobProgress
from core.jobs.second_process import second_process
from core.jobs.sessions import end_sessions, name_session
from core.market.outcome import Outcome, Split
from core.market.refusals import Finding, Offer, Refusal
from core.models import Job, JobFinding, JobPart
from core.storage.bulk import insert_many, unsaved
from core.storage.locks import session_lock
from core.tables.cells import storable

logger = logging.getLogger(__name__)

# Work that kills its worker this often would do so for ever.
MOST_ATTEMPTS = 5
NOTHING_STORED = "nothing was stored"
GAVE_UP = f"The job was interrupted too many times, and {NOTHING_STORED}. Tell the portal's operator."
BROKE = f"The job failed through a fault in the portal, and {NOTHING_STORED}. Tell the portal's operator."


@dataclass(frozen=True)
class Setting:
    """Who watches a job, and the clock that it reads."""

    watcher: Progress = no_progress
    clock: Callable[[], datetime] = timezone.now
    # By job id: what its kind has read ahead. It is used once.
    read: dict[int, object] = field(default_factory=dict)
    # On the worker for short work, which takes a job only for as long as it is quick.
    is_small: bool = False


UNWATCHED = Setting()


@dataclass(frozen=True)
class Following:
    """What is left to do in a lane after a step."""

    part_ids: list[int] = field(default_factory=list)
    more: bool = False
    has_stepped: bool = False


def advance(lane: str, setting: Setting = UNWATCHED, *, only: int | None = None) -> Following:
    """Take the oldest unfinished job of a lane one step on, unless another process is doing so."""
    waiting = Job.objects.unfinished().filter(lane=lane).order_by("id")
    with session_lock(f"lane {lane}", wait=False) as held:
        job = waiting.first() if held else None
        if job is None or only not in (None, job.pk):
            return Following()
        if has_stepped := not _pending_parts(job):
            _step(job, setting)
        if part_ids := _pending_parts(job):
            return Following(part_ids, has_stepped=has_stepped)
    # Asked after the lock is free, so that a job that arrived meanwhile is not left for the sweep.
    return Following(more=waiting.exists(), has_stepped=has_stepped)


def run_part(part_id: int, setting: Setting = UNWATCHED) -> str | None:
    """Do one part. Returns the job's lane if that can now advance."""
    following = try_part(part_id, setting)
    return following.lane if following and following.is_free else None


@dataclass(frozen=True)
class AfterPart:
    lane: str
    is_free: bool


def try_part(part_id: int, setting: Setting) -> AfterPart | None:
    """None if the part is done, or another process has it."""
    with session_lock(f"part {part_id}", wait=False) as held:
        parts = JobPart.objects.filter(pk=part_id, is_done=False, job__finished_at=None)
        part = parts.select_related("job").first() if held else None
        if part is None:
            return None
        job = part.job
        parts.update(attempts=F("attempts") + 1)

        def work(kind: JobKind, context: JobContext) -> None:
            if kind.run_part is None:
                raise TypeError(f"{kind.name} was split, but cannot run a part.")
            kind.run_part(context, part.key)
            JobPart.objects.filter(pk=part_id).update(is_done=True)
            if _has_ended(job):
                transaction.set_rollback(True)

        _attempt(job, work, attempts=part.attempts, setting=replace(setting, watcher=no_progress))
    counts = dict(job.parts.values_list("is_done").annotate(Count("id")))
    done, total = counts.get(True, 0), sum(counts.values())
    stage, share = f"{done} of {total} parts done", 0.1 + 0.8 * done / total
    setting.watcher(stage, share)
    running = Job.objects.unfinished().filter(pk=job.pk)
    is_running = running.update(stage=stage, percent=int(share * 100), touched_at=timezone.now())
    return AfterPart(job.lane, is_free=not is_running or done == total)


def run_here(job: Job, setting: Setting = UNWATCHED) -> Job:
    """Run a job to its end in this process, after any that are ahead of it in its lane."""
    quiet = replace(setting, watcher=no_progress)
    try:
        while Job.objects.unfinished().filter(pk=job.pk).exists():
            following = advance(job.lane, setting)
            with second_process(lambda part_id: run_part(part_id, quiet), following.part_ids) as own:
                can_advance = [run_part(part_id, setting) for part_id in own]
            if not following.more and not any(can_advance) and not job.finished_at:
                job.refresh_from_db()
                time.sleep(0 if job.finished_at else 0.1)
    except KeyboardInterrupt:
        if not connection.in_atomic_block:
            connection.close()
            _give_up(job, Job.Status.FAILED, f"The job was stopped, and {NOTHING_STORED}.")
        raise
    job.refresh_from_db()
    return job


@transaction.atomic
def stop(job: Job, cause: Refusal) -> bool:
    """End a job from outside, wherever it runs. Returns whether it was unfinished."""
    if _has_ended(job):
        return False
    end_sessions(job.pk)
    summary = f"{cause.message}, and {NOTHING_STORED}. {cause.remedy}".strip()
    _give_up(job, Job.Status.FAILED, summary, cause)
    return True


@transaction.atomic(savepoint=False)
def _has_ended(job: Job) -> bool:
    """If not, nobody else can end it until this transaction does."""
    return not Job.objects.unfinished().select_for_update(no_key=True).filter(pk=job.pk).exists()


def _pending_parts(job: Job) -> list[int]:
    parts = job.parts.filter(is_done=False, job__finished_at=None)
    return list(parts.order_by("id").values_list("id", flat=True))


def _step(job: Job, setting: Setting) -> None:
    unfinished = Job.objects.unfinished().filter(pk=job.pk)
    if not unfinished.update(
        status=Job.Status.RUNNING, attempts=F("attempts") + 1, touched_at=timezone.now()
    ):
        return

    def work(kind: JobKind, context: JobContext) -> None:
        if job.is_split:
            if kind.finish is None:
                raise TypeError(f"{kind.name} was split, but cannot be finished.")
            result: Outcome | Split = kind.finish(context)
        elif context.arguments.get("preview"):
            result = _preview(kind, context)
        else:
            result = kind.run(context)
        if isinstance(result, Split):
            JobPart.objects.bulk_create(JobPart(job=job, key=key) for key in result.keys)
            if not unfinished.update(is_split=True, attempts=0, touched_at=timezone.now()):
                transaction.set_rollback(True)
            return
        ending = {
            "figures": result.figures,
            "link": result.link,
            "review": result.review,
            "percent": 100,
            "finished_at": setting.clock(),
        }
        if not _close(job, Job.Status.DONE, result.summary, result.findings, result.offers, **ending):
            transaction.set_rollback(True)

    _attempt(job, work, attempts=job.attempts, setting=setting)


def _preview(kind: JobKind, context: JobContext) -> Outcome:
    with transaction.atomic():
        outcome = kind.run(context)
        transaction.set_rollback(True)
    if isinstance(outcome, Split):
        raise Refusal("This job has no preview.")
    summary = f"Preview only, nothing was stored. Loading the file would give: {outcome.summary}"
    return replace(outcome, summary=summary, link="", offers=[Offer("Load this file", {"preview": False})])


def _attempt(
    job: Job, work: Callable[[JobKind, JobContext], None], *, attempts: int, setting: Setting
) -> None:
    if attempts >= MOST_ATTEMPTS:
        _give_up(job, Job.Status.FAILED, GAVE_UP)
        return
    session = connection.connection
    try:
        kind = catalogue.kind_of(job)
        actor = Actor(job.organisation, frozenset(job.roles), Channel(job.channel), job.person)
        with (
            logged_as(f"job-{job.pk}"),
            closing(JobProgress(job.pk, setting.watcher, session.get_backend_pid())) as progress,
            transaction.atomic(),
        ):
            name_session(job.pk, is_small=setting.is_small)
            arguments = cleaned(kind.form, job.arguments)
            work(
                kind,
                JobContext(job, actor, arguments, setting.clock(), progress, setting.read.pop(job.pk, None)),
            )
    except Refusal as refusal:
        _give_up(job, Job.Status.REFUSED, str(refusal), refusal)
    except Exception as problem:
        if not session.closed and not isinstance(problem, OperationalError | InterfaceError):
            with logged_as(f"job-{job.pk}"):
                logger.exception("%s failed", job)
            _give_up(job, Job.Status.FAILED, BROKE)
        elif setting.is_small:
            waiting = Job.objects.unfinished().filter(pk=job.pk, is_split=False)
            waiting.update(status=Job.Status.QUEUED, stage="", percent=0)
        elif not _has_ended(job):
            # The database went away or chose this side of a deadlock. The sweep tries again.
            raise


@transaction.atomic
def _give_up(job: Job, status: str, summary: str, refusal: Refusal | None = None) -> None:
    if job.parts.filter(is_done=True).exists() and not catalogue.kind_of(job).abandon:
        summary = summary.replace(NOTHING_STORED, "only its finished parts were stored")
    findings, offers, code = (refusal.findings, refusal.offers, refusal.code) if refusal else ([], [], "")
    if _close(
        job, status, summary, findings, offers, refusal_code=code, review=refusal.review if refusal else {}
    ):
        job.refresh_from_db()
        if job.is_split and (abandon := catalogue.kind_of(job).abandon):
            abandon(job)


def _close(
    job: Job, status: str, summary: str, findings: Sequence[Finding], offers: Sequence[Offer], **more: object
) -> bool:
    """End the job, unless it has ended already."""
    now = timezone.now()
    offered = [{"label": offer.label, "arguments": dict(offer.arguments)} for offer in offers]
    closed = (
        Job.objects.unfinished()
        .filter(pk=job.pk)
        .update(
            status=status,
            summary=storable(summary),
            offers=offered,
            stage="",
            touched_at=now,
            **{"finished_at": now} | more,
        )
    )
    if closed:
        rows = (
            unsaved(
                JobFinding,
                job_id=job.pk,
                level=found.level,
                file=storable(found.file),
                line=found.line,
                column=storable(found.column),
                subject=storable(found.subject),
                message=storable(found.message),
            )
            for found in findings
        )
        while some := list(islice(rows, 2000)):
            insert_many(some)
    return bool(closed)
