"""Builds a market through the real operations once, and copies its rows back for later tests."""

from collections import defaultdict

from django.db import connection, transaction
from django.utils import timezone

_added = {}


def _rows():
    tables = connection.introspection.django_table_names()
    with connection.cursor() as cursor:
        cursor.execute(
            " UNION ALL ".join(f"SELECT '{name}', to_json(t)::text FROM {name} t" for name in tables)
        )
        return cursor.fetchall()


def build_or_copy(build):
    """Rows are copied only into the same database contents, on the same date."""
    before = frozenset(_rows())
    key = (build, timezone.now().date(), before)
    if key in _added:
        with transaction.atomic(), connection.cursor() as cursor:
            for table, rows in _added[key].items():
                cursor.execute(
                    f"INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, %s)",
                    [f"[{','.join(rows)}]"],
                )
        return
    build()
    after, added = _rows(), defaultdict(list)
    assert before <= set(after), "Only a build that adds rows can be copied."
    for table, row in after:
        if (table, row) not in before:
            added[table].append(row)
    _added[key] = added
