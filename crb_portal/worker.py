"""The entry point of Celery's worker and scheduler: `celery --app crb_portal.worker`."""

import os

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "crb_portal.settings")

from celery.apps.worker import Worker
from celery.signals import celeryd_after_setup
from django.conf import settings

from core.jobs.celery import app
from crb_portal.tuning import tune_memory

tune_memory()
app.autodiscover_tasks(["core.jobs"])


def take_short_work_too(instance: Worker, **details: object) -> None:
    """A worker of the default queue does everything, unless it is told to exclude the short queue."""
    queues, excluded = app.amqp.queues, instance.options.get("exclude_queues") or ()
    if settings.CELERY_TASK_DEFAULT_QUEUE in queues.consume_from and settings.SHORT_QUEUE not in excluded:
        queues.select_add(settings.SHORT_QUEUE)


celeryd_after_setup.connect(take_short_work_too)
