"""The Celery application. The portal's own tasks are in `core.jobs.tasks`."""

import logging
from collections.abc import Callable
from typing import TypeVar

from celery import Celery
from django.db import transaction
from kombu.exceptions import KombuError
from redis import RedisError

from core.released.finder import released_name

logger = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., None])

app = Celery("crb")
app.config_from_object("django.conf:settings", namespace="CELERY")


def task(function: Function) -> Function:
    """Make a function a Celery task. It stays an ordinary function too, and must be safe to run twice."""
    app.task(function, name=_name(function))
    return function


def send(function: Callable[..., None], *arguments: object) -> None:
    """Hand a task to a worker once the transaction commits. If Redis is away, a sweep sends it later."""

    def publish() -> None:
        try:
            app.tasks[_name(function)].apply_async(arguments)
        except (KombuError, RedisError, OSError) as problem:
            logger.warning("%s waits for the sweep: %s", _name(function), problem)

    transaction.on_commit(publish)


def _name(function: Callable[..., None]) -> str:
    """A task keeps the name that it was released with, since messages that bear it may be waiting."""
    return f"{released_name(function.__module__)}.{function.__name__}"
