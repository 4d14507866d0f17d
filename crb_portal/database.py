"""Brings the database to the present release before a command uses it."""

import pkgutil
from contextlib import closing
from pathlib import Path
from typing import Any

import psycopg2
from django.apps import apps
from django.core.management import call_command
from django.db import connection
from psycopg2 import errors, sql

from core.locks import session_lock
from core.refusals import Refusal


class DatabaseUnavailable(Refusal):
    """The database server does not answer, or does not let the portal in."""


def prepare_database(*, create_through: str | None) -> None:
    """Apply any new migrations. A missing database is made through the one named, if one is."""
    try:
        try:
            connection.get_new_connection(connection.get_connection_params()).close()
        except psycopg2.OperationalError:
            if create_through is None:
                raise
            _create(create_through)
    except psycopg2.Error as problem:
        raise DatabaseUnavailable(
            f"The database {connection.settings_dict['NAME']} cannot be opened: {' '.join(str(problem).split())}.",
            remedy="Check DATABASE_URL, and create the database if its user may not.",
        ) from problem
    if _has_new_migrations():
        with session_lock("migrate", wait=True):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _create(existing: str) -> None:
    parameters: dict[str, Any] = connection.get_connection_params() | {"dbname": existing}
    with closing(psycopg2.connect(**parameters)) as server:
        server.autocommit = True
        try:
            name = sql.Identifier(connection.settings_dict["NAME"])
            server.cursor().execute(sql.SQL("CREATE DATABASE {}").format(name))
        except (errors.DuplicateDatabase, errors.UniqueViolation):
            pass  # Another command made it in the same moment.


def _has_new_migrations() -> bool:
    """Compares names only: loading the migration graph would slow every command."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('django_migrations')")
        if cursor.fetchone()[0] is None:
            return True
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    return any(
        (app.label, module.name) not in applied
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([str(Path(app.path) / "migrations")])
    )
