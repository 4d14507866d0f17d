"""Brings the database to the present release before a command uses it."""

import pkgutil
from contextlib import closing
from pathlib import Path

import psycopg2
from django.conf import settings
from django.core.management import call_command
from django.db import Error, OperationalError, connection
from psycopg2 import errors, sql

from core.market.refusals import Refusal
from core.storage.locks import session_lock
from crb_portal.embedded.server import package_folder


class DatabaseUnavailable(Refusal):
    """The database server does not answer, or does not let the portal in."""


def prepare_database(*, create_through: str | None) -> None:
    """Apply any new migrations. A missing database is made through the one named, if one is."""
    open_database(create_through=create_through)
    if has_new_migrations():
        with session_lock("migrate", wait=True):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def open_database(*, create_through: str | None) -> None:
    try:
        try:
            connection.ensure_connection()
        except OperationalError:
            if create_through is None:
                raise
            _create(create_through)
            connection.ensure_connection()
    except (Error, psycopg2.Error) as problem:
        raise DatabaseUnavailable(
            f"The database {connection.settings_dict['NAME']} cannot be opened: {' '.join(str(problem).split())}.",
            remedy="Check DATABASE_URL, and create the database if its user may not.",
        ) from problem


def _create(existing: str) -> None:
    parameters = connection.get_connection_params()
    parameters["dbname"] = existing
    with closing(psycopg2.connect(**parameters)) as server:
        server.autocommit = True
        try:
            name = sql.Identifier(connection.settings_dict["NAME"])
            server.cursor().execute(sql.SQL("CREATE DATABASE {}").format(name))
        except (errors.DuplicateDatabase, errors.UniqueViolation):
            pass  # Another command made it in the same moment.


def has_new_migrations() -> bool:
    """Compares names only, and loads no app: loading the migration graph would slow every command."""
    connection.ensure_connection()
    # The driver's own cursor, since Django's warns when the apps are not loaded.
    with connection.connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('django_migrations')")
        if cursor.fetchone()[0] is None:
            return True
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    return any(
        (app.rpartition(".")[2], module.name) not in applied
        for app in settings.INSTALLED_APPS
        for module in pkgutil.iter_modules([str(_migrations_folder(app))])
    )


def _migrations_folder(app: str) -> Path:
    """Found without importing the app's parent packages."""
    package, *inner = app.split(".")
    return package_folder(package).joinpath(*inner, "migrations")
