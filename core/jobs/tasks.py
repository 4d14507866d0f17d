"""Celery's doors onto the job runner, the sweeps and the outbox."""

from datetime import timedelta

from django.utils import timezone

from core.jobs import health, runner
from core.jobs.celery import send, task
from core.jobs.sweeper import run_sweeps
from core.models import Job
from core.notices.feed import place_new_notices
from core.notices.outbox import deliver_waiting
from core.storage.locks import session_lock

QUIET_FOR = timedelta(seconds=20)


@task
def advance_lane(lane: str) -> None:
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
    """Take up work that Redis lost, or whose worker died."""
    quiet = Job.objects.unfinished().filter(touched_at__lt=timezone.now() - QUIET_FOR)
    for lane in set(quiet.values_list("lane", flat=True)):
        send(advance_lane, lane)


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
