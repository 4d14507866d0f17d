"""Celery's doors onto the job runner."""

from datetime import timedelta

from django.utils import timezone

from core.celery import send, task
from core.jobs import runner
from core.models import Job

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
