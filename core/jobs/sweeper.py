"""Runs the apps' sweeps: whatever time alone brings about. Each catches up, however long none has run."""

import logging
from datetime import datetime

from django.db import InterfaceError, OperationalError, connection, transaction
from psycopg2.errors import LockNotAvailable

from core import catalogue
from core.storage.locks import session_lock

logger = logging.getLogger(__name__)

LOCK_PATIENCE = "2s"


def run_sweeps(now: datetime, *, keep_going: bool = False) -> None:
    """With `keep_going`, a sweep that breaks, or that meets a long job's lock, does not hold up the others."""
    with session_lock("sweeps", wait=not keep_going) as held:
        for sweep in sorted(catalogue.sweeps().values(), key=lambda sweep: sweep.position) if held else ():
            try:
                with transaction.atomic(), connection.cursor() as cursor:
                    if keep_going:
                        cursor.execute("SET LOCAL lock_timeout = %s", [LOCK_PATIENCE])
                    sweep.run(now)
            except Exception as problem:
                if keep_going and isinstance(problem.__cause__ or problem, LockNotAvailable):
                    continue
                if not keep_going or isinstance(problem, OperationalError | InterfaceError):
                    raise
                logger.exception("The sweep %s failed", sweep.name)
