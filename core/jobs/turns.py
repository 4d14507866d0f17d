"""Shares workers among senders. The database says whose turn it is, so the order of Redis's messages is nothing."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from core.accounts.actor import Channel
from core.jobs import runner
from core.models import Job

QUIET_FOR = timedelta(seconds=20)
SMALL_BYTES = 4 * 2**20
# On one job's parts.
MOST_WORKERS = 64


def take_turn(*, small_only: bool = False) -> int:
    """Do one step or part for the sender that has waited longest. Returns how many turns may follow at once."""
    setting = runner.Setting(is_small=small_only)
    firsts = Job.objects.unfinished().select_related("upload").order_by("lane", "id").distinct("lane")
    for job in sorted(firsts, key=lambda job: (job.touched_at, job.pk)):
        # A command runs its own job, unless it has died.
        is_commands = job.channel == Channel.COMMAND and job.touched_at > timezone.now() - QUIET_FOR
        if is_commands or (small_only and not _may_be_small(job)):
            continue
        if following := _serve(job, setting):
            _go_to_the_back(job)
            return following
    return 0


def _may_be_small(job: Job) -> bool:
    """What was cut short once is not tried as small again."""
    return not job.attempts and (job.upload is None or job.upload.size <= SMALL_BYTES)


def _serve(job: Job, setting: runner.Setting) -> int:
    if parts := job.parts.filter(is_done=False).order_by("id")[:MOST_WORKERS]:
        fit = (part for part in parts if not (setting.is_small and part.attempts))
        return int(any(runner.try_part(part.pk, setting) for part in fit))
    following = runner.advance(job.lane, setting, only=job.pk)
    return min(max(len(following.part_ids), 1), MOST_WORKERS) if following.has_stepped else 0


@transaction.atomic
def _go_to_the_back(served: Job) -> None:
    waiting = Job.objects.unfinished().filter(organisation=served.organisation_id)
    free = waiting.exclude(channel=Channel.COMMAND).select_for_update(no_key=True, skip_locked=True)
    Job.objects.filter(pk__in=free.values("pk")).update(touched_at=timezone.now())
