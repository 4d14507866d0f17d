"""Whether the portal's parts work, and how much is waiting for them."""

from contextlib import suppress
from datetime import datetime, timedelta

from django.conf import settings
from django.db import Error, connection
from django.db.models import Count, Min
from redis import Redis, RedisError

from core.models import Deadline, Heartbeat, Job, Outgoing
from core.notices import outbox
from core.storage.uploads import can_keep

# The sweep runs every few seconds, but may have much to catch up on.
STALE_AFTER = timedelta(minutes=10)


def beat(now: datetime) -> None:
    """Written by a worker at the scheduler's word, so it shows that both run."""
    Heartbeat.objects.update_or_create(pk=1, defaults={"seen_at": now})


def database_answers() -> bool:
    with suppress(Error), connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        return True
    return False


def _queue_depth() -> int | None:
    with (
        suppress(RedisError, OSError),
        Redis.from_url(settings.REDIS_URL, socket_timeout=2, socket_connect_timeout=2) as redis,
    ):
        return sum(
            int(redis.llen(queue)) for queue in (settings.CELERY_TASK_DEFAULT_QUEUE, settings.SHORT_QUEUE)
        )
    return None


def _scheduler_silence(now: datetime) -> timedelta | None:
    last = Heartbeat.objects.filter(pk=1).first()
    return now - last.seen_at if last else None


def readiness(now: datetime) -> dict[str, bool]:
    has_database = database_answers()
    silence = _scheduler_silence(now) if has_database else None
    return {
        "database": has_database,
        "redis": _queue_depth() is not None,
        "uploads": can_keep(),
        "scheduler": silence is not None and silence < STALE_AFTER,
        "delivery": has_database and not outbox.is_stuck(now),
    }


def metrics(now: datetime) -> str:
    """In Prometheus's text format. A figure that cannot be had is NaN."""
    jobs = Job.objects.unfinished().aggregate(count=Count("id"), oldest=Min("created_at"))
    silence, waiting = _scheduler_silence(now), Outgoing.objects.filter(delivered_at=None)
    gauges = {
        "queue_depth": ("Tasks waiting in Redis", _queue_depth()),
        "jobs_unfinished": ("Jobs queued or running", jobs["count"]),
        "oldest_job_seconds": (
            "Age of the oldest unfinished job",
            int((now - (jobs["oldest"] or now)).total_seconds()),
        ),
        "deadlines_overdue": ("Open deadlines that have passed", Deadline.objects.overdue(now).count()),
        "deliveries_waiting": (
            "E-mails and webhook calls still to be tried",
            waiting.exclude(next_try_at=None).count(),
        ),
        "deliveries_failed": ("E-mails and webhook calls given up", waiting.filter(next_try_at=None).count()),
        "scheduler_silent_seconds": (
            "Time since the last sweep",
            None if silence is None else int(silence.total_seconds()),
        ),
    }
    return "".join(
        f"# HELP crb_{name} {meaning}.\n# TYPE crb_{name} gauge\ncrb_{name} {'NaN' if value is None else value}\n"
        for name, (meaning, value) in gauges.items()
    )
