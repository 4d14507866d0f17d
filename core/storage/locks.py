"""Named locks in PostgreSQL. They end with their connection, so a dead worker holds none."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection


def _take(*locks: tuple[str, str]) -> None:
    with connection.cursor() as cursor:
        calls = "".join(f"SELECT pg_advisory_xact_lock{mode}(hashtextextended(%s, 0));" for mode, _ in locks)
        cursor.execute(calls, [name for _, name in locks])


def lock_until_commit(name: str) -> None:
    """It waits at a gate for long sharers, since short ones would have to queue behind it at the lock itself."""
    _take(("", f"{name} gate"), ("", name))


def share_until_commit(name: str, *, for_long: bool = False) -> None:
    """Keeps out only those who lock it. Never lock it afterwards: two who did so would wait for each other."""
    _take(*([("_shared", f"{name} gate")] if for_long else []), ("_shared", name))


def try_lock_until_commit(name: str) -> bool:
    """For a sweep, which must not wait behind a long job."""
    with connection.cursor() as cursor:
        call = "pg_try_advisory_xact_lock(hashtextextended(%s, 0))"
        cursor.execute(f"SELECT CASE WHEN {call} THEN {call} END", [f"{name} gate", name])
        return bool(cursor.fetchone()[0])


@contextmanager
def session_lock(name: str, *, wait: bool) -> Iterator[bool]:
    """Hold a lock across transactions. Yields whether it was had."""
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtextextended(%s, 0))", [name])
        held = wait or cursor.fetchone()[0]
    try:
        yield held
    finally:
        if held:
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(hashtextextended(%s, 0))", [name])
