"""A backup is one ZIP file: a manifest, each table as PostgreSQL's text COPY, and the uploads.

It needs no PostgreSQL tools, and restores into any supported version.
"""

import io
import json
import os
import shutil
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import TypedDict

from django.apps import apps
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from core.market.refusals import Refusal
from core.models import Upload
from core.notices.numbering import renumber
from core.storage.locks import session_lock
from core.storage.uploads import keep

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# The history of migrations is in the manifest, and the others hold nothing that lasts.
LEFT_OUT = {"django_migrations", "django_session", "core_cache", "core_heartbeat"}


class Manifest(TypedDict):
    # Each table's columns.
    tables: dict[str, list[str]]
    migrations: list[tuple[str, str]]
    # Their hashes.
    uploads: list[str]
    format: int
    made_at: str


class CannotRestore(Refusal):
    """The file is no whole backup that this release can read, or the database is in use."""


class CannotBackUp(Refusal):
    """The target exists, or an upload is lost."""


def _copy(table: str, columns: list[str], direction: str) -> str:
    quote = connection.ops.quote_name
    return f"COPY {quote(table)} ({', '.join(map(quote, columns))}) {direction}"


def back_up(target: Path, now: datetime) -> Manifest:
    """From one snapshot, so the portal may keep running."""
    if target.exists():
        raise CannotBackUp(f"{target} exists.", remedy="Choose another name.")
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    draft.touch(mode=0o600)
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            manifest = _write_tables(archive, now)
            for sha256 in manifest["uploads"]:
                _write_upload(archive, sha256)
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.rename(target)
    finally:
        draft.unlink(missing_ok=True)
    return manifest


def _write_upload(archive: zipfile.ZipFile, sha256: str) -> None:
    try:
        stored = default_storage.open(sha256)
    except FileNotFoundError as problem:
        raise CannotBackUp(
            f"The upload {sha256} is not in storage.", remedy="Check CRB_UPLOADS."
        ) from problem
    with stored, archive.open(f"uploads/{sha256}", "w", force_zip64=True) as member:
        shutil.copyfileobj(stored, member, 2**20)


@transaction.atomic
def _write_tables(archive: zipfile.ZipFile, now: datetime) -> Manifest:
    tables = {}
    with connection.cursor() as cursor:
        cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        for table in sorted(set(connection.introspection.django_table_names(only_existing=True)) - LEFT_OUT):
            tables[table] = [
                column.name for column in connection.introspection.get_table_description(cursor, table)
            ]
            with (
                archive.open(f"tables/{table}", "w", force_zip64=True) as member,
                io.BufferedWriter(member, 2**20) as rows,
            ):
                cursor.copy_expert(_copy(table, tables[table], "TO STDOUT"), rows)
        cursor.execute("SELECT app, name FROM django_migrations ORDER BY id")
        return {
            "tables": tables,
            "migrations": cursor.fetchall(),
            "uploads": sorted(set(Upload.objects.values_list("sha256", flat=True))),
            "format": FORMAT_VERSION,
            "made_at": now.isoformat(),
        }


def restore(source: Path) -> Manifest:
    """Into a database that holds no market. A backup of an earlier release is then migrated."""
    try:
        with zipfile.ZipFile(source) as archive, session_lock("migrate", wait=True):
            manifest: Manifest = json.loads(archive.read(MANIFEST))
            migrations = [(app, name) for app, name in manifest["migrations"]]
            if manifest["format"] > FORMAT_VERSION or not set(migrations) <= set(
                MigrationExecutor(connection).loader.graph.nodes
            ):
                raise CannotRestore(
                    "A later release of the portal made this backup.", remedy="Upgrade, then restore it."
                )
            _restore_in_one(archive, manifest, migrations)
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
            renumber(timezone.now())
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as problem:
        raise CannotRestore(
            f"{source} is not a whole backup: {problem}.", remedy="Nothing was restored."
        ) from problem
    return manifest


@transaction.atomic
def _restore_in_one(archive: zipfile.ZipFile, manifest: Manifest, migrations: list[tuple[str, str]]) -> None:
    if damaged := archive.testzip():
        raise ValueError(f"{damaged} is damaged")
    _drop_empty_tables()
    MigrationExecutor(connection).migrate(migrations)
    for sha256 in manifest["uploads"]:
        with archive.open(f"uploads/{sha256}") as member:
            if keep(member).sha256 != sha256:
                raise ValueError(f"the upload {sha256} is altered")
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for table, columns in manifest["tables"].items():
            with archive.open(f"tables/{table}") as member:
                cursor.copy_expert(_copy(table, columns, "FROM STDIN"), member, 2**20)
        models = [
            model
            for model in apps.get_models(include_auto_created=True)
            if model._meta.db_table in manifest["tables"]
        ]
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _drop_empty_tables() -> None:
    """Every command makes the tables, so their being there says nothing. Only what people did counts."""
    tables = set(connection.introspection.table_names())
    with connection.cursor() as cursor:
        if "core_auditentry" in tables:
            cursor.execute("SELECT EXISTS (SELECT FROM core_auditentry WHERE action <> 'exported')")
            if cursor.fetchone()[0]:
                raise CannotRestore(
                    "This database holds a market.", remedy="Restore into a new CRB_HOME, or a new database."
                )
        for table in tables & {*connection.introspection.django_table_names(), *LEFT_OUT}:
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
