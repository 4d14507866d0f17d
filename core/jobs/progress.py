"""Live progress. A job works in one transaction, so its progress travels on a connection of its own."""

import time
from contextlib import suppress

from django.db import Error, OperationalError, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.utils import timezone

from core.catalogue import Progress

PAUSE_SECONDS = 0.4


class JobProgress:
    def __init__(self, job_id: int, watcher: Progress, session: int | None = None) -> None:
        """`session` is the process id of the job's own connection. Once that has ended, so does the work."""
        self._session = session
        self._job_id = job_id
        self._watcher = watcher
        # A short job ends before its progress would repay a connection.
        self._written_at = time.monotonic() + PAUSE_SECONDS
        self._connection: BaseDatabaseWrapper | None = None

    def __call__(self, stage: str, share: float) -> None:
        self._watcher(stage, share)
        if time.monotonic() - self._written_at < PAUSE_SECONDS:
            return
        self._written_at = time.monotonic()
        self._connection = self._connection or connections.create_connection("default")
        is_wanted = True
        with suppress(Error), self._connection.cursor() as cursor:
            cursor.execute(
                # Progress is not worth a wait for the disk.
                "SET LOCAL synchronous_commit = off;"
                " UPDATE core_job SET stage = %s, percent = %s, touched_at = %s WHERE id ="
                " (SELECT id FROM core_job WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED)"
                " AND finished_at IS NULL;"
                " SELECT count(*) FROM pg_stat_get_activity(%s)",
                [stage, min(int(share * 100), 99), timezone.now(), self._job_id, self._session],
            )
            is_wanted = cursor.fetchone()[0] > 0
        if not is_wanted:
            raise OperationalError("The job's session has ended.")

    def close(self) -> None:
        if self._connection:
            self._connection.close()
