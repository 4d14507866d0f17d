"""Celery's doors onto the job runner, the sweeps and the outbox."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from core.jobs import health, runner, sessions, turns
from core.jobs.celery import send, task
from core.jobs.operations import TimedOut
from core.jobs.sweeper import run_sweeps
from core.models import Job
from core.notices.feed import place_new_notices
from core.notices.outbox import deliver_waiting
from core.storage.locks import session_lock

QUIET_FOR = turns.QUIET_FOR
# After these, a job that was taken for small gives way, and waits for a worker of long jobs.
SMALL_WORK, SMALL_WAIT = timedelta(seconds=15), timedelta(seconds=2)


@task
def take_turn() -> None:
    for _ in range(turns.take_turn()):
        send(take_turn)


@task
def take_small_turn(goes_on: bool = False) -> None:
    """For jobs that find every worker busy. They get one process, and notices and sweeps keep the others."""
    with session_lock("small jobs", wait=False) as held:
        if not held:
            sessions.end_small_sessions(working_for=SMALL_WORK, waiting_after=SMALL_WAIT)
            return
        # A free worker of long jobs has the first chance, since it need not give way.
        is_needed = (
            goes_on or Job.objects.unfinished().filter(touched_at__lt=timezone.now() - SMALL_WAIT).exists()
        )
        following = turns.take_turn(small_only=True) if is_needed else 0
    for _ in range(following):
        send(take_turn)
    if following:
        send(take_small_turn, True)


@task
def advance_lane(lane: str) -> None:
    """Out of turn."""
    following = runner.advance(lane)
    for part_id in following.part_ids:
        send(run_job_part, part_id)
    if following.more:
        send(advance_lane, lane)


@task
def run_job_part(part_id: int) -> None:
    if lane := runner.run_part(part_id):
        send(advance_lane, lane)


@task
def sweep_jobs() -> None:
    """Stop work that is out of time, and take up any that Redis lost or whose worker died."""
    minutes = settings.JOB_MINUTES
    for job in Job.objects.filter(pk__in=sessions.jobs_working_for(timedelta(minutes=minutes))):
        remedy = "Send less at a time, or ask the portal's operator for a longer limit."
        runner.stop(job, TimedOut(f"The job was stopped after {minutes:g} minutes", remedy=remedy))
    quiet = Job.objects.unfinished().filter(touched_at__lt=timezone.now() - QUIET_FOR)
    for _ in set(quiet.values_list("lane", flat=True)):
        send(take_turn)


@task
def sweep_market() -> None:
    run_sweeps(timezone.now(), keep_going=True)
    health.beat(timezone.now())


@task
def deliver_notices() -> None:
    with session_lock("deliver", wait=False) as held:
        if held:
            place_new_notices()
            deliver_waiting()
