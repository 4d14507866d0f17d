"""The database sessions in which jobs work. Ending one undoes its work and frees its locks, on any machine."""

from datetime import timedelta

from django.db import connection

_WORKING = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
_SECONDS = "extract(epoch FROM clock_timestamp() - xact_start)"
_SMALL = "crb small job"


def name_session(job_id: int, *, is_small: bool) -> None:
    """Until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL application_name = %s", [f"{_SMALL if is_small else 'crb job'} {job_id}"])


def end_sessions(job_id: int) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT pg_terminate_backend(pid) {_WORKING} AND application_name LIKE %s",
            [f"crb %job {job_id}"],
        )


def end_small_sessions(*, working_for: timedelta, waiting_after: timedelta) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT pg_terminate_backend(pid) {_WORKING} AND application_name LIKE %s"
            f" AND {_SECONDS} > CASE wait_event_type WHEN 'Lock' THEN %s ELSE %s END",
            [f"{_SMALL} %", waiting_after.total_seconds(), working_for.total_seconds()],
        )


def jobs_working_for(span: timedelta) -> set[int]:
    """In one step, by the database's clock."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT substring(application_name FROM '^crb job ([0-9]+)$')::bigint {_WORKING}"
            f" AND {_SECONDS} > %s",
            [span.total_seconds()],
        )
        return {job_id for (job_id,) in cursor.fetchall() if job_id}
